"""Local executors: a pool of forked processes, or of threads."""

import concurrent.futures
import ctypes
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from typing import Any, cast

_SET_PARENT_DEATH_SIGNAL = 1  # for Linux's prctl
_THREADS_PER_CORE = 16
_MAX_THREADS = 128


class ForkPool(Executor):
    """Forked workers, which start at once with the kernels loaded, and are replaced if one dies."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pool: Any = None

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        if self._pool is not None and self._pool._broken:
            self.shutdown()
        if self._pool is not None:
            return cast(Future[Any], self._pool.submit(fn, *args, **kwargs))
        import multiprocessing

        context = multiprocessing.get_context("fork")
        self._pool = concurrent.futures.ProcessPoolExecutor(
            self._jobs, context, _initialize_worker, (os.getpid(),)
        )
        with warnings.catch_warnings():  # Python warns about other threads, but ours are idle.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            return cast(Future[Any], self._pool.submit(fn, *args, **kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        if self._pool is not None:
            for worker in list(self._pool._processes.values()) if cancel_futures else ():
                worker.kill()
            self._pool.shutdown()
            self._pool = None


def _initialize_worker(parent: int) -> None:
    """Make a worker ignore Ctrl-C, which its parent handles, and die when its parent does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    ctypes.CDLL(None).prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)
    if os.getppid() != parent:
        os._exit(1)


def _can_fork() -> bool:
    others = [thread for thread in threading.enumerate() if not thread.name.startswith("segmode")]
    import multiprocessing

    if sys.platform != "linux" or len(others) > 1 or multiprocessing.current_process().daemon:
        return False
    try:
        multiprocessing.get_context("fork").Lock()
    except (OSError, ImportError, NotImplementedError):  # AWS Lambda has no semaphores.
        return False
    return True


@contextmanager
def local_executor(jobs: int, warm_up: Callable[[], None]) -> Iterator[Executor | None]:
    """Yield a process pool where forking is safe, else a thread pool, or None to work serially.

    Processes are never spawned, because spawning would run the user's script again.
    """
    # Once the main thread has ended, Python starts no pool.
    if jobs == 1 or not threading.main_thread().is_alive():
        yield None
        return
    executor: Executor
    if _can_fork():
        warm_up()
        executor = ForkPool(jobs)
    else:
        executor = concurrent.futures.ThreadPoolExecutor(jobs)
    with _shutting_down(executor):
        yield executor


@contextmanager
def network_threads(jobs: int) -> Iterator[tuple[Executor, int]]:
    """Yield enough threads to keep `jobs` cores busy while most of them wait, and their number.

    Forking is not safe here, because fsspec runs an event loop in a thread of its own.
    """
    threads = max(jobs, min(_THREADS_PER_CORE * jobs, _MAX_THREADS))
    with _shutting_down(executor := concurrent.futures.ThreadPoolExecutor(threads)):
        yield executor, threads


@contextmanager
def _shutting_down(executor: Executor) -> Iterator[None]:
    try:
        yield
    except BaseException:
        executor.shutdown(wait=False, cancel_futures=True)
        raise
    executor.shutdown()
