"""A plain thread pool for kernels that release the GIL.

numba's own `parallel=True` aborts under concurrent use and breaks forked children. Here work is
cut into chunks that do not depend on the thread count, so results do not either.
"""

import concurrent.futures
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

from segmode._runtime.cores import usable_cores
from segmode.errors import InputError

Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)


def thread_count() -> int:
    """The threads that one call may use: every usable core, unless SEGMODE_THREADS or OMP_NUM_THREADS is set."""
    if limit := _limit.get():
        return limit
    setting = os.environ.get("SEGMODE_THREADS", "")
    if setting and not (setting.isdecimal() and int(setting) > 0):
        raise InputError(f"SEGMODE_THREADS is {setting!r}; set it to 1 or more, or unset it")
    if setting:
        return int(setting)
    # Other libraries share this variable, so a value that we cannot parse is ignored.
    openmp = os.environ.get("OMP_NUM_THREADS", "").split(",")[0].strip()
    return (
        min(int(openmp), usable_cores())
        if openmp.isdecimal() and int(openmp) > 0
        else usable_cores()
    )


@contextmanager
def limit_threads(count: int) -> Iterator[None]:
    """Use `count` threads for calls made from this thread."""
    token = _limit.set(count)
    try:
        yield
    finally:
        _limit.reset(token)


def map_chunks(work: Callable[[int, int], Result], size: int, chunk: int) -> list[Result]:
    """Call `work(start, stop)` on each `chunk` of `range(size)`; return the results in order."""
    if size <= chunk:
        return [work(0, size)]
    starts = range(0, size, chunk)
    waiting = iter(starts)
    results: dict[int, Result] = {}

    def drain() -> None:
        try:
            for start in waiting:
                results[start] = work(start, min(start + chunk, size))
        finally:
            for _ in waiting:  # After an error or Ctrl-C, empty the queue so that the others stop.
                pass

    helpers = []
    with suppress(RuntimeError):  # Pools refuse work once the main thread has ended.
        for _ in range(min(thread_count(), len(starts)) - 1):
            helpers.append(_pool().submit(drain))
    drain()
    for helper in helpers:
        # All chunks have been taken, so a helper that has not started yet can be cancelled.
        if not helper.cancel():
            helper.result()
    return [results[start] for start in starts]


@contextmanager
def in_background(work: Callable[[], Result]) -> Iterator[Callable[[], Result]]:
    """Run `work` beside the body of the `with` block, which gets a function that returns its result.

    If no other thread is free, that function does the work itself, so unused work costs nothing.
    """
    future = None
    if thread_count() > 1:
        with suppress(RuntimeError):  # Pools refuse work once the main thread has ended.
            future = _pool().submit(copy_context().run, work)

    def result() -> Result:
        return work() if future is None or future.cancel() else future.result()

    try:
        yield result
    finally:
        if future is not None and not future.cancel():
            concurrent.futures.wait([future])


@cache
def _pool() -> concurrent.futures.Executor:
    return concurrent.futures.ThreadPoolExecutor(
        max(usable_cores(), thread_count()), thread_name_prefix="segmode"
    )


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # A child inherits no threads.
