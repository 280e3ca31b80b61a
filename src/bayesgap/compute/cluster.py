"""Tasks on a Dask cluster. Random keys belong to replicates, so results are those of one machine."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from importlib.machinery import ModuleSpec
from typing import Any

from bayesgap.compute.digest import library_code
from bayesgap.errors import OptionError, listed

current: ContextVar[Any] = ContextVar("cluster", default=None)

_OTHER_CODE = "no bayesgap, or another version than this machine. Install the same one on all."


@contextmanager
def cluster(where: Any = "local") -> Iterator[Any]:
    """Within this block, bootstraps, experiments, real-time runs and panels run on Dask. Its workers need the same
    version of bayesgap.

    where: a `distributed.Client`, the address of a scheduler, "local" for a process on each core of this machine, or
           "local:N" for N of them

    Returns a context manager, which gives the client.
    """
    try:
        from distributed import Client
    except ImportError as error:
        raise OptionError("A cluster needs Dask. Install bayesgap with its `cluster` extra.") from error
    with ExitStack() as stack:
        if str(where).startswith("local"):
            stack.enter_context(_main_not_imported())
        client = where if isinstance(where, Client) else stack.enter_context(_connect(str(where)))
        _require_same_code(client)
        stack.callback(current.reset, current.set(client))
        yield client


@contextmanager
def _main_not_imported() -> Iterator[None]:
    """New processes would run the user's script again, which needs a guard. Tasks carry their own code."""
    main = sys.modules["__main__"]
    specification, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = specification


def _require_same_code(client: Any) -> None:
    def code_there() -> str | None:
        try:
            from bayesgap.compute.digest import library_code
        except ImportError:
            return None
        return library_code()

    if others := [worker for worker, code in client.run(code_there).items() if code != library_code()]:
        raise OptionError(f"The workers at {listed(others)} have {_OTHER_CODE}")


def on_same_code(function: Callable[..., Any]) -> Callable[..., Any]:
    """A function of the library as a task that first checks its worker, which a job queue may have started late."""
    module, name, expected, refusal = function.__module__, function.__name__, library_code(), _OTHER_CODE

    # It travels by value, and so may name nothing of a library that the worker could lack.
    def task(*arguments: Any) -> Any:
        from importlib import import_module

        try:
            same = import_module("bayesgap.compute.digest").library_code() == expected
        except (ImportError, AttributeError):
            same = False
        if not same:
            raise ImportError(refusal)
        return getattr(import_module(module), name)(*arguments)

    return task


def result_of(future: Any) -> Any:
    try:
        return future.result()
    except ImportError as error:
        if error.args != (_OTHER_CODE,):
            raise
        raise OptionError(f"A worker that joined the cluster has {_OTHER_CODE}") from None


def _connect(where: str) -> Any:
    from distributed import Client

    kind, _, count = where.partition(":")
    if kind == "local" and (not count or (count.isdigit() and int(count) > 0)):
        # Each process would otherwise claim most of a GPU's memory.
        sharing = {"XLA_PYTHON_CLIENT_PREALLOCATE": os.environ.get("XLA_PYTHON_CLIENT_PREALLOCATE", "false")}
        workers = int(count) if count else None
        # Even without a dashboard Dask serves its status on a port, and two clusters would compete for its usual one.
        local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
        return Client(n_workers=workers, threads_per_worker=1, env=sharing, **local)
    cure = "Give `local`, `local:N`, or the address of a running scheduler, such as tcp://HOST:8786."
    if "://" not in where:
        raise OptionError(f"Cannot read the cluster '{where}'. {cure}")
    try:
        return Client(where, timeout=15)
    except (OSError, ValueError) as error:
        raise OptionError(f"Cannot reach the cluster at {where}. {cure}") from error
