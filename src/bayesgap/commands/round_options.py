"""The options of a forecast round: assumptions, judgement, and what the briefing shows."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from bayesgap.arguments import check_horizon
from bayesgap.commands.data_files import DataFiles
from bayesgap.commands.pairs import mapping, read_value_and_sd
from bayesgap.errors import OptionError

_round = partial(Option, rich_help_panel="Forecast round")
_budget = partial(Option, rich_help_panel="Budget")

Compared = Annotated[
    list[Path] | None,
    _round(metavar="FILE", help="Other estimates of the gap, or the results of an earlier run, to draw over ours."),
]


def read_compared(paths: list[Path] | None, given: DataFiles) -> dict[str, Any]:
    from bayesgap.reports.other_gaps import read_gaps

    return read_gaps(paths or (), given.read_beside)


@dataclass
class BriefingOptions:
    horizon: Annotated[
        int | None, _round(help="How many periods to forecast; by default those of any assumed path.")
    ] = None
    assume: Annotated[
        Path | None,
        _round(
            metavar="FILE",
            help=(
                "Forecasts of any series by period or by year, in the data's units. NAME_growth holds percentage "
                "changes, and NAME_sd or NAME_growth_sd uncertainty."
            ),
        ),
    ] = None
    judge: Annotated[
        list[str] | None,
        _round(
            metavar="STATE@PERIOD=VALUE[:SD]",
            help="Such as gap@2005=0:0.5 or potential_growth@2030=1.2. The value none withdraws one. May be repeated.",
        ),
    ] = None
    compare: Compared = None
    balance: Annotated[
        Path | None,
        _budget(metavar="FILE", help="The budget balance by year, in percent of GDP, for a structural one."),
    ] = None
    semi_elasticity: Annotated[
        float | None, _budget(help="The points of GDP by which a point of the gap raises the balance.")
    ] = None
    one_offs: Annotated[
        Path | None, _budget(metavar="FILE", help="One-off measures by year, positive where they improved the balance.")
    ] = None

    def inputs(self, given: DataFiles, first_month: int) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keywords of `Fit.assuming`, and those of `brief`. Files are read before any long computation."""
        from bayesgap.results.budget import read_budget

        judgement: dict[str, dict[str, tuple[float, float] | None]] = {}
        for name, value in mapping("--judge", "STATE@PERIOD=VALUE[:SD]", self.judge, read_value_and_sd).items():
            state, _, period = name.partition("@")
            if not period:
                raise OptionError(f"--judge {name} has no period. Write it like gap@2005=0:0.5.")
            judgement.setdefault(state.strip(), {})[period.strip()] = value
        conditions = {"paths": self.assume and given.read_beside(self.assume), "judgement": judgement}
        horizon = None if self.horizon is None else check_horizon(self.horizon)
        showing: dict[str, Any] = {"horizon": horizon, "compare": read_compared(self.compare, given)}
        if (self.balance, self.semi_elasticity, self.one_offs) != (None, None, None):
            balance, one_offs = (path and given.read_beside(path) for path in (self.balance, self.one_offs))
            showing["budget"] = read_budget(balance, self.semi_elasticity, one_offs, first_month)
        return conditions, showing
