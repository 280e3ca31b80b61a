"""The object that a model's function writes its equations on."""

import math
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import Any, NamedTuple

import jax.numpy as jnp

from bayesgap.errors import ModelError
from bayesgap.language.declarations import Input, Parameter, Record, Source, StatedPrior
from bayesgap.language.expressions import Linear, Regressor, Term
from bayesgap.statespace.algebra import square_root

Breaks = tuple[tuple[str, str], ...]  # (shock, the date from which it has a new variance), in order of time


# Of the months in a quarter's growth, from its last month back.
QUARTERLY_WEIGHTS = (1 / 3, 2 / 3, 1.0, 2 / 3, 1 / 3)

_SEASONAL_SHOCK = 0.04  # of a series' usual yearly change


class Circumstances(NamedTuple):
    """What a model's equations depend on, of the data that it is given. `Specification` describes each."""

    periods_per_year: int
    breaks: Breaks
    absent: tuple[str, ...]
    seasonal: tuple[str, ...]
    pandemic: bool


class Equations:
    """What a model's function writes its equations on: its first argument, `m`.

    The function runs again for every set of parameters, so it must not branch on their values, and it takes functions
    such as cos and exp from `jax.numpy`.

    periods_per_year: 1, 4 or 12
    """

    def __init__(
        self,
        record: Record,
        given: Circumstances,
        value_of: Callable[[Parameter], Any],
        input_of: Callable[[str], Any],
    ) -> None:
        self.periods_per_year = given.periods_per_year
        self._record, self._given, self._value_of, self._input_of = record, given, value_of, input_of

    # Variables

    def has(self, role: str) -> bool:
        """Ask for a series that the model can do without.

        role: such as "unemployment"

        Returns whether the data have enough of it.
        """
        self._record.optional_roles.append(role)
        return role not in self._given.absent

    def observed(
        self, name: str, source: str | Callable[..., Any] | Source | None = None, *, demean: bool = False
    ) -> Linear:
        """Declare a series that the model explains.

        name:   its name; `inflation` and `inflation_change` need no source
        source: a role, by default `name`, or a function whose arguments are named after roles and receive pandas
                series, levels as 100·log
        demean: whether to measure it from its mean over the sample

        Returns the variable, for use in equations.
        """
        self._claim(name)
        self._record.series[name] = Source.of(name, source, demean)
        return Linear({Term("observed", name): 1.0})

    def state(self, name: str) -> Linear:
        """Declare an unobserved variable.

        name: its name; call the output gap "gap"

        Returns the variable, for use in equations.
        """
        self._claim(name)
        self._record.states.append(name)
        return Linear({Term("state", name): 1.0})

    def regressor(self, name: str, source: str | Callable[..., Any] | None = None, *, demean: bool = False) -> Linear:
        """Declare a series that is taken as given. It may multiply a state, which makes the matrices vary over time.

        name:   its name
        source: a role, by default `name`, or a function whose arguments are named after roles and receive pandas
                series, levels as 100·log
        demean: whether to measure it from its mean over the sample

        Returns the variable, for use in equations.
        """
        made = Source.of(name, source, demean)
        return Regressor(lambda lag: self._input(f"{name}[-{lag}]" if lag else name, Input(made, lag)))

    def during(self, first: str, last: str | None = None) -> Linear:
        """Declare a dummy.

        first: the first period, such as "2009Q1"
        last:  the last period; by default the dummy never ends

        Returns a regressor that is one in these periods, and zero otherwise.
        """
        return Linear.of(self._input(f"{first}..{last or ''}", Input(first=str(first), last=last and str(last))))

    def seasonal(self, series: Linear) -> Linear:
        """Allow for a seasonal pattern that changes slowly. Add the result to the series' equation.

        series: the observed series

        Returns the state `<series>_seasonal` if the data have such a pattern, and otherwise zero.
        """
        name = series.term().name
        self._record.may_be_seasonal.append(name)
        if name not in self._given.seasonal:
            return Linear({})
        pattern = self.state(f"{name}_seasonal")
        # A year's seasons add up to a shock (Harvey 1989, section 2.3.4).
        earlier = sum(pattern[-lag] for lag in range(1, self.periods_per_year))
        self.equation(pattern, self.shock(f"{name}_seasonal", typical=_SEASONAL_SHOCK) - earlier)
        meaning = "how fast the seasonal pattern changes"
        self.prior(f"sd_{name}_seasonal", _SEASONAL_SHOCK, 0.8, of=series, meaning=meaning)
        return pattern

    def counts_months(self) -> None:
        """Let a quarter count of which a monthly series has only one or two months. Its mean is then estimated from
        those, and enters with the error of that estimate.
        """
        self._record.counts_months = True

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
        """Declare a parameter.

        name:    its name
        start:   where the search starts; by default that follows from the data
        lower:   the least value allowed
        upper:   the greatest value allowed
        prior:   a NumPyro distribution, in place of the default prior
        typical: its usual size, relative to the one that the equations and the data's changes suggest

        Returns its current value.
        """
        return self._declare(Parameter(name, lower, upper, start, typical=typical, prior=prior))

    def sd(self, name: str, *, typical: float = 0.5, start: float | None = None, prior: Any = None) -> Any:
        """Declare a standard deviation.

        name:    the parameter is called `sd_<name>`
        typical: its usual size, relative to the period-to-period changes of the series that it moves, which sets its
                 starting values and default prior
        start:   where the search starts; by default that follows from the data
        prior:   a NumPyro distribution, in place of the default prior

        Returns its current value.
        """
        return self._declare(Parameter(f"sd_{name}", 0.0, math.inf, start, True, typical, prior))

    def stationary(self, *names: str, cycle: str | None = None) -> Any:
        """Declare the coefficients of a stationary autoregression.

        names: one for each lag
        cycle: a shock after which to name the cycle's priors; by default they are named after its state, as
               `gap_period` is

        Returns one value for one name, and otherwise a tuple.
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
        """State a prior. A model that does is estimated at its posterior mode unless the user asks otherwise.

        A positive quantity is log-normal. One with two bounds has a beta distribution, and any other is normal.

        name:        a parameter, or a cycle's size, period or persistence
        centre:      the median of a log-normal, and otherwise the mean
        spread:      the log standard deviation of a log-normal, and otherwise the standard deviation
        of:          an observed series whose usual yearly change is the unit
        per:         another, by whose usual yearly change the unit is divided
        heavy_tails: whether a Student t takes the place of the normal
        meaning:     what tables of priors say of it
        """
        series = [None if each is None else each.term().name for each in (of, per)]
        if not set(series) <= {None, *self._record.series}:
            raise ModelError(f"The prior of '{name}' is measured against a state. Give an observed series.")
        self._record.priors[name] = StatedPrior(centre, spread, series[0], series[1], heavy_tails, meaning)

    def lags(self, variable: Linear, prefix: str, count: int) -> Linear:
        """Declare a coefficient for each of several lags.

        variable: a state, series or regressor
        prefix:   the coefficients are `<prefix>1`, `<prefix>2` and so on
        count:    the longest lag

        Returns the sum of the lags, each times its coefficient.
        """
        return sum((self.real(f"{prefix}{lag}") * variable[-lag] for lag in range(1, count + 1)), Linear({}))

    def quarterly(self, growth: Linear) -> Linear:
        """Aggregate monthly growth. This makes the model monthly, and a quarterly series is then missing in two months
        of three.

        growth: the monthly variable

        Returns the growth of a quarter over the one before, as seen in the quarter's last month.
        """
        self._record.mixed_frequency = True
        return sum((weight * growth[-lag] for lag, weight in enumerate(QUARTERLY_WEIGHTS)), Linear({}))

    # Shocks

    def shock(self, name: str, *, sd: Any = None, typical: float = 0.5) -> Linear:
        """Declare a Gaussian shock.

        name:    its name
        sd:      its standard deviation; by default the new parameter `sd_<name>`
        typical: its usual size, relative to the period-to-period changes of the series that it moves

        Returns the variable, for use in equations.
        """
        return self._shock(name, Linear({Term("normal", name): 1.0}), sd, typical)

    def correlated(self, *names: str) -> tuple[Linear, ...]:
        """Declare shocks with the correlations `corr_<a>_<b>`.

        Those that do not involve the first shock are partial correlations given the shocks before,
        `partial_corr_<b>_<c>`, so that any values give a valid covariance.

        names: one for each shock

        Returns the shocks, as a tuple.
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
        """Look up the size of a shock.

        shock: an uncorrelated shock

        Returns its standard deviation, which varies over time if it has breaks.
        """
        (sd,) = self._record.equations[shock.term()].terms.values()
        return sd

    def arch(self, series: Linear, coefficient: Any) -> None:
        """Let the variance of a series' noise grow with its last squared forecast error.

        series:      the observed series
        coefficient: the weight of that squared error
        """
        self._record.arch[series.term().name] = coefficient

    def outliers_in(self, state: Linear) -> None:
        """Let outlier periods, such as the pandemic, move a state in place of each series.

        state: the state that gets the extra shock
        """
        self._record.outlier_state = state.term().name

    def treats_pandemic(self) -> None:
        """Say that the equations allow for the pandemic, so that its periods are not made outliers."""
        self._record.treats_pandemic = True

    def has_pandemic(self) -> bool:
        """Ask for the pandemic. Its periods are then outliers in any sample that reaches them, collapse or not.

        Returns whether they are: not if the sample ends before, or if the user turned this off.
        """
        self._record.expects_pandemic = True
        return self._given.pandemic

    def jumps_in(self, state: Linear, series: Linear) -> None:
        """Allow for leaps in a level that last.

        state:  the state that gets an extra shock in such a period
        series: the observed level, in 100·log, that is searched for them
        """
        self._record.jumps = state.term().name, series.term().name

    def revision_risk(self, sd: float) -> None:
        """Allow for revisions that the model's own shocks do not foresee, in the calibrated band of a final estimate.

        sd: their standard deviation, in the units of the gap
        """
        if not 0 <= sd < math.inf:
            raise ModelError(f"m.revision_risk takes a standard deviation, and {sd} is none. Give a positive number.")
        self._record.revision_risk = float(sd)

    # Equations and the start

    def equation(self, left: Linear, right: Any) -> None:
        """Write an equation. Each state and observed series has exactly one.

        left:  a state or an observed series, in the current period
        right: a linear expression, in which `x[-1]` is a lag
        """
        term = Linear.of(left).term()
        if term.lag or term.kind not in ("state", "observed"):
            raise ModelError(f"'{term}' cannot stand on the left. Put a current state or observed series there.")
        if term in self._record.equations:
            raise ModelError(f"'{term}' has two equations. Give each state and observed series exactly one.")
        self._record.equations[term] = Linear.of(right)

    def diffuse(self, *states: Linear) -> None:
        """Start states with an infinite variance, although they may have no unit root.

        states: give a trend as `weight * trend` if it reaches the data only through that estimated weight; the exact
                diffuse likelihood otherwise grows without limit as the weight goes to zero
        """
        for state in states:
            self._record.diffuse[Linear(dict.fromkeys(state.terms, 1.0)).term()] = next(iter(state.terms.values()))

    def start(self, states: Sequence[Linear], mean: Any, covariance: Any) -> None:
        """Give the distribution of states in the first period, before its data.

        states:     the states, and any lags of them
        mean:       one value for each
        covariance: a square matrix
        """
        if jnp.shape(jnp.asarray(mean)) != (len(states),) or jnp.shape(jnp.asarray(covariance)) != (len(states),) * 2:
            raise ModelError(f"m.start needs {len(states)} means and a square covariance matrix of that size.")
        self._record.starts.append(([state.term() for state in states], mean, covariance))

    def presample(self, periods: int) -> None:
        """Condition the likelihood on the first periods, as statsmodels' `loglikelihood_burn` does.

        periods: how many; their data still inform the states
        """
        self._record.presample = periods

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
        """Write the equations as matrices, named as in statsmodels. Entries may be parameters or regressors.

        observed:        the series, in the order of the rows of `design`
        states:          the states, in the order of its columns
        design:          series by state
        transition:      state by state
        state_cov:       the covariance of the states' shocks
        obs_cov:         that of the series' noise; by default there is none
        selection:       state by shock; by default each state has its own shock
        obs_intercept:   a constant for each series
        state_intercept: a constant for each state
        """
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
        for date in (date for shock, date in self._given.breaks if shock == name):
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
