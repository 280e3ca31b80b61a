"""Text that stays text in terminals and spreadsheets, and files that are written whole or not at all."""

from __future__ import annotations

import re
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from bayesgap.errors import BayesgapError

if TYPE_CHECKING:
    import pandas as pd

# Control characters but the line feed, marks that reorder text, and the surrogates of undecodable file names.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_FORMULA = re.compile(r"\s*[=+\-@]")


def plain(text: object) -> str:
    """The text with its control characters spelled out. Brackets stay: print it with Rich's markup off."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def csv_text(frame: pd.DataFrame) -> str:
    """The frame without its index, as CSV in which no name or text cell can run as a spreadsheet formula."""
    safe = frame.rename(columns=_defuse)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            safe.isetitem(position, [_defuse(cell) for cell in frame.iloc[:, position]])
    return safe.to_csv(index=False, lineterminator="\n")


def _defuse(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    return ("'" if _FORMULA.match(cell) else "") + plain(cell)


def write_files(folder: str | Path, contents: Mapping[str, str | bytes]) -> None:
    """Write all the files into the folder, or leave those that are there as they were."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in contents:
            if (folder / name).exists() and not (folder / name).is_file():
                raise BayesgapError(f"Cannot write {folder / name}: it is not a file. Move it or choose another --out.")
        # Staging inside the folder keeps every move on one file system, where it is atomic.
        with tempfile.TemporaryDirectory(prefix=".bayesgap-", dir=folder) as staging:
            _stage_and_swap(folder, Path(staging), contents)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror or error
        raise BayesgapError(f"Cannot write to the folder {folder}: {cause}. Choose another --out.") from error


def _stage_and_swap(folder: Path, staging: Path, contents: Mapping[str, str | bytes]) -> None:
    moves = [(folder / name, staging / f"new{n}", staging / f"old{n}") for n, name in enumerate(contents)]
    for (target, new, old), content in zip(moves, contents.values(), strict=True):
        new.write_bytes(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
        if target.exists():
            shutil.copy2(target, old)
    try:
        for target, new, _ in moves:
            new.replace(target)
    except BaseException:
        # Half a set of results would mix two runs, so put back what was already replaced.
        for target, new, old in moves:
            with suppress(OSError):
                if not new.exists():
                    old.replace(target) if old.exists() else target.unlink()
        raise
