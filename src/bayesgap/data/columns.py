"""Columns of cells to columns of floats, with nothing guessed in silence."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from bayesgap.data.cells import DECIMAL_MARKS, Cell, cell_text, is_missing, parse_number, proven_marks
from bayesgap.errors import DataError, Note, listed

_MISSING_CODES = (-999.0, -999.9, -999.99, -9999.0, -99999.0, -999999.0)


def to_numbers(
    columns: Mapping[str, Sequence[Cell]],
    periods: Sequence[object],
    notes: list[str],
    decimal: str | None = None,
    separator: str = ",",
) -> dict[str, np.ndarray]:
    """The columns as floats. Whether 1.234 is about one or a thousand follows from its column, else from the others."""
    proofs = {name: proven_marks(() if decimal else cells) for name, cells in columns.items()}
    shared = sum(proofs.values(), Counter[str]())
    numbers = {}
    for name, cells in columns.items():
        proof = proofs[name] or (shared if len(shared) == 1 else None)
        mark = decimal or (proof.most_common(1)[0][0] if proof else _customary_mark(name, cells, separator, notes))
        values = np.array([_value(cell, mark, name, periods, row) for row, cell in enumerate(cells)])
        if (proof or decimal) and _evener_mark(cells) not in (None, mark):
            notes.append(
                f"Column '{name}' jumps a thousandfold where its cells gain or lose a mark, which was read with a "
                f"decimal {mark} like the rest of the file. Check whether it sets off thousands there (--decimal)."
            )
        numbers[name] = _without_missing_codes(values, name, notes)
    if dashed := [name for name, cells in columns.items() if "-" in cells]:
        notes.append(f"A dash in {listed(dashed)} was read as missing. If the publisher means zero by it, write 0.")
    return numbers


def _customary_mark(name: str, cells: Sequence[Cell], separator: str, notes: list[str]) -> str:
    """The decimal mark of a column that proves neither, from what is usual with the file's separator."""
    doubtful = [str(cell) for cell in cells if (number := parse_number(cell)) and number.point != number.comma]
    if not doubtful:
        return "point"
    if mark := _evener_mark(cells):
        notes.append(
            f"In column '{name}', the mark in {doubtful[0]} was taken to set off thousands, as that fits the values "
            f"around it. If that is wrong, use --decimal {'point' if mark == 'comma' else 'comma'}."
        )
        return mark
    comma = next((cell for cell in doubtful if "," in cell), None)
    if comma is None and separator != ";":
        return "point"
    if comma is None or separator not in (",", ";") or any("." in cell for cell in doubtful):
        raise DataError(
            f"In column '{name}', the mark in {comma or doubtful[0]} could set off decimals or thousands. "
            "Name the decimal mark with --decimal point or --decimal comma."
        )
    mark, other = ("comma", "point") if separator == ";" else ("point", "comma")
    value = getattr(parse_number(comma), mark)
    notes.append(f"In column '{name}', {comma} was read as {value:g}. If that is wrong, use --decimal {other}.")
    return mark


def _evener_mark(cells: Sequence[Cell]) -> str | None:
    """The decimal mark under which 996 and 1.004 are neighbours, if only one avoids a thousandfold jump."""
    numbers = []
    for number in filter(None, map(parse_number, cells)):
        if None in number:
            return None
        numbers.append(number)
    sizes = np.abs(np.array([number for number in numbers if number.point], dtype=float).reshape(-1, 2))
    with np.errstate(invalid="ignore"):
        steps = np.abs(np.diff(np.log10(sizes), axis=0)).max(0, initial=0)
    return DECIMAL_MARKS[steps.argmin()] if steps.max() > 2.5 and steps.min() < 0.5 else None


def _value(cell: Cell, mark: str, name: str, periods: Sequence[object], row: int) -> float:
    number = parse_number(cell)
    if number is None and is_missing(cell):
        return math.nan
    value = getattr(number, mark, None)
    if value is None or math.isinf(value):
        cause = f"not a number with a decimal {mark}" if number and value is None else "not a finite number"
        raise DataError(
            f"Column '{name}' has '{cell_text(cell)[:40]}' in {periods[row]}, which is {cause}. "
            "Correct it, or leave the cell empty if the value is missing."
        )
    return value


def _without_missing_codes(values: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    coded = (values[:, None] == _MISSING_CODES).any(1)
    if coded.any() and not (values[~coded] < -100).any():
        notes.append(Note(f"In column '{name}', {values[coded][0]:g} was read as a code for a missing value."))
        return np.where(coded, np.nan, values)
    return values
