"""Running on a Dask cluster, and detecting when it stops responding."""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.errors import InputError, SegmodeError, missing_extra

_CONNECT_SECONDS = 10  # how long to wait for the scheduler
_WORKER_SECONDS = 60  # how long to wait while the cluster has no workers
_RESUME = "then run this again to resume"


class Cluster(Executor):
    """A Dask executor with a health check. Dask alone waits for ever if its workers are lost."""

    def __init__(self, client: Any, executor: Executor) -> None:
        self._client = client
        self._executor = executor
        self._idle_since: float | None = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._executor.submit(fn, *args, **kwargs)

    def check(self) -> None:
        """Warn if there are no workers. Raise if none returns in time or the scheduler is lost."""
        workers = None
        with suppress(Exception):  # A lost connection raises several kinds of exception.
            if self._client.status == "running":
                workers = self._client.sync(
                    self._client.scheduler.ncores, callback_timeout=3 * _CONNECT_SECONDS
                )
        if workers is None:
            raise SegmodeError(
                f"the Dask scheduler no longer answers; start it and its workers, {_RESUME}"
            )
        if workers:
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = time.monotonic()
            notify(f"the cluster has no workers; waiting {_WORKER_SECONDS} seconds for one")
        elif time.monotonic() - self._idle_since > _WORKER_SECONDS:
            raise SegmodeError(
                f"the cluster has no workers; start some with `dask worker`, {_RESUME}"
            )


def with_health_check(executor: Executor) -> Executor:
    """`executor`, as a `Cluster` if it is Dask's."""
    if hasattr(executor, "get_executor"):  # This is Dask's client itself.
        return Cluster(executor, executor.get_executor(pure=False))
    if not hasattr(executor, "submit"):
        raise InputError(
            f"a {type(executor).__name__} is not an executor; give a concurrent.futures.Executor or a Dask client"
        )
    is_dasks = type(executor).__module__.startswith("distributed.")
    return Cluster(vars(executor)["_client"], executor) if is_dasks else executor


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the cluster whose scheduler is at `address`, and its workers' threads."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    # Dask logs a traceback for each error that we report. Only the command line calls this
    # function, so no host program loses its logging.
    logging.disable()
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SegmodeError(
            f"no Dask scheduler answers at {printable(address)}; start one with `dask scheduler`"
        ) from None
    try:
        cluster = Cluster(client, client.get_executor(pure=False))
        while not (threads := _threads_of(client)):
            cluster.check()
            time.sleep(0.2)
        yield cluster, threads
    finally:
        with suppress(Exception):  # The scheduler may be down.
            client.close(timeout=_CONNECT_SECONDS)


def _threads_of(client: Any) -> int:
    with suppress(OSError):
        return int(sum(client.nthreads().values()))
    return 0
