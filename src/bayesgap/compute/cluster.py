"""Tasks on a Dask cluster. Random keys belong to replicates, so results are those of one machine."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from bayesgap.errors import OptionError

current: ContextVar[Any] = ContextVar("cluster", default=None)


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
        client = where if isinstance(where, Client) else stack.enter_context(_connect(str(where)))
        stack.callback(current.reset, current.set(client))
        yield client


def _connect(where: str) -> Any:
    from distributed import Client

    kind, _, count = where.partition(":")
    if kind == "local" and (not count or (count.isdigit() and int(count) > 0)):
        return Client(
            n_workers=int(count) if count else None, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    cure = "Give `local`, `local:N`, or the address of a running scheduler, such as tcp://HOST:8786."
    if "://" not in where:
        raise OptionError(f"Cannot read the cluster '{where}'. {cure}")
    try:
        return Client(where, timeout=15)
    except (OSError, ValueError) as error:
        raise OptionError(f"Cannot reach the cluster at {where}. {cure}") from error
