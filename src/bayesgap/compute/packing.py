"""Python objects as bytes, with the user's own code inside, since another process may be unable to import it."""

import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

_STANDARD_LIBRARY = str(Path(threading.__file__).parent)

_lock = threading.Lock()
_thread = threading.local()


def packed(value: Any) -> bytes:
    """For `unpacked`. Code from the standard library, from installed packages and from bayesgap goes by name."""
    import cloudpickle

    with _lock:
        registered = cloudpickle.list_registry_pickle_by_value()
        modules = [each for name, each in list(sys.modules.items()) if name not in registered and _is_users(name, each)]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        _thread.packing = True
        try:
            return bytes(cloudpickle.dumps(value))
        finally:
            _thread.packing = False
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)


def portable(function: Callable[..., Any]) -> Any:
    """For `__reduce__`: something that any pickler can take, and that `unpacked` turns into the function again."""
    # Packing it again from within would never end if it refers, through its globals, to the object being reduced.
    return function if getattr(_thread, "packing", False) else packed(function)


def unpacked(value: Any) -> Any:
    return pickle.loads(value) if isinstance(value, bytes) else value


def _is_users(name: str, module: Any) -> bool:
    attributes = vars(module) if type(module) is ModuleType else {}
    file = attributes.get("__file__")
    if not isinstance(file, str) or attributes.get("__name__") != name or name.partition(".")[0] == "bayesgap":
        return False
    installed = "site-packages" in file or "dist-packages" in file or file.startswith(_STANDARD_LIBRARY)
    if installed or not file.endswith(".py"):
        return False
    depth = name.count(".") + (Path(file).name == "__init__.py")
    root = Path(file).parents[min(depth, len(Path(file).parents) - 1)]
    return Path(file).relative_to(root).as_posix() not in _installed_in(root)


@cache
def _installed_in(folder: Path) -> set[str]:
    """The files that an installer has recorded in a folder, such as that of `pip install --target`."""
    files: set[str] = set()
    for record in folder.glob("*.dist-info/RECORD"):
        with suppress(OSError, UnicodeError):
            files.update(line.partition(",")[0] for line in record.read_text("utf-8").splitlines())
    return files
