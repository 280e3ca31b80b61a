"""The choice of the default model's constants, with economies and years left out in turn.

The first folder is that of benchmarks.economies, and the second that of benchmarks.editions. Each constant is tried
higher and lower, at the posterior mode. docs/evidence/constants.md describes the criterion.
"""

import argparse
import warnings
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import bayesgap as bg
from bayesgap.catalogue.default import Constants, write_default
from bayesgap.compute.parallel import parallel_map
from bayesgap.inference.search import Optimiser, positive_inverse
from bayesgap.inference.states import states_by_kind
from bayesgap.language.layout import lay_out
from bayesgap.preparation.dataset import Dataset, build_sample
from bayesgap.results.analysis import analysis_of
from benchmarks.economies import JUDGED, PAIR, by_year, economies_in, show
from benchmarks.editions import editions_in, read_table

STEP = 1.4
# These stand in the equations, and the others in the priors. As fixed parameters they need no new compilation.
IN_EQUATIONS = ("nairu_slope_half_life", "slow_unemployment_half_life", "overshoot")
# A constant moves only for a gain of this share: smaller ones do not carry over to other economies.
LEAST_GAIN = 0.01
# A candidate is out if this much of a three-year move in any economy's unemployment goes into its NAIRU.
MOST_IN_NAIRU = 0.5
# Errors overlap, so a year's neighbours are left out with it.
NEIGHBOURS = 1
CHOSEN, NO_HYSTERESIS = "as chosen", "no hysteresis"


@bg.model
def candidate(m, extra_series=(), constants=()):
    chosen = Constants(*constants)
    if m.has("unemployment"):
        chosen = chosen._replace(**{name: m.real(name, start=getattr(chosen, name)) for name in IN_EQUATIONS})
    write_default(m, chosen, 1, True, extra_series)


def candidates():
    """By name, the constants and any further parameters to hold."""
    found = {CHOSEN: (Constants(), {}), NO_HYSTERESIS: (Constants(), {"hysteresis": 0.0})}
    for name, value in Constants()._asdict().items():
        for tried in (value / STEP, value * STEP):
            found[f"{name} {tried:.3g}"] = Constants()._replace(**{name: tried}), {}
    return found


@cache
def priors_of(specification, constants):
    return lay_out(replace(specification, model=specification.model(constants=constants))).record.priors


def states_by_candidate(data, extra=(), forecasts=None):
    """The smoothed states under each candidate: from the data, and then with any `forecasts` assumed."""
    held = {name: getattr(Constants(), name) for name in IN_EQUATIONS if "unemployment" in data}
    analysis = analysis_of(bg.fit(candidate, data, extra=extra, fixed=held))
    estimate, dataset, layout = analysis.estimate, analysis.dataset, analysis.layout
    samples = [(analysis.problem.sample, dataset.periods)]
    if forecasts is not None:
        roles = pd.concat([dataset.roles, forecasts.assign(output=100 * np.log(forecasts["output"]))])
        longer = Dataset(roles, pd.period_range(dataset.periods[0], roles.index[-1]), dataset.outliers)
        samples.append((build_sample(layout, longer)[0], longer.periods))
    for name, (constants, further) in candidates().items():
        fixed = {parameter: getattr(constants, parameter) for parameter in held} | further
        priors = {key: each for key, each in priors_of(layout.specification, constants).items() if key not in fixed}
        problem = replace(analysis.problem.holding(fixed), priors=priors)
        inverse = positive_inverse(estimate.curvature.information, problem.space.free)
        params = problem.params_at(Optimiser.of(problem).run(estimate.point, inverse, 1e-4).point[0])
        means = (states_by_kind(replace(problem, sample=each), params)["smoothed"].mean[0] for each, _ in samples)
        yield (
            name,
            [pd.DataFrame(mean, periods, layout.states) for mean, (_, periods) in zip(means, samples, strict=True)],
        )


