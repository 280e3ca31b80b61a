"""Model combination, after Guérin, Maurin and Mohr (2011), with a band that counts disagreement between models."""

from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.errors import OptionError
from bayesgap.preparation.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.combination.members import members_of
from bayesgap.studies.combination.result import Combination
from bayesgap.studies.combination.standard import standard_members
from bayesgap.studies.combination.suite import prepare_suite
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_name
from bayesgap.uncertainty.simulations import DRAWS


def combine(
    models: Any,
    data: Any = None,
    *,
    first: Any = None,
    last: Any = None,
    vintages: Any = None,
    bands: str = DEFAULT_METHOD,
    level: float = 0.9,
    draws: int = DRAWS,
    seed: int = 0,
    **settings: Any,
) -> Combination:
    """Fit several gap models and combine their gaps by mean, median and inverse variance, and as a pooled density.

    models:   a list of models as `fit` takes them, or a dict that names them; "watson:drift", or the pair (model,
              "drift"), is a switching form; None is the standard suite for the series given
    data:     a DataFrame or Series with a date index; None is the US example data
    first:    the first period to estimate in real time; this, `last` or `vintages` asks for a real-time run too
    last:     the last such period
    vintages: a table of output's vintages or its file, or one for each of several roles, such as {"output": gdp,
              "unemployment": rate}
    bands:    the method that gives each model's own density
    level:    the probability inside the band
    draws:    as in `Fit.bands`
    seed:     the same seed gives the same result
    settings: any keywords of `fit`; a series, option, parameter, prior or shock concerns the models that have it

    Returns a `Combination`.
    """
    bands, level = method_name(bands), check_probability("level", level)
    draws, seed = check_draws(draws), check_seed(seed)
    chosen = Settings.of(**settings)
    members, notes = standard_members(data, vintages, chosen) if models is None else members_of(models, chosen)
    if len(members) < 2:
        raise OptionError("A combination needs two models or more. Give --model once for each.")
    real_time = {"first": first, "last": last, "vintages": vintages}
    suite = prepare_suite(members, data, real_time if any(each is not None for each in real_time.values()) else None)
    result = Combination(
        suite.estimated().credible() if models is None else suite.estimated(), notes, bands, level, draws, seed
    )
    announce(result.warnings)
    return result
