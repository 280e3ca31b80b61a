"""The default gap from the data that the IMF had each April, beside the IMF's own and the HP filter's.

The first folder is that of benchmarks.economies, and the second that of benchmarks.editions.
docs/evidence/scoreboard.md describes each figure.
"""

import argparse
import warnings
from functools import partial
from pathlib import Path

import pandas as pd

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from benchmarks.economies import hp_gap, rmse, show
from benchmarks.editions import editions_in, read_table

LEVEL, DRAWS = 0.9, 200


def estimates(model, edition):
    """A row for each set of series, without and with the edition's forecasts."""
    rows, year = [], str(edition.year)
    for with_finance in (False, True)[: 2 if model is None else 1]:
        fit = bg.fit(model, **edition.inputs(with_finance))
        for with_forecasts in (False, True):
            band = (fit.assuming(edition.forecasts) if with_forecasts else fit).bands(draws=DRAWS).series().loc[year]
            output = pd.concat([edition.known, *[edition.forecasts] * with_forecasts])["output"]
            case = {"span": edition.span, "finance": with_finance, "forecasts": with_forecasts}
            others = {"economy": edition.economy, "imf": edition.imf, "hp": hp_gap(output)[year]}
            rows.append(case | others | dict(band) | {"verdict": edition.verdict})
    return rows


def scores(rows):
    errors = rows[["estimate", "imf", "hp"]].sub(rows["verdict"], axis=0)
    band = (rows[name].to_numpy() for name in ("verdict", "lower", "upper"))
    return pd.Series(
        {
            **dict(rmse(errors).rename({"estimate": "ours"})),
            "inside": 100 * rows["verdict"].between(rows["lower"], rows["upper"]).mean(),
            "width": (rows["upper"] - rows["lower"]).mean(),
            "interval score": bg.evaluation.interval_score(*band, LEVEL).mean(),
            "excludes zero": 100 * (rows["lower"] * rows["upper"] > 0).mean(),
        }
    )


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.record", description=__doc__)
    parser.add_argument("economies", type=Path)
    parser.add_argument("world", type=Path)
    parser.add_argument("--model", help="another model than the default, which then gets no financial series")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    editions = editions_in(arguments.world, read_table(arguments.economies / "official_gaps.csv"))
    rows = pd.DataFrame([row for each in parallel_map(partial(estimates, arguments.model), editions) for row in each])
    case = ["span", "finance", "forecasts"]
    by_economy = rows.groupby([*case, "economy"]).apply(scores)
    show("Means over economies", by_economy.groupby(case).mean().assign(economies=by_economy.groupby(case).size()), 3)
    show("RMSE by economy, 2006-17", by_economy.loc["2006-17", "ours"].unstack(["finance", "forecasts"]))


if __name__ == "__main__":
    main()
