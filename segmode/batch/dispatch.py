"""Feeding an executor with a bounded amount of work, and giving back the results in order."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from segmode._text import printable
from segmode.batch.cluster import Cluster
from segmode.batch.executors import ForkPool
from segmode.batch.job import failed_outcome
from segmode.batch.planning import Item
from segmode.batch.report import Outcome
from segmode.errors import SegmodeError
from segmode.io.read.images import peek_pixels

Result = TypeVar("Result")
Work = Callable[[Sequence[Item]], list[Result]]


@dataclass(frozen=True)
class _Tuning:
    """The size of tasks and queues. These are round figures, not fitted ones."""

    # Small images are grouped into one task, since submitting a task costs as much as one image.
    images_per_task: int = 16
    pixels_per_task: int = 2_000_000
    pixels_per_byte: int = 5  # as in a JPEG, for a file whose header is not at hand
    running_tasks_per_job: int = 2
    running_pixels_per_job: int = 60_000_000  # A pixel takes about 10 bytes of memory.
    queued_tasks_per_job: int = 8  # This includes results that wait for an earlier task.


_TUNING = _Tuning()


class _Task(NamedTuple):
    items: list[Item]
    pixels: int
    future: Future[Any]


def dispatch(
    work: Work[Result], items: Sequence[Item], executor: Executor | None, jobs: int
) -> Generator[Result | Outcome, None, None]:
    """Yield the result of `work` for each item, or a failed `Outcome` if the item kills its worker.

    Without an executor, the work runs in the calling thread.
    """
    if executor is None:
        yield from (result for item in items for result in work([item]))
        return
    tasks: deque[_Task] = deque()

    def has_capacity(pixels: int) -> bool:
        running = [task.pixels for task in tasks if not task.future.done()]
        fits = (
            len(running) < _TUNING.running_tasks_per_job * jobs
            and sum(running) + pixels <= _TUNING.running_pixels_per_job * jobs
        )
        return (fits or not running) and len(tasks) < _TUNING.queued_tasks_per_job * jobs

    def advance() -> Iterator[Result | Outcome]:
        if not tasks[0].future.done():
            _await_any([task.future for task in tasks if not task.future.done()], executor)
        while tasks and tasks[0].future.done():
            task = tasks.popleft()
            if _lost_its_worker(task.future, executor):
                # Let the other tasks end, then retry each item alone so that only the cause fails.
                for other in tasks:
                    _await_any([other.future], executor)
                yield from (_retry_alone(work, item, executor) for item in task.items)
            else:
                yield from task.future.result()

    try:
        for group, pixels in _groups(items, jobs):
            while not has_capacity(pixels):
                yield from advance()
            tasks.append(_Task(group, pixels, _submit(work, group, executor)))
        while tasks:
            yield from advance()
    finally:
        # A `ForkPool` kills its workers on shutdown, so its tasks need no cancelling.
        for task in () if isinstance(executor, ForkPool) else tasks:
            with suppress(Exception):  # The executor may have shut down.
                task.future.cancel()


def _groups(items: Sequence[Item], jobs: int) -> Iterator[tuple[list[Item], int]]:
    group: list[Item] = []
    pixels = 0
    for index, item in enumerate(items):
        group.append(item)
        if item.stored is not None:
            pixels += _TUNING.pixels_per_byte * item.stored.size
        elif os.path.isfile(item.source):
            pixels += peek_pixels(item.source)
        # Tasks shrink towards the end, so that the workers finish together.
        if (
            len(group) >= min(_TUNING.images_per_task, (len(items) - index) // (2 * jobs))
            or pixels >= _TUNING.pixels_per_task
        ):
            yield group, pixels
            group = []
            pixels = 0


def _submit(work: Work[Result], items: list[Item], executor: Executor) -> Future[Any]:
    try:
        return executor.submit(work, items)
    except Exception as error:
        future: Future[Any] = Future()
        future.set_exception(error)
        return future


def _retry_alone(work: Work[Result], item: Item, executor: Executor) -> Result | Outcome:
    future: Future[list[Result]] = _submit(work, [item], executor)
    _await_any([future], executor)
    if _lost_its_worker(future, executor):
        return failed_outcome(
            item, "the process that worked on it died, perhaps for lack of memory; check the file"
        )
    return future.result()[0]


def _await_any(futures: list[Future[Any]], executor: Executor) -> None:
    # A cancelled future does not always wake `wait`, so it is polled every second.
    while futures and not any(future.done() for future in futures):
        if not wait(futures, 1, FIRST_COMPLETED).done and isinstance(executor, Cluster):
            executor.check()


def _lost_its_worker(future: Future[Any], executor: Executor) -> bool:
    """Whether the task failed in a way that the executor survives. Any other failure is raised."""
    error = (
        SegmodeError("the executor cancelled the work; check it, then run again")
        if future.cancelled()
        else future.exception()
    )
    if error is None:
        return False
    if isinstance(executor, Cluster):
        executor.check()
    if isinstance(error, SegmodeError):
        raise error
    if type(error).__name__ == "KilledWorker" or (
        isinstance(error, BrokenExecutor) and isinstance(executor, ForkPool)
    ):
        return True
    raise SegmodeError(
        f"the executor failed ({printable(repr(error)):.200}); check that its workers run this version of segmode, "
        "then run again to resume"
    )
