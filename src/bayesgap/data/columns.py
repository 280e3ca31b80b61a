"""Columns of cells to columns of floats, with nothing guessed in silence."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from bayesgap.data.cells import Cell, cell_text, is_missing, parse_number, proven_marks
from bayesgap.errors import DataError, listed

_MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)


def to_numbers(
    columns: Mapping[str, Sequence[Cell]],
    periods: Sequence[object],
    notes: list[str],
    decimal: str | None = None,
    separator: str = ",",
) -> dict[str, np.ndarray]:
    """The columns as floats. Whether 1.234 is about one or a thousand follows from its column, else from the others."""
    proofs = {name: proven_marks(cells) for name, cells in columns.items()}
    shared = sum(proofs.values(), Counter[str]())
    numbers = {}
    for name, cells in columns.items():
        proof = proofs[name] or (shared if len(shared) == 1 else None)
        mark = decimal or (proof.most_common(1)[0][0] if proof else _customary_mark(name, cells, separator, notes))
        values = np.array([_value(cell, mark, name, period) for cell, period in zip(cells, periods, strict=True)])
        numbers[name] = _without_missing_codes(values, name, notes)
    if dashed := [name for name, cells in columns.items() if "-" in cells]:
        notes.append(f"A dash in {listed(dashed)} was read as missing. If the publisher means zero by it, write 0.")
    return numbers


def _customary_mark(name: str, cells: Sequence[Cell], separator: str, notes: list[str]) -> str:
    """The decimal mark of a column that proves neither, from what is usual with the file's separator."""
    doubtful = [str(cell) for cell in cells if (number := parse_number(cell)) and number.point != number.comma]
    if not doubtful:
        return "point"
    comma = next((cell for cell in doubtful if "," in cell), None)
    if comma is None and separator != ";":
        return "point"
    if comma is None or separator not in (",", ";") or any("." in cell for cell in doubtful):
        raise DataError(
            f"In column '{name}', the mark in {comma or doubtful[0]} could set off decimals or thousands. "
            "Name the decimal mark with --decimal point or --decimal comma (decimal= in bg.read)."
        )
    mark, other = ("comma", "point") if separator == ";" else ("point", "comma")
    value = _value(comma, mark, name, "")
    notes.append(f"In column '{name}', {comma} was read as {value:g}. If that is wrong, use --decimal {other}.")
    return mark


def _value(cell: Cell, mark: str, name: str, period: object) -> float:
    number = parse_number(cell)
    if number is None and is_missing(cell):
        return math.nan
    value = getattr(number, mark, None)
    if value is None or math.isinf(value):
        cause = f"not a number with a decimal {mark}" if number and value is None else "not a finite number"
        raise DataError(
            f"Column '{name}' has '{cell_text(cell)[:40]}' in {period}, which is {cause}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    return value


def _without_missing_codes(values: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    coded = np.isin(values, _MISSING_CODES)
    if coded.any() and not (values[~coded] < -100).any():
        notes.append(f"In column '{name}', {values[coded][0]:g} was read as a code for a missing value.")
        return np.where(coded, np.nan, values)
    return values
