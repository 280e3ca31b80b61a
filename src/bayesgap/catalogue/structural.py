"""Vector autoregressions whose gap is the effect on output of the shocks that have none in the long run."""

from typing import Any

import numpy as np

from bayesgap.arguments import one_of, whole_number
from bayesgap.catalogue.long_run_restrictions import largest_root, structural_var
from bayesgap.catalogue.parts import inflation_change
from bayesgap.language.declarations import MOST_PERSISTENT, OUTLIER
from bayesgap.language.definition import model, staged
from bayesgap.language.equations import Equations
from bayesgap.language.expressions import Linear, Term

_MOST_LAGS = 16
_FORMS = ("original", "mitchell")
_TREND_LIKE = 0.96  # the share of a disturbance that is left after a year


def _cautions(problem: Any, _fit: Any) -> tuple[dict[str, float], list[str]]:
    """A first stage that fixes nothing, and warns of a root near or above one and of outliers."""
    sample, layout = problem.sample, problem.layout
    names, terms = layout.series, layout.record.equations[Term("observed", layout.series[0])].terms
    slots = [(term.name, term.lag) for term in terms if term.kind == "observed"]
    history = np.vstack([sample.earlier, np.where(sample.entered, sample.observed, sample.given)])
    lags = [history[len(sample.earlier) - lag : -lag, names.index(name)] for name, lag in slots]
    regressors = np.column_stack([*lags, np.ones(len(sample.observed))])
    rows = np.isfinite(regressors.sum(1) + sample.observed.sum(1)) & (sample.inputs.get(OUTLIER, 0) == 0)
    slopes = np.linalg.lstsq(regressors[rows], sample.observed[rows], rcond=None)[0][:-1].T
    root = largest_root(names, slots, list(slopes), 0.0)
    notes = []
    if root**layout.specification.periods_per_year >= _TREND_LIKE:
        notes.append(
            f"The VAR's largest root is {root:.3f} by least squares, so a series that should be stationary behaves "
            "like a trend. Transitory shocks then hardly die out, so the gap's level is unsure and its bands are wide. "
            + ("For the gap, the roots are shrunk to just below one. " if root > MOST_PERSISTENT else "")
            + "Try another sample or model."
        )
    if np.any(sample.inputs.get(OUTLIER, 0)):
        notes.append("The VAR's gap leaves out the extra shocks of the outlier periods, so it misses their swings.")
    return {}, notes


def _growth(m: Equations) -> Linear:
    return m.observed("output_growth", lambda output: output.diff())


@staged(_cautions)
@model
def blanchard_quah(m: Equations, lags: int = 2, form: str = "original") -> None:
    """A VAR in which demand shocks have no long-run effect on output (Blanchard and Quah 1989).

    x   = constant + A1 x[-1] + ... + A<lags> x[-lags] + errors
    gap = the effect of all demand shocks to date on the level of output

    With form=original, x is output growth and unemployment, measured from its mean, which must have no trend.
    With form=mitchell, x is the change in annualised inflation, output growth and the change in unemployment, as in
    Mitchell (2003); neither demand nor supply shocks then have a long-run effect on inflation.
    """
    whole_number("The option lags", lags, 1, _MOST_LAGS)
    one_of("form of blanchard-quah", form, _FORMS)
    series = {"output": _growth(m)}
    if form == "original":
        series["unemployment"] = m.observed("unemployment", demean=True)
    else:
        change = m.observed("unemployment_change", lambda unemployment: unemployment.diff())
        series = {"inflation": inflation_change(m), **series, "unemployment": change}
    structural_var(m, series, dict.fromkeys(series, lags))


@staged(_cautions)
@model
def kpsw(m: Equations, lags: int = 2) -> None:
    """Output, consumption and investment with one common trend (King, Plosser, Stock and Watson 1991).

    x   = output growth, consumption_ratio = consumption - output, investment_ratio = investment - output
    x   = constant + A1 x[-1] + ... + A<lags> x[-lags] + errors,   without the last lag of output growth
    gap = the effect of the two transitory shocks to date on the level of output

    This is the error-correction model with lags - 1 lagged differences in which both ratios are stationary. They are
    measured from their means over the sample.
    """
    whole_number("The option lags", lags, 1, _MOST_LAGS)
    series = {
        "output": _growth(m),
        "consumption": m.observed("consumption_ratio", lambda consumption, output: consumption - output, demean=True),
        "investment": m.observed("investment_ratio", lambda investment, output: investment - output, demean=True),
    }
    structural_var(m, series, dict.fromkeys(series, lags) | {"output": lags - 1})
