"""Model combination, after Guérin, Maurin and Mohr (2011), with a band that counts disagreement between models."""

from typing import Any

from bayesgap.arguments import check_draws, check_probability, check_seed
from bayesgap.errors import OptionError
from bayesgap.results.settings import Settings
from bayesgap.results.summary import announce
from bayesgap.studies.combination.members import members_of
from bayesgap.studies.combination.result import Combination
from bayesgap.studies.combination.suite import prepare_suite
from bayesgap.uncertainty.evidence import DRAWS
from bayesgap.uncertainty.methods import DEFAULT_METHOD, method_name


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

    models:      a list of models as `fit` takes them, or a dict that names them. "watson:drift", or the pair
                 (model, "drift"), is a switching form
    first, last: the periods to estimate in real time as well. Either, or `vintages`, asks for that
    vintages:    a table or file of the vintages of output, or a dict of them by role
    bands:       the method that gives each model's own density, with its `draws` and `seed`
    settings:    as in `fit`. A series, option, parameter, prior or shock concerns the models that have it
    """
    bands, level = method_name(bands), check_probability("level", level)
    draws, seed = check_draws(draws), check_seed(seed)
    members, notes = members_of(models, Settings.of(**settings))
    if len(members) < 2:
        raise OptionError("A combination needs two models or more. Give --model once for each.")
    real_time = {"first": first, "last": last, "vintages": vintages}
    suite = prepare_suite(members, data, real_time if any(each is not None for each in real_time.values()) else None)
    result = Combination(suite, notes, bands, level, draws, seed)
    announce(result.warnings)
    return result
