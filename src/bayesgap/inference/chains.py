"""Posterior draws, and whether they can be trusted."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpyro.diagnostics import effective_sample_size, gelman_rubin
from scipy.special import ndtri

from bayesgap.inference.nuts import Transitions
from bayesgap.inference.priors import Priors

_MOST_R_HAT, _LEAST_EFFECTIVE_SIZE = 1.01, 400
TOLERABLE_DIVERGENCE = 0.005
# Each component is already a whole distribution, so more than this would only cost memory.
_MOST_COMPONENTS = 2000


@dataclass(frozen=True)
class Chains:
    """Every array in `draws` is laid out by chain and then draw."""

    priors: Priors
    names: list[str]
    free: np.ndarray
    draws: Transitions

    @property
    def divergences(self) -> int:
        return int(self.draws.diverging.sum())

    @property
    def facts(self) -> dict[str, object]:
        chains, draws = self.params.shape[:2]
        return {"Sampler": "NUTS", "Draws": f"{chains} chains of {draws}", "Divergences": self.divergences}

    def components(self) -> np.ndarray:
        return self.rows(-(-self.draws.diverging.size // _MOST_COMPONENTS))

    def rows(self, step: int = 1) -> np.ndarray:
        """The parameters of one chain after another, followed by any log scales."""
        return np.hstack([np.concatenate(part)[::step] for part in (self.params, self.draws.log_scales)])

    def record(self) -> dict[str, np.ndarray]:
        return self.draws._asdict()

    @property
    def params(self) -> np.ndarray:
        return self.draws.params

    @cached_property
    def variables(self) -> dict[str, np.ndarray]:
        """The parameters, then the further quantities that have priors."""
        sampled = dict(zip(sorted(self.priors.by_name), np.moveaxis(self.draws.sampled, -1, 0), strict=True))
        return dict(zip(self.names, np.moveaxis(self.params, -1, 0), strict=True)) | sampled

    @cached_property
    def diagnostics(self) -> dict[str, tuple[float, float, float]]:
        """R-hat and the bulk and tail effective sizes of all that is not fixed."""
        fixed = {name for name, free in zip(self.names, self.free, strict=True) if not free}
        moving = {name: values for name, values in self.variables.items() if name not in fixed}
        return {name: (r_hat(values), *effective_sizes(values)) for name, values in moving.items()}

    @property
    def mix_slowly(self) -> bool:
        """Whether they fall short in a way that a longer run can cure. Far above 1, R-hat means separate modes."""
        table = np.array(list(self.diagnostics.values()))
        worst = table[:, 0].max()
        return bool(worst < 1.2 and (worst > _MOST_R_HAT or table[:, 1:].min() < _LEAST_EFFECTIVE_SIZE))

    @cached_property
    def findings(self) -> tuple[str, ...]:
        found = []
        unmixed = {name: row[0] for name, row in self.diagnostics.items() if not row[0] <= _MOST_R_HAT}
        if unmixed:
            found.append(
                f"The chains disagree: R-hat is above {_MOST_R_HAT} for {', '.join(unmixed)} "
                f"(up to {max(unmixed.values()):.3f}). Take more draws; if it stays, the posterior has several modes."
            )
        thin = {
            name: min(row[1:]) for name, row in self.diagnostics.items() if not min(row[1:]) >= _LEAST_EFFECTIVE_SIZE
        }
        if thin:
            found.append(
                f"The effective sample size is below {_LEAST_EFFECTIVE_SIZE} for {', '.join(thin)} "
                f"(down to {min(thin.values()):.0f}). Take more draws."
            )
        if count := self.divergences:
            found.append(
                f"{count} of {self.draws.diverging.size} NUTS transitions diverged "
                f"({self.draws.diverging.mean():.2%}). Above about {TOLERABLE_DIVERGENCE:.1%}, part of the posterior "
                "may be missed: raise target_accept, or tighten the priors."
            )
        return tuple(found)


def r_hat(draws: np.ndarray) -> float:
    """`draws` is chains by draws. The larger of the values for location and for spread; NaN with too few draws."""
    if draws.shape[1] < 4:
        return np.nan
    halves = _split(draws)
    with np.errstate(all="ignore"):
        return float(max(gelman_rubin(_normal_scores(x)) for x in (halves, np.abs(halves - np.median(halves)))))


def effective_sizes(draws: np.ndarray) -> tuple[float, float]:
    """For the bulk, and for the worse of the 5% and 95% quantiles."""
    if draws.shape[1] < 4:
        return np.nan, np.nan
    halves = _split(draws)
    with np.errstate(all="ignore"):
        tails = [effective_sample_size(1.0 * (halves <= cut)) for cut in np.quantile(halves, [0.05, 0.95])]
        # From a few draws the estimate can be negative.
        return max(float(effective_sample_size(_normal_scores(halves))), 0.0), max(float(min(tails)), 0.0)


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    ordered = np.sort(draws, axis=None)
    ranks = (np.searchsorted(ordered, draws, "left") + np.searchsorted(ordered, draws, "right") + 1) / 2
    return ndtri((ranks - 0.375) / (draws.size + 0.25))
