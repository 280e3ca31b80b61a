"""A state-space problem again, on the data of an earlier or a later date."""

from dataclasses import replace

import pandas as pd

from bayesgap.data.periods import spans_text
from bayesgap.inference.problem import Problem, require_length
from bayesgap.language.kernel_choice import kernel_for, sharing
from bayesgap.language.layout import lay_out
from bayesgap.preparation.dataset import Dataset, build_sample, natural_span
from bayesgap.preparation.episodes import outlier_shocks
from bayesgap.preparation.posing import dataset_for, layout_for, with_episodes, with_incomplete_quarters
from bayesgap.preparation.settings import Settings


def earlier_problem(final: Problem, roles: pd.DataFrame, settings: Settings) -> tuple[Dataset, Problem, list[str]]:
    """The final sample's breaks, regimes and restrictions apply as far as this one has their series.

    Outliers, shifts and breaks that it has not reached have no effect in it, so that the dates share a compilation.
    """
    shared = final.layout.specification
    plain = layout_for(shared.model, roles)
    dataset, notes = dataset_for(roles, *natural_span(plain, roles), replace(settings, end=None))
    dataset = replace(dataset, periods=pd.period_range(dataset.periods[0], settings.end, name="period"))
    reached = [each for each in settings.outliers if each >= str(dataset.periods[0])]
    shifts = [date for date in shared.shifts if str(dataset.periods[0]) < date <= str(dataset.periods[-1])]
    episodes = replace(
        settings, breaks={}, outliers=reached, shifts=shifts, switching=None, shocks=None, volatility=None
    )
    own, dataset, episode_notes = with_episodes(plain, dataset, episodes)
    specification = replace(
        shared,
        absent=own.specification.absent,
        jumps=own.specification.jumps,
        seasonal=own.specification.seasonal,
        partial=own.specification.partial,
        pandemic=shared.pandemic or own.specification.pandemic,
        outliers=outlier_shocks(own) if shared.outliers or dataset.outliers else (),
        breaks=tuple(each for each in shared.breaks if each[0] in own.shocks()),
        heavy_tailed=tuple(filter(own.shocks().__contains__, shared.heavy_tailed)),
        volatile=tuple(filter(own.shocks().__contains__, shared.volatile)),
    )
    layout = lay_out(specification)
    sample, sample_notes = build_sample(layout, dataset)
    if layout.parameters != final.layout.parameters:
        names = counterparts(final, replace(settings, fixed={}, bounds={}).as_problem(layout, sample))
        fixed, bounds, priors = (
            {
                names.get(name, name): each
                for name, each in given.items()
                if name in names or name not in final.units.places
            }
            for given in (settings.fixed, settings.bounds, settings.priors)
        )
        settings = replace(settings, fixed=fixed, bounds=bounds, priors=priors)
    problem = settings.as_problem(layout, sample)
    require_length(layout, sample, [*problem.fixed, *problem.inactive], problem.estimator)
    return (
        dataset,
        replace(problem, kernel=sharing(problem.kernel, final.kernel)),
        [*notes, *episode_notes, *sample_notes],
    )


def counterparts(final: Problem, earlier: Problem) -> dict[str, str]:
    """For each of the final sample's parameters that the earlier one has, its name there.

    A model may use a name for something else while it goes without a series, so what a parameter moves decides.
    """
    before, names = earlier.units.places, {}
    for name, places in final.units.places.items():
        if name in before and (not before[name] or before[name] & places):
            names[name] = name
        elif same := [other for other in before if before[other] == places and other not in earlier.inactive]:
            names[name] = same[0]
    return names


def later_problem(
    old: Problem, known: Dataset, roles: pd.DataFrame, settings: Settings
) -> tuple[Dataset, Problem, list[str], list[str]]:
    """The same equations and scales on later data, with notes, and any episodes that it has no parameters for."""
    layout = with_incomplete_quarters(old.layout.specification, roles)
    plain = layout_for(layout.specification.model, roles)
    last = max(natural_span(plain, roles)[1], known.periods[-1])
    dataset = Dataset(roles, pd.period_range(known.periods[0], last, name="period"))
    afresh, dataset, _ = with_episodes(plain, dataset, settings)
    fresh = [period for period in dataset.outliers if period not in known.outliers]
    jumps = [date for date in afresh.specification.jumps if date not in layout.specification.jumps]
    untreated = [f"output leaps in {', '.join(jumps)}"] if jumps else []
    if seasonal := [name for name in afresh.specification.seasonal if name not in layout.specification.seasonal]:
        untreated.append(f"a seasonal pattern shows in {', '.join(seasonal)}")
    if fresh and (not layout.specification.outliers or afresh.specification.pandemic > layout.specification.pandemic):
        untreated.append(f"the pandemic shows in {spans_text(fresh)}")
    dataset = replace(
        dataset, outliers=tuple(sorted([*known.outliers, *fresh])) if layout.specification.outliers else ()
    )
    sample, notes = build_sample(layout, dataset)
    return dataset, replace(old, kernel=kernel_for(layout, [sample]), sample=sample), notes, untreated
