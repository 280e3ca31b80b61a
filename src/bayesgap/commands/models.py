"""bayesgap models"""

import textwrap
from typing import Annotated

from typer import Argument


def models(names: Annotated[list[str] | None, Argument(metavar="[NAME|FILE.py]...")] = None) -> None:
    """Show the catalogue, with equations and the series that each model needs."""
    from bayesgap.estimators.lookup import MODELS, find_gap_model
    from bayesgap.text import plain

    for model in [find_gap_model(name) for name in names or MODELS]:
        outline = model.outline
        facts = {
            "Needs": [*outline.needed, *(f"{role} (optional)" for role in outline.optional)],
            "States": outline.states,
            "Parameters": outline.parameters,
            "Shocks": outline.shocks,
            "Options": list(model.defaults),
        }
        lines = [*model.description.splitlines(), ""]
        for label, items in facts.items():
            lines += textwrap.wrap(
                ", ".join(items), 116, initial_indent=f"{label + ':':<12}", subsequent_indent=" " * 12
            )
        print(plain(model.name), *(f"  {plain(line)}".rstrip() for line in lines), "", sep="\n")
