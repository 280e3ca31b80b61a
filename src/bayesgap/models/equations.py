"""The object that a model's function writes its equations on."""

import math
from collections.abc import Callable, Collection, Sequence
from itertools import combinations
from typing import Any

import jax.numpy as jnp

from bayesgap.errors import ModelError
from bayesgap.models.declarations import Input, Parameter, Source, StatedPrior
from bayesgap.models.expressions import Linear, Regressor, Term
from bayesgap.models.record import Record
from bayesgap.statespace.algebra import square_root

Breaks = tuple[tuple[str, str], ...]  # (shock, the date from which it has a new variance), in order of time


# Of the months in a quarter's growth, from its last month back.
QUARTERLY_WEIGHTS = (1 / 3, 2 / 3, 1.0, 2 / 3, 1 / 3)


class Equations:
    """The `m` of a model's function. The function runs again for every set of parameters, so it must not branch on
    their values, and it takes functions such as cos and exp from `jax.numpy`.
    """

    def __init__(
        self,
        record: Record,
        periods_per_year: int,
        breaks: Breaks,
        absent: Collection[str],
        value_of: Callable[[Parameter], Any],
        input_of: Callable[[str], Any],
    ) -> None:
        self.periods_per_year, self._absent = periods_per_year, absent
        self._record, self._breaks, self._value_of, self._input_of = record, breaks, value_of, input_of

    # Variables

    def has(self, role: str) -> bool:
        """Whether the data have enough of this series. A model that asks can do without it."""
        self._record.optional_roles.append(role)
        return role not in self._absent

    def observed(self, name: str, source: str | Callable[..., Any] | None = None, *, demean: bool = False) -> Linear:
        """A series that the model explains.

        `source` is a role, by default `name`, or a function whose arguments are named after roles and receive pandas
        series, levels as 100·log. The names `inflation` and `inflation_change` need none.
        """
        self._claim(name)
        self._record.series[name] = Source.of(name, source, demean)
        return Linear({Term("observed", name): 1.0})

    def state(self, name: str) -> Linear:
        """An unobserved variable."""
        self._claim(name)
        self._record.states.append(name)
        return Linear({Term("state", name): 1.0})

    def regressor(self, name: str, source: str | Callable[..., Any] | None = None, *, demean: bool = False) -> Linear:
        """A series taken as given. It may multiply a state, which makes the matrices vary over time."""
        made = Source.of(name, source, demean)
        return Regressor(lambda lag: self._input(f"{name}[-{lag}]" if lag else name, Input(made, lag)))

    def during(self, first: str, last: str | None = None) -> Linear:
        """A regressor that is one from `first` to `last`, or from `first` on, and zero otherwise."""
        return Linear.of(self._input(f"{first}..{last or ''}", Input(first=str(first), last=last and str(last))))

    # Parameters

    def real(
        self,
        name: str,
        *,
        start: float | None = None,
        lower: float = -math.inf,
        upper: float = math.inf,
        prior: Any = None,
        typical: float = 1.0,
    ) -> Any:
        """A parameter, free unless bounds are given. `prior` is a NumPyro distribution. `typical` is its usual size
        against the one that the equations and the data's period-to-period changes suggest.
        """
        return self._declare(Parameter(name, lower, upper, start, typical=typical, prior=prior))

    def sd(self, name: str, *, typical: float = 0.5, start: float | None = None, prior: Any = None) -> Any:
        """The standard deviation `sd_<name>`. `typical` is its usual size against the period-to-period changes of the
        series that it moves, and sets its starting values and default prior.
        """
        return self._declare(Parameter(f"sd_{name}", 0.0, math.inf, start, True, typical, prior))

    def stationary(self, *names: str, cycle: str | None = None) -> Any:
        """The coefficients of a stationary autoregression, by lag: one value for one name, otherwise a tuple.

        The priors of a cycle are named after its state, as `gap_period` is. `cycle` names them after its shock instead.
        """
        if cycle is not None:
            self._record.cycle_names[names[0]] = cycle
        self._record.stationary_groups.append(names)
        values = tuple(self._declare(Parameter(name)) for name in names)
        return values[0] if len(values) == 1 else values

    def prior(
        self,
        name: str,
        centre: float,
        spread: float,
        *,
        of: Linear | None = None,
        per: Linear | None = None,
        heavy_tails: bool = False,
        meaning: str | None = None,
    ) -> None:
        """State the prior of a parameter, or of a cycle's size, period or persistence. A model that does is estimated
        at its posterior mode unless the user asks otherwise.

        A positive quantity is log-normal, with median `centre` and log standard deviation `spread`. For any other they
        are the mean and standard deviation: of a beta if it has two bounds, and else of a normal, or of a Student t
        with `heavy_tails`. The unit is the usual yearly change of the observed series `of`, divided by that of `per`.
        """
        series = [None if each is None else each.term().name for each in (of, per)]
        if not set(series) <= {None, *self._record.series}:
            raise ModelError(f"The prior of '{name}' is measured against a state. Give an observed series.")
        self._record.priors[name] = StatedPrior(centre, spread, series[0], series[1], heavy_tails, meaning)

    def lags(self, variable: Linear, prefix: str, count: int) -> Linear:
        """`<prefix>1` times the first lag of `variable`, and so on up to `count`."""
        return sum((self.real(f"{prefix}{lag}") * variable[-lag] for lag in range(1, count + 1)), Linear({}))

    def quarterly(self, growth: Linear) -> Linear:
        """The growth of a quarter over the one before, from monthly `growth`, as seen in the quarter's last month.

        Using it makes the model monthly; a quarterly series is then missing in the other two months.
        """
        self._record.mixed_frequency = True
        return sum((weight * growth[-lag] for lag, weight in enumerate(QUARTERLY_WEIGHTS)), Linear({}))

    # Shocks

    def shock(self, name: str, *, sd: Any = None, typical: float = 0.5) -> Linear:
        """A Gaussian shock. Its standard deviation is the parameter `sd_<name>`, unless `sd` gives it."""
        return self._shock(name, Linear({Term("normal", name): 1.0}), sd, typical)

    def correlated(self, *names: str) -> tuple[Linear, ...]:
        """Shocks with correlations `corr_<a>_<b>`. Those that do not involve the first shock are partial correlations
        given the shocks before, `partial_corr_<b>_<c>`, so that any values give a valid covariance.
        """
        limit = 1 - 1e-6
        partial = {
            (a, b): self.real(f"{'' if a == names[0] else 'partial_'}corr_{a}_{b}", lower=-limit, upper=limit)
            for a, b in combinations(names, 2)
        }
        shocks = []
        for position, name in enumerate(names):
            unit, remaining = Linear({}), 1.0
            for before in names[:position]:
                unit += Linear({Term("normal", before): remaining * partial[before, name]})
                remaining = remaining * (1 - partial[before, name] ** 2) ** 0.5
            shocks.append(self._shock(name, unit + Linear({Term("normal", name): remaining}), None, 0.5))
        return tuple(shocks)

    def sd_of(self, shock: Linear) -> Any:
        """The standard deviation of an uncorrelated shock, which varies over time if it has breaks."""
        (sd,) = self._record.equations[shock.term()].terms.values()
        return sd

    def arch(self, series: Linear, coefficient: Any) -> None:
        """Add `coefficient` times the last squared forecast error of `series` to the variance of its noise."""
        self._record.arch[series.term().name] = coefficient

    def outliers_in(self, state: Linear) -> None:
        """Let outlier periods, such as the pandemic, give this state an extra shock in place of each series."""
        self._record.outlier_state = state.term().name

    def jumps_in(self, state: Linear, series: Linear) -> None:
        """Give this state an extra shock wherever `series`, a level in 100·log, leaps up and stays there."""
        self._record.jumps = state.term().name, series.term().name

    # Equations and the start

    def equation(self, left: Linear, right: Any) -> None:
        """State that `left`, a state or an observed series in the current period, equals `right`."""
        term = Linear.of(left).term()
        if term.lag or term.kind not in ("state", "observed"):
            raise ModelError(f"'{term}' cannot stand on the left. Put a current state or observed series there.")
        if term in self._record.equations:
            raise ModelError(f"'{term}' has two equations. Give each state and observed series exactly one.")
        self._record.equations[term] = Linear.of(right)

    def diffuse(self, *states: Linear) -> None:
        """Start these states with an infinite variance, although they may have no unit root.

        Give a trend as `weight * trend` if it reaches the data only through that estimated weight. The exact diffuse
        likelihood otherwise contains -log(weight), and so grows without limit as the weight goes to zero.
        """
        for state in states:
            self._record.diffuse[Linear(dict.fromkeys(state.terms, 1.0)).term()] = next(iter(state.terms.values()))

    def start(self, states: Sequence[Linear], mean: Any, covariance: Any) -> None:
        """Give the distribution of these states, and of any lags of them, in the first period before its data."""
        if jnp.shape(jnp.asarray(mean)) != (len(states),) or jnp.shape(jnp.asarray(covariance)) != (len(states),) * 2:
            raise ModelError(f"m.start needs {len(states)} means and a square covariance matrix of that size.")
        self._record.starts.append(([state.term() for state in states], mean, covariance))

    def matrices(
        self,
        observed: Sequence[Linear],
        states: Sequence[Linear],
        *,
        design: Any,
        transition: Any,
        state_cov: Any,
        obs_cov: Any = None,
        selection: Any = None,
        obs_intercept: Any = None,
        state_intercept: Any = None,
    ) -> None:
        """Write the equations as matrices, named as in statsmodels. Entries may be parameters or regressors."""
        shocks = self._shocks_with("state", state_cov)
        noises = [0] * len(observed) if obs_cov is None else self._shocks_with("noise", obs_cov)
        moves = shocks if selection is None else _product("selection", selection, shocks, len(states))
        means = _product("transition", transition, [state[-1] for state in states], len(states))
        fits = _product("design", design, states, len(observed))
        if len(moves) != len(states) or len(noises) != len(observed):
            raise ModelError("obs_cov needs a row for each series, and state_cov one for each state or a selection.")
        for left, right, extra, constant in (
            (states, means, moves, state_intercept),
            (observed, fits, noises, obs_intercept),
        ):
            for row, variable in enumerate(left):
                self.equation(variable, right[row] + extra[row] + (0 if constant is None else constant[row]))

    def _shocks_with(self, prefix: str, covariance: Any) -> list[Linear]:
        rows = [[Linear.of(entry) for entry in row] for row in covariance]
        if any(len(row) != len(rows) for row in rows):
            raise ModelError(f"The {prefix} covariance is not square. Give as many columns as rows.")
        names = [f"{prefix}{number + 1}" for number in range(len(rows))]
        if not any(entry.terms for i, row in enumerate(rows) for j, entry in enumerate(row) if i != j):
            return [self.shock(name, sd=rows[i][i].values ** 0.5) for i, name in enumerate(names)]
        entries = jnp.stack(jnp.broadcast_arrays(*(1.0 * entry.values for row in rows for entry in row)), axis=-1)
        root = square_root(entries.reshape(*entries.shape[:-1], len(rows), len(rows)))
        units = [Linear({Term("normal", names[j]): root[..., i, j] for j in range(i + 1)}) for i in range(len(rows))]
        return [self._shock(name, unit, 1.0, 0.5) for name, unit in zip(names, units, strict=True)]

    def _shock(self, name: str, unit: Linear, sd: Any, typical: float) -> Linear:
        term = Term("shock", name)
        if term in self._record.equations:
            raise ModelError(f"The shock '{name}' is declared twice. To use it twice, keep it in a variable.")
        sd = self.sd(name, typical=typical) if sd is None else Linear.of(sd).values
        for date in (date for shock, date in self._breaks if shock == name):
            after = self.during(date).values
            sd = after * self.sd(f"{name}_{date}", typical=typical) + (1 - after) * sd
        self._record.equations[term] = unit * sd
        return Linear({term: 1.0})

    def _declare(self, parameter: Parameter) -> Any:
        if parameter.name in self._record.parameters:
            raise ModelError(f"The parameter '{parameter.name}' is declared twice. Keep it in a variable to reuse it.")
        self._record.parameters[parameter.name] = parameter
        return self._value_of(parameter)

    def _input(self, name: str, declared: Input) -> Any:
        self._record.inputs[name] = declared
        return self._input_of(name)

    def _claim(self, name: str) -> None:
        if name in self._record.series or name in self._record.states:
            raise ModelError(f"The name '{name}' is used twice. Give each state and observed series its own.")


def _product(name: str, matrix: Any, vector: Sequence[Linear], rows: int) -> list[Linear]:
    if len(matrix) != rows or any(len(row) != len(vector) for row in matrix):
        raise ModelError(f"The {name} matrix has the wrong shape. It needs {rows} rows and {len(vector)} columns.")
    return [sum((x * entry for entry, x in zip(row, vector, strict=True)), Linear({})) for row in matrix]
