"""Compiling kernels before they are needed, in other processes."""

import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from segmode._jit import load_compiler
from segmode._kernel_cache import writable_folder
from segmode._notices import gather_notices
from segmode._threads import thread_count
from segmode.errors import SegmodeError
from segmode.palettes.rehearsal import LATE_STAGES, is_first_run

if TYPE_CHECKING:
    from multiprocessing.process import BaseProcess

Jobs = Sequence[Callable[[], None]]


@contextmanager
def help_with_compiling() -> Iterator[None]:
    """On a first run, the spare cores start on the kernels that the block will need last."""
    is_useful = is_first_run() and writable_folder() is not None
    with _working_on(LATE_STAGES, thread_count() - 1 if is_useful else 0):
        yield


def compile_everything() -> str:
    """Fill the cache; return its folder."""
    from segmode.cli.rehearsals import JOBS

    if (folder := writable_folder()) is None:
        raise SegmodeError(
            "there is nowhere to keep compiled code; set NUMBA_CACHE_DIR to a writable folder"
        )
    with _working_on((*JOBS, *LATE_STAGES), thread_count()) as workers:
        for worker in workers:
            worker.join()
            if worker.exitcode:
                raise SegmodeError("compiling failed; see the message above")
    return str(folder)


@contextmanager
def _working_on(jobs: Jobs, most: int) -> Iterator[list["BaseProcess"]]:
    """Processes that share out the `jobs`, and last no longer than the block."""
    count = min(most, len(jobs))
    workers = [_started(jobs[first::count]) for first in range(count)]
    try:
        yield workers
    finally:
        for worker in workers:
            worker.kill()
            worker.join()


def _started(jobs: Jobs) -> "BaseProcess":
    from multiprocessing import get_context

    load_compiler()  # a forked child then has it too
    context = get_context("fork") if sys.platform == "linux" else get_context("spawn")
    worker = context.Process(target=_do, args=(jobs,))
    worker.start()
    return worker


def _do(jobs: Jobs) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with gather_notices():
        for job in jobs:
            job()
