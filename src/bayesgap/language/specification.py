"""A model with all that changes its equations: its frequency, series, breaks, outliers and regimes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from bayesgap.errors import BayesgapError, ModelError
from bayesgap.language.chain import chain_parameters, regime_names
from bayesgap.language.declarations import OUTLIER, Input, Parameter, Record
from bayesgap.language.definition import Model
from bayesgap.language.equations import Breaks, Circumstances, Equations
from bayesgap.language.expressions import Term
from bayesgap.language.reduction import prune
from bayesgap.language.sample import PERIOD, scale_input

Outliers = tuple[tuple[str, str | None], ...]  # (series, the state of which its outliers count as a part, if any)


def shift_name(date: str) -> str:
    return f"shift_{date}"


@dataclass(frozen=True)
class Specification:
    """A model at a frequency, with its variance breaks and outliers.

    `absent` are the roles that it could use and the data lack, and `jumps` the periods in which a level leaps.
    `shifts` are those in which the user gave potential a step, and `pandemic` says if the model asked for that and the
    sample has it. Series may be `seasonal`, or `partial` if they are monthly and may have incomplete quarters.
    The shocks that are `heavy_tailed` or `volatile` have a scale for each period, given which they are normal.
    A `lean` one has the same likelihood from a smaller state: it leaves out all that no series depends on.
    """

    model: Model
    periods_per_year: int
    breaks: Breaks = ()
    outliers: Outliers = ()
    switching: tuple[str, ...] = ()
    regimes: int = 1
    absent: tuple[str, ...] = ()
    jumps: tuple[str, ...] = ()
    heavy_tailed: tuple[str, ...] = ()
    volatile: tuple[str, ...] = ()
    shifts: tuple[str, ...] = ()
    pandemic: bool = False
    seasonal: tuple[str, ...] = ()
    partial: tuple[str, ...] = ()
    lean: bool = False

    @property
    def scaled(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.heavy_tailed + self.volatile))

    def write(self, value_of: Callable[[Parameter], Any], input_of: Callable[[str], Any], regime: int = 0) -> Record:
        """Run the model's function, with the switching parameters at their values in `regime`."""
        record = Record()

        def in_regime(parameter: Parameter) -> Any:
            return value_of(self._members(parameter)[regime if parameter.name in self.switching else 0])

        given = Circumstances(self.periods_per_year, self.breaks, self.absent, self.seasonal, self.pandemic)
        equations = Equations(record, given, in_regime, input_of)
        try:
            self.model.function(equations, **dict(self.model.options))
        except BayesgapError:
            raise
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip().splitlines()[0] if str(error).strip() else ''}"
            raise ModelError(
                f"The function of the model {self.model.name} failed ({cause}). Check its options, take mathematical "
                "functions from jax.numpy, and do not branch on the value of a parameter."
            ) from error
        for shock in self.scaled:
            record.inputs |= {scale_input(shock): Input(shock=shock), PERIOD: Input(counts=True)}
            # A first stage need not have all the shocks of its model.
            if Term("shock", shock) in record.equations:
                record.equations[Term("shock", shock)] *= input_of(scale_input(shock))
        if self.jumps and record.jumps is not None:
            name, leaps = f"{record.jumps[0]}_jump", sum(equations.during(date, date) for date in self.jumps)
            extra = equations.shock(name, sd=leaps * equations.sd(name, typical=10.0))
            record.equations[Term("state", record.jumps[0])] += extra
        for date in self.shifts:
            step = equations.real(shift_name(date), typical=10.0) * equations.during(date, date)
            record.equations[Term("state", "potential")] += step
        self._add_outliers(equations, record, input_of)
        for series in self.partial:
            name = f"{series}_missing_months"
            record.inputs[name] = Input(error_of=record.series[series])
            record.equations[Term("observed", series)] += equations.shock(name, sd=input_of(name))
        if self.lean:
            prune(record)
        if self.switching:
            self._split_parameters(record)
        return record

    def _add_outliers(self, equations: Equations, record: Record, input_of: Callable[[str], Any]) -> None:
        """Further shocks, whose variance is zero except in the outlier periods."""
        hit = [(Term("observed", series), state) for series, state in self.outliers]
        if hit and record.outlier_state is not None:
            hit = [(Term("state", record.outlier_state), None)]
        for term, state in hit:
            name, record.inputs[OUTLIER] = f"{term.name}_{OUTLIER}", Input()
            extra = equations.shock(name, sd=input_of(OUTLIER) * equations.sd(name, typical=4.0))
            record.equations[term] += extra
            if state is not None:
                record.counted_in[extra.term()] = state

    def _members(self, parameter: Parameter) -> list[Parameter]:
        if parameter.name not in self.switching:
            return [parameter]
        family = self.switching.index(parameter.name)
        names = [f"{parameter.name}_{label}" for label in regime_names(self.regimes)]
        return [replace(parameter, name=name, family=family, regime=regime) for regime, name in enumerate(names)]

    def _split_parameters(self, record: Record) -> None:
        members = {name: self._members(parameter) for name, parameter in record.parameters.items()}
        record.stationary_groups = [
            tuple(member.name for member in in_regime)
            for group in record.stationary_groups
            for in_regime in zip(*(members[name] for name in group), strict=True)
        ]
        declared = [*(member for each in members.values() for member in each), *chain_parameters(self.regimes)]
        record.parameters = {parameter.name: parameter for parameter in declared}
