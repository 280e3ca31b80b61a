"""Compiled programs, kept in memory and on disk.

JAX's own cache finds a program by its lowered text, so every process must trace it first, which takes seconds. Here a
program that only the library's code goes into is also found by a digest of that code and of its arguments' shapes.
"""

import os
import pickle
import platform
import re
import subprocess
import threading
import zlib
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache, lru_cache
from importlib import metadata
from operator import itemgetter
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize

from bayesgap.compute.devices import current_device
from bayesgap.compute.digest import digest, digest_of_own, library_code
from bayesgap.compute.fusion import compiler_options
from bayesgap.compute.interrupts import stop_if_abandoned, threads
from bayesgap.compute.parallel import workers
from bayesgap.compute.precision import double_precision
from bayesgap.compute.progress import waiting_for
from bayesgap.files import cache_folder, read_cached, write_cached

MOST_CACHE_BYTES = 1_000_000_000

# Every setting of JAX counts as changing a program, but for those on its logs, its own cache and the choice of device.
_WITHOUT_EFFECT = re.compile(r"_log_|logging|_cache|dump|traceback|pprint|default_device")
_SETTINGS = itemgetter(*sorted(name for name in jax.config.values if not _WITHOUT_EFFECT.search(name)))

_lookup = threading.Lock()
# NumPyro keeps one stack of handlers for all threads. Tracing holds Python's own lock anyway, so this costs nothing.
_tracing = threading.RLock()
_idle_work: list[Callable[[], Any]] = []


@dataclass(frozen=True, eq=False)
class Program:
    """`function(static, *trees)`, compiled in float64 for each hashable `static` and each shape of the trees.

    `name` tells a waiting user what is being compiled, and must be that of no other program.
    """

    name: str
    function: Callable[..., Any]

    @double_precision()
    def __call__(self, static: Hashable, *trees: Any) -> Any:
        stop_if_abandoned()
        leaves, structure = jax.tree.flatten(trees)
        leaves = [np.asarray(leaf) for leaf in leaves]
        shapes = tuple((leaf.shape, leaf.dtype.str) for leaf in leaves)
        with _lookup:
            entry = _entry(self, static, structure, shapes, current_device(), _jax_settings())
        with entry.lock:
            if entry.executable is None:
                entry.executable = self._executable(static, structure, leaves, shapes)
        return entry.executable(*leaves)

    def _executable(self, static: Hashable, structure: Any, leaves: list[np.ndarray], shapes: Any) -> Any:
        stop_if_abandoned()
        store, settings = _Store(current_device()), _jax_settings()
        shortcut = digest_of_own((library_code(), self.name, static, structure, shapes, settings))
        if shortcut and (executable := store.load(store.read(shortcut).decode(errors="replace"))):
            return executable

        def flat(*arrays: Any) -> Any:
            return self.function(static, *jax.tree.unflatten(structure, arrays))

        with waiting_for(f"Compiling {self.name}, which later runs can reuse"):
            with _tracing:
                lowered = jax.jit(flat, keep_unused=True).lower(*leaves)
            text = lowered.as_text()
            name = digest((text, repr(lowered.out_tree), _modules(lowered.out_tree), compiler_options(), settings))
            if (executable := store.load(name)) is None:
                with _lookup, suppress(IndexError):
                    _idle_work.pop()()
                executable = lowered.compile(compiler_options())
                store.save(name, executable, leaves)
        # Lowering is what sets up a library such as LAPACK, so a program that calls one must not skip it.
        # The log-gamma function, which later versions of JAX call in that way, needs no setting up.
        if shortcut and not re.search(r"custom_call (?!@cpu_lgamma_ffi)", text):
            store.write(shortcut, name.encode())
        return executable


@contextmanager
def while_compiling(*work: Callable[[], Any]) -> Iterator[None]:
    """If this block has to wait for the compiler, which uses one core, the pieces of `work` run on the others.

    It serves to compile what will be needed later. Its results are dropped, and any error is left to the real call.
    """
    with threads(workers()) as start:
        _idle_work.append(lambda: [start(piece) for piece in work])
        try:
            yield
        finally:
            _idle_work.clear()


def _jax_settings() -> str:
    return repr(_SETTINGS(jax.config.values))


@dataclass
class _Entry:
    executable: Any = None
    lock: threading.Lock = field(default_factory=threading.Lock)


@lru_cache(maxsize=256)
def _entry(*key: Hashable) -> _Entry:
    return _Entry()


forget_programs = _entry.cache_clear


def _modules(structure: Any) -> list[str]:
    """Where the types in a tree are defined, which a stored program records."""
    own = [structure.node_data()[0].__module__] if structure.node_data() else []
    return own + [module for child in structure.children() for module in _modules(child)]


class _Store:
    """The files for one device, in the cache folder. One that is useless, or not private, counts as absent."""

    def __init__(self, device: Any) -> None:
        self._device, self._root, self._section = device, cache_folder(), _toolchain(device)

    def read(self, name: str) -> bytes:
        with suppress(zlib.error):
            if name.isalnum() and (kept := read_cached(self._section, name)):
                with suppress(OSError):
                    os.utime(kept[1])
                return zlib.decompress(kept[0])
        return b""

    def write(self, name: str, content: bytes) -> None:
        # For zlib's checksum, as damaged machine code could end the process.
        write_cached(self._section, name, zlib.compress(content, 1))

    def load(self, name: str) -> Any:
        with suppress(Exception):
            return self._loaded(self.read(name))
        return None

    def save(self, name: str, executable: Any, leaves: list[np.ndarray]) -> None:
        # Some programs cannot be stored, such as one with a callback into Python.
        with suppress(Exception):
            if self._root is not None:
                content = pickle.dumps(serialize(executable))
                if jax.config.values["jax_compilation_cache_dir"]:
                    # One that came out of JAX's own cache is written without its code, which shows only when it runs.
                    jax.block_until_ready(self._loaded(content)(*leaves))
                self.write(name, content)
                _prune(self._root)

    def _loaded(self, content: bytes) -> Any:
        code, arguments, results = pickle.loads(content)
        return deserialize_and_load(code, arguments, results, self._device.client, [self._device])


def _prune(root: Path) -> None:
    """Above the limit, the programs that have gone unused for longest are deleted. No other file is touched."""
    own = [file for file in root.glob("*/*") if re.fullmatch("[0-9a-f]{48}", file.parent.name + file.name)]
    room = MOST_CACHE_BYTES
    for file, status in sorted(((file, file.stat()) for file in own), key=lambda pair: -pair[1].st_mtime):
        room -= status.st_size
        if room < 0:
            file.unlink(missing_ok=True)


@cache
def _toolchain(device: Any) -> str:
    """A name for all that machine code depends on, since several machines may share a home folder."""
    versions = [metadata.version(name) for name in ("jax", "jaxlib", "numpy", "numpyro")]
    hardware = _processor(), device.id, device.device_kind, device.client.platform_version, jax.local_device_count()
    return digest((versions, platform.python_version(), hardware, os.environ.get("XLA_FLAGS")))[:16]


def _processor() -> str:
    """Its instructions on Linux, and elsewhere its model. A Mac's host name would change with the network."""
    with suppress(OSError, IndexError):
        return str(re.findall(r"^(?:flags|Features).*", Path("/proc/cpuinfo").read_text(), re.MULTILINE)[0])
    if platform.system() == "Darwin":
        with suppress(OSError, subprocess.SubprocessError):
            asked = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.run(asked, capture_output=True, text=True, check=True, timeout=5).stdout
    return f"{platform.machine()} {platform.processor()}"
