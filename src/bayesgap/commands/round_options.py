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
                "Paths of any series, in the data's units. NAME_growth holds percentage changes, and NAME_sd "
                "uncertainty."
            ),
        ),
    ] = None
    judge: Annotated[
        list[str] | None,
        _round(
            metavar="STATE@PERIOD=VALUE[:SD]",
            help="A judgement, such as gap@2005=0:0.5 or nairu@2035=6. May be repeated.",
        ),
    ] = None
    compare: Annotated[
        list[Path] | None, _round(metavar="FILE", help="Other estimates of the gap, to draw over ours.")
    ] = None

    def inputs(self, given: DataFiles) -> tuple[dict[str, Any], dict[str, Any]]:
        """The keywords of `Fit.assuming`, and `horizon` and `compare`. Files are read before any long computation."""
        judgement: dict[str, dict[str, tuple[float, float]]] = {}
        for name, value in mapping("--judge", "STATE@PERIOD=VALUE[:SD]", self.judge, read_value_and_sd).items():
            state, _, period = name.partition("@")
            if not period:
                raise OptionError(f"--judge {name} has no period. Write it like gap@2005=0:0.5.")
            judgement.setdefault(state.strip(), {})[period.strip()] = value
        conditions = {"paths": self.assume and given.read_beside(self.assume), "judgement": judgement}
        others = {path.stem: given.read_beside(path) for path in self.compare or ()}
        return conditions, {"horizon": None if self.horizon is None else check_horizon(self.horizon), "compare": others}
