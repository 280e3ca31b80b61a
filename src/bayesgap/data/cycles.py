"""Annual series that are named after quarters or months, joined into the one series that they are."""

import re
from itertools import pairwise

from bayesgap.data.blocks import Block
from bayesgap.data.cells import Cell
from bayesgap.data.descriptions import Labels
from bayesgap.data.headings import stretches
from bayesgap.data.labels import Label, may_hold_part, parse_part, spelling_of
from bayesgap.data.languages import pieces
from bayesgap.data.names import DIMENSION
from bayesgap.data.periods import BY_HAND, Dating, settle_labels
from bayesgap.errors import DataError, Note, listed

_WORD = re.compile(r"[^\s._,;:|/()-]+")

# By the name of a series, the part of the year that it holds.
Cycle = dict[str, Label]


def join_cycles(
    blocks: list[Block], said: Labels, dating: Dating, notes: list[str], frequency: str | None
) -> tuple[list[Block], Labels]:
    """Years by quarters or months, in any layout and for any number of series, as those series."""
    annual = {
        name: (labels, cells)
        for labels, series in blocks
        if labels[0].kind == labels[-1].kind == "year" and all(label.kind == "year" for label in labels)
        for name, cells in series.items()
    }
    cycles = _cycles(list(annual), notes, numbers_count=len(blocks) == 1) if len(annual) > 2 else {}
    if not cycles:
        return blocks, said
    members = {name for cycle in cycles.values() for name in cycle}
    if len(annual) > 2 * len(members) and frequency is None:
        raise DataError(
            f"Some of its series are quarters or months ({listed(next(iter(cycles.values())))}), but most are annual. "
            "Say which to read with --frequency."
        )
    joined, said = [], Labels(said)
    for name, cycle in cycles.items():
        # Sorting by year alone keeps the file's order within it, which shows when a fiscal year begins.
        values: list[tuple[Label, Cell]] = [
            (part._replace(year=year.year, fiscal=year.fiscal), cell)
            for member, part in _from_start_of_year(cycle, annual)
            for year, cell in zip(*annual[member], strict=True)
        ]
        values.sort(key=lambda pair: pair[0].year)
        labels = settle_labels([label for label, _ in values], notes, dating)
        joined.append((labels, {name: [cell for _, cell in values]}))
        first, *others = (said.get(member, {}) for member in cycle)
        if common := {key: text for key, text in first.items() if all(each.get(key) == text for each in others)}:
            said[name] = common
    rest = [(labels, {n: cells for n, cells in series.items() if n not in members}) for labels, series in blocks]
    return joined + [block for block in rest if block[1]], said


def _from_start_of_year(cycle: Cycle, annual: dict[str, tuple[list[Label], list[Cell]]]) -> list[tuple[str, Label]]:
    """A long table that begins in October names that month first, although January leads each later year."""
    members, firsts = list(cycle.items()), [min(annual[member][0]).year for member in cycle]
    later = next((n for n, year in enumerate(firsts) if year > firsts[0]), 0)
    return members[later:] + members[:later] if firsts == sorted(firsts) else members


