"""The production function beside the European Commission's own results, and the time for all countries.

The folder holds a file for each country, with columns named after roles and the Commission's gap as ec_gap, and
settings.json with each country's settings. docs/guides/production.md describes the figures.
"""

import argparse
import json
import warnings
from pathlib import Path

import pandas as pd

import bayesgap as bg
from bayesgap.compute.parallel import parallel_map
from benchmarks.cases import timed

FIRST = "1995"


def compared(data, settings):
    # The Commission adjusts the capital of Ireland and Latvia before it uses it.
    series = {"capital": "ec_capital"} if settings and "ec_capital" in data else None
    result = bg.production_function(data, settings, series=series)
    table = result.to_frame().set_index("period").join(data[["ec_gap", "ec_nawru"]]).loc[FIRST : result.fit.periods[-1]]
    distance = (table["gap"] - table["ec_gap"]).abs()
    if not settings:
        return {"correlation": table["gap"].corr(table["ec_gap"]), "rmse": (distance**2).mean() ** 0.5}
    return {
        "largest distance": distance.max(),
        "in": distance.idxmax().year,
        "since 2003": distance.loc["2003":].max(),
        "of the NAWRU": (table["nawru"] - table["ec_nawru"]).abs().max(),
        "without bounds": (table.get("gap_without_bounds", float("nan")) - table["gap"]).abs().max(),
        "last width": (table["upper"] - table["lower"]).iloc[-1],
    }


def all_countries(data, settings):
    rows = parallel_map(lambda name: compared(data[name], settings.get(name)), list(data))
    return pd.DataFrame(rows, list(data))


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks.production", description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", bg.BayesgapWarning)
    settings = json.loads((folder / "settings.json").read_text())
    # Slovenia's NAWRU has a fixed drift, which the file shows only by leaving out the bounds of that variance.
    for each in settings.values():
        if isinstance(each["nawru"], dict):
            each["nawru"]["bounds"].setdefault("var_slope", [0, 0])
    data = {name: bg.read(folder / f"{name}.csv") for name in settings}
    for title, chosen in (("With the Commission's settings", settings), ("With none", {})):
        first, _ = timed(all_countries, data, chosen)
        seconds, table = timed(all_countries, data, chosen)
        print(f"\n{title}: {seconds:.0f} s, and {first:.0f} s the first time\n{table.round(2).to_string()}", flush=True)


if __name__ == "__main__":
    main()
