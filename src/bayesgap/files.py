"""Files that are written whole or not at all, and the cache folder."""

import errno
import os
import shutil
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from uuid import uuid4

from bayesgap.errors import BayesgapError

_OFF = ("off", "no", "none", "false", "0")
# A virus scanner or an indexer lets go of a file within moments.
LOCK_PAUSES_SECONDS = (0.05, 0.2, 0.5)


class LockedFileError(BayesgapError):
    """A file cannot be replaced, as on Windows while it is open in Excel."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.path = path

    def __str__(self) -> str:
        return f"Cannot replace {self.path}, which is in use or protected. Close it, or choose another name."


def write_files(folder: str | Path, contents: Mapping[str, str | bytes], mode: int | None = None) -> None:
    """Write all the files into the folder, or leave those that are there as they were. `mode` is their permissions."""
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
            _stage_and_swap(folder, staging, contents, mode)
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    except OSError as error:
        cause = "a file has that name" if isinstance(error, FileExistsError) else error.strerror or error
        raise BayesgapError(f"Cannot write to the folder {folder}: {cause}. Choose another --out.") from error


def cache_folder() -> Path | None:
    """BAYESGAP_CACHE, or else the user's own. None if that says off, or if there is no home folder."""
    # Windows keeps the quotation marks of `set NAME="value"`, and no shell expands a quoted ~.
    setting = os.environ.get("BAYESGAP_CACHE", "").strip().strip("\"'")
    if setting.lower() in _OFF:
        return None
    with suppress(RuntimeError):
        shared = Path(os.environ.get("XDG_CACHE_HOME", "")).expanduser()
        default = shared if shared.is_absolute() else None
        return Path(setting).expanduser() if setting else (default or Path.home() / ".cache") / "bayesgap"
    return None


def read_cached(section: str, name: str) -> tuple[bytes, Path] | None:
    """A file of the cache with its path. None if it is absent, or if another user could have written it."""
    with suppress(OSError):
        if (root := cache_folder()) is not None:
            with (path := root / section / name).open("rb") as file:
                if _is_private(os.fstat(file.fileno())) and _is_private(path.parent.stat()):
                    return file.read(), path
    return None


def write_cached(section: str, name: str, content: str | bytes) -> None:
    """For this user alone. A cache that cannot be written only costs time."""
    with suppress(OSError, BayesgapError):
        if (root := cache_folder()) is not None:
            root.mkdir(0o700, parents=True, exist_ok=True)
            (root / section).mkdir(0o700, exist_ok=True)
            if not _is_private((root / section).stat()):
                (root / section).chmod(0o700)
            write_files(root / section, {name: content}, 0o600)


def _is_private(status: os.stat_result) -> bool:
    """Windows has no such bits, and keeps a user's own folder private by itself."""
    return not hasattr(os, "geteuid") or (status.st_uid == os.geteuid() and not status.st_mode & 0o022)


def as_bytes(content: str | bytes) -> bytes:
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


def _stage_and_swap(folder: Path, staging: Path, contents: Mapping[str, str | bytes], mode: int | None) -> None:
    moves = [(folder / name, staging / f"new{n}", staging / f"old{n}") for n, name in enumerate(contents)]
    for (target, new, old), content in zip(moves, contents.values(), strict=True):
        new.write_bytes(as_bytes(content))
        if mode is not None:
            new.chmod(mode)
        if target.exists():
            _when_unlocked(target, partial(shutil.copy2, target, old))
    try:
        for target, new, _ in moves:
            _when_unlocked(target, partial(new.replace, target))
    except BaseException:
        # Half a set of results would mix two runs, so put back what was already replaced.
        for target, new, old in moves:
            with suppress(OSError):
                if not new.exists():
                    old.replace(target) if old.exists() else target.unlink()
        raise


def _when_unlocked(target: Path, action: Callable[[], object]) -> None:
    for pause in (*LOCK_PAUSES_SECONDS, None):
        try:
            action()
            return
        except OSError as error:
            # A network share reports a lock as a busy file.
            if not (isinstance(error, PermissionError) or error.errno in (errno.EBUSY, errno.ETXTBSY)):
                raise
            if pause is None:
                raise LockedFileError(target) from error
            time.sleep(pause)
