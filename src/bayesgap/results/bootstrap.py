"""The bootstrap distribution of the parameters."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayesgap.estimators.refits import OUTCOMES, Refits
from bayesgap.results.summary import Summarised, Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Bootstrap(Summarised):
    """The bootstrap distribution of the parameters. It is made by `Fit.bootstrap`.

    params:   a row for each refit that is used
    counts:   how many refits ended in each way
    scheme:   "parametric" or "residual"
    warnings: what was dropped, and why
    """

    def __init__(self, estimates: pd.Series, refits: Refits, scheme: str) -> None:
        moves = (refits.params != estimates.to_numpy()).any(0)
        self._estimates, self._refits, self.scheme = estimates[moves], refits, scheme
        self._all = pd.DataFrame(refits.params, columns=estimates.index).rename_axis("replicate")
        self.params, self.counts = self._all.iloc[refits.used], refits.counts()
        self.warnings = list(refits.notes(scheme))

    def to_frame(self) -> pd.DataFrame:
        """Every refit, dropped ones too, with its log likelihood and outcome."""
        return self._all.assign(loglik=self._refits.loglik, outcome=np.array(OUTCOMES)[self._refits.outcomes])

    def table(self) -> pd.DataFrame:
        """For each estimated parameter: its estimate, and the bias, spread and shape of its refits.

        `normality_p_value` is that of the Doornik-Hansen test.
        """
        from bayesgap.evaluation import doornik_hansen

        draws = self.params[self._estimates.index]
        quantiles = {f"{share:.0%}": draws.quantile(share) for share in (0.05, 0.5, 0.95)}
        moments = {"estimate": self._estimates, "bias": draws.mean() - self._estimates, "se": draws.std()}
        normality = {name: doornik_hansen(draws[name].to_numpy()).p_value for name in draws}
        shape = {"skewness": draws.skew(), "kurtosis": draws.kurt() + 3, "normality_p_value": pd.Series(normality)}
        return pd.DataFrame(moments | quantiles | shape)

    def plot(self) -> "Figure":
        """A histogram for each estimated parameter, with the estimate marked."""
        from bayesgap.charts.distributions import distributions_chart

        title = f"Bootstrap distribution of the parameters ({self.scheme})"
        return distributions_chart(title, self.params[self._estimates.index], self._estimates)

    def summary(self) -> Summary:
        """How the refits ended, and the distribution of each parameter."""
        return Summary(
            f"{self.scheme.capitalize()} bootstrap", self.counts, {"Parameters": self.table()}, self.warnings
        )