def with_hindsight(trends, economy):
    """Rows of candidate, measure, economy, year and error."""
    data, theirs = (
        economy.read().filter(PAIR),
        trends[trends["country"] == economy.name].groupby("year").mean(numeric_only=True),
    )
    unemployment, rows = by_year(data["unemployment"]), []
    for name, (states,) in states_by_candidate(data):
        ours = by_year(states)
        errors = {
            "gap": ours["gap"] - economy.consensus,
            "potential growth": ours["potential"].diff() - theirs["potential_growth"],
            "unemployment gap": unemployment - ours["nairu"] - theirs["unemployment_gap"],
        }
        moves = pd.DataFrame({"nairu": ours["nairu"], "all": unemployment}).loc[JUDGED].diff(3).dropna().cov()["all"]
        share = moves["nairu"] / moves["all"]
        rows += [
            (name, measure, economy.name, *pair, share)
            for measure, each in errors.items()
            for pair in each.loc[JUDGED].dropna().items()
        ]
    return rows


def in_real_time(edition):
    rows = []
    for label, with_finance in {"": False, ", with finance": True}.items():
        if with_finance and edition.span != "2006-17":
            continue
        for name, both in states_by_candidate(**edition.inputs(with_finance), forecasts=edition.forecasts):
            for ahead, states in zip(("", ", with forecasts"), both, strict=True):
                error = states.loc[str(edition.year), "gap"] - edition.verdict
                rows.append((name, edition.span + label + ahead, edition.economy, edition.year, error, 0.0))
    return rows


def rmses(errors):
    """By candidate, measure and economy."""
    return (errors["error"] ** 2).groupby(
        [errors[key] for key in ("candidate", "measure", "economy")], sort=False
    ).mean() ** 0.5


def gains(errors):
    """By candidate: the share by which it cuts the errors that it changes. Calm economies count as much as others."""
    logs = np.log(rmses(errors)).groupby(["candidate", "measure"], sort=False).mean().unstack(sort=False)
    changes = logs.loc[CHOSEN] - logs
    found = changes.where(changes.abs() > 1e-4).mean(axis=1).fillna(0.0)
    return found.where(errors.groupby("candidate")["share"].max() <= MOST_IN_NAIRU)


def choice(errors):
    found = gains(errors).dropna()
    return found.idxmax() if found.max() > LEAST_GAIN or CHOSEN not in found else CHOSEN


def left_out_in_turn(errors, by, is_kept):
    """Each group's errors under the candidate that the rows which `is_kept` would choose."""
    choices = errors[by].map({name: choice(errors[is_kept(name)]) for name in errors[by].unique()})
    print(f"Chosen with each {by} left out: {choices.groupby(errors[by]).first().value_counts().to_dict()}")
    return errors[errors["candidate"] == choices].assign(candidate=f"each {by} left out")


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.default_constants", description=__doc__)
    parser.add_argument("economies", type=Path)
    parser.add_argument("world", type=Path)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    official, trends = (read_table(arguments.economies / f"official_{name}.csv") for name in ("gaps", "trends"))
    # Ireland's leap of 2015 would swamp the errors in growth.
    judge = partial(with_hindsight, trends[trends["country"] != "ie"])
    economies = [each for each in economies_in(arguments.economies) if len(each.consensus)]
    parts = [*parallel_map(judge, economies), *parallel_map(in_real_time, editions_in(arguments.world, official))]
    errors = pd.DataFrame(
        [row for part in parts for row in part], columns=["candidate", "measure", "economy", "year", "error", "share"]
    )
    print(f"{Constants()}\nChosen on all economies and years: {choice(errors)}")
    tried = [
        errors,
        left_out_in_turn(errors, "economy", lambda name: errors["economy"] != name),
        left_out_in_turn(errors, "year", lambda year: (errors["year"] - year).abs() > NEIGHBOURS),
    ]
    table = rmses(pd.concat(tried)).groupby(["candidate", "measure"], sort=False).mean().unstack(sort=False)
    further = {"most in the NAIRU": errors.groupby("candidate")["share"].max(), "gain, percent": 100 * gains(errors)}
    show("RMSE, as a mean over economies", table.assign(**further))


if __name__ == "__main__":
    main()
