"""Where a run's work goes: a pool of our own, or a Dask cluster."""

import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from segmode._text import printable
from segmode.errors import SegmodeError, missing_extra

_CONNECT_SECONDS, _WORKER_SECONDS = 10, 60
_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl


class ForkPool(Executor):
    """Forked workers, which start at once with the kernels loaded, and are replaced if one dies."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: ProcessPoolExecutor | None = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._pool is not None and self._pool._broken:
            self.shutdown()
        if self._pool is not None:
            return self._pool.submit(fn, *args, **kwargs)
        self._pool = ProcessPoolExecutor(self._jobs, multiprocessing.get_context("fork"), _adopt, (os.getpid(),))
        with warnings.catch_warnings():  # Python warns of any other thread, and ours are idle
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            return self._pool.submit(fn, *args, **kwargs)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool is not None:
            for worker in list(self._pool._processes.values()) if cancel_futures else ():
                worker.kill()
            self._pool.shutdown()
            self._pool = None


def _adopt(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


@contextmanager
def local_executor(jobs: int, warm_up: Callable[[], None]) -> Iterator[Executor | None]:
    """Processes where forking is safe, or else threads: spawning would run a user's script again."""
    if jobs == 1:
        yield None
        return
    others = [thread for thread in threading.enumerate() if not thread.name.startswith("segmode")]
    executor: Executor
    if sys.platform == "linux" and len(others) == 1 and not multiprocessing.current_process().daemon:
        warm_up()
        executor = ForkPool(jobs)
    else:
        executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    except BaseException:
        executor.shutdown(wait=False, cancel_futures=True)
        raise
    executor.shutdown()


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on the cluster whose scheduler is at `address`, and its workers' threads."""
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs tracebacks of what we report
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SegmodeError(
            f"no Dask scheduler answers at {printable(address)}; start one with `dask scheduler`"
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise SegmodeError(
                f"the cluster has no workers; start some with `dask worker {printable(address)}`"
            ) from None
        yield client.get_executor(pure=False), sum(client.nthreads().values())
