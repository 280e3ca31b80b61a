"""Files that are written whole or not at all."""

import os
import shutil
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

from bayesgap.errors import BayesgapError


def write_files(folder: str | Path, contents: Mapping[str, str | bytes]) -> None:
    """Write all the files into the folder, or leave those that are there as they were."""
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in contents:
            if (folder / name).exists() and not (folder / name).is_file():
                raise BayesgapError(f"Cannot write {folder / name}: it is not a file. Move it or choose another --out.")
        # Staging inside the folder keeps every move on one file system, where it is atomic. A temporary folder would be
        # private, and on Windows its files would stay so.
        (staging := folder / f".bayesgap-{uuid4().hex[:12]}").mkdir()
        try:
            _stage_and_swap(folder, staging, contents)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror or error
        raise BayesgapError(f"Cannot write to the folder {folder}: {cause}. Choose another --out.") from error


def cache_folder() -> Path | None:
    """BAYESGAP_CACHE, or else the user's own. None if that says off, or if there is no home folder."""
    if (setting := os.environ.get("BAYESGAP_CACHE")) == "off":
        return None
    with suppress(RuntimeError):
        return Path(setting or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "bayesgap")
    return None


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _stage_and_swap(folder: Path, staging: Path, contents: Mapping[str, str | bytes]) -> None:
    moves = [(folder / name, staging / f"new{n}", staging / f"old{n}") for n, name in enumerate(contents)]
    for (target, new, old), content in zip(moves, contents.values(), strict=True):
        new.write_bytes(as_bytes(content))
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