def _cycles(names: list[str], notes: list[str], *, numbers_count: bool) -> dict[str, Cycle]:
    """By what their names have in common, the sets of series that are named after the parts of a year."""
    spelling = spelling_of(dimension for name in names for dimension in (name, *DIMENSION.split(name)))
    candidates: dict[str, Cycle] = {}
    for name in names:
        if len(names) > 100 and not may_hold_part(name, spelling):
            continue
        parts = [
            (text, rest, part)
            for text, rest in stretches(name, 4, _WORD)
            # A dot may end an abbreviation, but "to December.Jan" is two headings.
            if (part := parse_part(text, spelling))
            and ("-" in text or sum(bool(parse_part(each, spelling)) for each in DIMENSION.split(text)) < 2)
        ]
        for text, rest, part in parts:
            longer = [(other, each) for other, _, each in parts if text != other and text in other]
            fragment = any(each.kind == "span" or pieces(other) == pieces(text) for other, each in longer)
            # "Region IV" and "sector 3" are no periods, and a long table numbers its sectors.
            bare = part.kind == "numbered" or not re.search(r"[^\dIVX\W]", text)
            alone = text in DIMENSION.split(name.rstrip(".*")) and (numbers_count or part.kind != "numbered")
            if not fragment and (alone or not bare):
                candidates.setdefault(rest, {})[name] = part
    cycles: dict[str, Cycle] = {}
    taken: set[str] = set()
    for rest in sorted(candidates, key=lambda rest: (-len(candidates[rest]), -len(rest))):
        cycle = candidates[rest]
        if taken.isdisjoint(cycle) and _is_cycle(cycle, names):
            cycles[rest] = _with_misspelt(cycle, names, notes)
            taken.update(cycles[rest])
            if any(part.kind == "numbered" for part in cycle.values()):
                notes.append(f"The columns {listed(cycle)} were taken for the periods of each year.")
            elif len(cycles) == 1:
                notes.append(Note(f"The series {listed(cycle)} were read as the periods of each year."))
    order = sorted(cycles, key=lambda rest: names.index(next(iter(cycles[rest]))))
    left = [name for name in names if name not in taken]
    for cycle in cycles.values():
        covered = {(part.first_month + n) % 12 for part in cycle.values() for n in range(part.months)}
        if left and 6 < len(covered) < 12:
            raise DataError(
                f"Among its months stand {listed(left)}, which were not understood. If they are months, {BY_HAND}."
            )
    return {rest or "value": cycles[rest] for rest in order}


def _is_cycle(cycle: Cycle, names: list[str]) -> bool:
    counts = {kind: [part.part for part in cycle.values() if part.kind == kind] for kind in ("quarter", "month")}
    if len(set(cycle.values())) < len(cycle):
        return False
    if numbered := [part.part for part in cycle.values() if part.kind == "numbered"]:
        return sorted(numbered) in (list(range(1, 5)), list(range(1, 13))) and not _goes_on(cycle, names)
    steps = {(later - earlier) % 12 for earlier, later in pairwise(counts["month"])}
    # M1 to M3 are money, and a few codes of countries are months in one language or another.
    named = len(counts["month"]) > 2 and steps in ({1}, {3}) and not any(re.search(r"(?i)m\d", name) for name in cycle)
    spans = [part for part in cycle.values() if part.kind in ("span", "half")]
    has_quarter = any(part.months == 3 for part in cycle.values())
    ranges = len(spans) > 2 and has_quarter and any(part.part == 12 for part in spans)
    return (len(counts["quarter"]) == 4 or len(counts["month"]) > 8 or named or ranges) and not _goes_on(cycle, names)


def _goes_on(cycle: Cycle, names: list[str]) -> bool:
    """Whether Q1 to Q4 are followed by Q5, as quintiles are."""
    name, part = max(cycle.items(), key=lambda pair: pair[1].part)
    following = re.sub(rf"(?<!\d){part.part}(?!\d)", str(part.part + 1), name)
    following = re.sub(r"\bXII\b", "XIII", re.sub(r"\bIV\b", "V", following))
    return following not in cycle and following in names and part.part in (4, 12)


def _with_misspelt(cycle: Cycle, names: list[str], notes: list[str]) -> Cycle:
    """The one series between August and October is September, however it is spelt."""
    if not 8 < len(cycle) < 12:
        return cycle
    whole = dict(cycle)
    for before, name, after in zip(names, names[1:], names[2:], strict=False):
        if name not in cycle and before in cycle and after in cycle:
            earlier, later = cycle[before], cycle[after]
            if earlier.kind == later.kind == "month" and (later.part - earlier.part) % 12 == 2:
                whole[name] = earlier._replace(part=earlier.part % 12 + 1)
                notes.append(f"'{name}' was taken for the month between '{before}' and '{after}'.")
    return {name: whole[name] for name in names if name in whole} if len(whole) > len(cycle) else cycle
