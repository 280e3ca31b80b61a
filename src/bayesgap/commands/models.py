"""bayesgap models"""

import textwrap
from typing import Annotated

from typer import Argument


def models(names: Annotated[list[str] | None, Argument(metavar="[NAME|FILE.py]...")] = None) -> None:
    """Show the catalogue, with equations and the series that each model needs."""
    from bayesgap.catalogue import CATALOGUE
    from bayesgap.catalogue.lookup import find_model, plain_layout, roles_of
    from bayesgap.text import plain

    for model in [find_model(name) for name in names or CATALOGUE]:
        layout = plain_layout(model)
        needed, optional = roles_of(layout)
        facts = {
            "Needs": needed + [f"{role} (optional)" for role in optional],
            "States": layout.states,
            "Parameters": layout.parameters,
            "Shocks": layout.shocks(),
            "Options": list(model.defaults),
        }
        lines = [*model.description.splitlines(), ""]
        for label, items in facts.items():
            lines += textwrap.wrap(
                ", ".join(items), 116, initial_indent=f"{label + ':':<12}", subsequent_indent=" " * 12
            )
        print(plain(model.name), *(f"  {plain(line)}".rstrip() for line in lines), "", sep="\n")
