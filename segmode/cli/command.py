"""Running the command, and its exit status. Nothing heavy is imported until the flags are parsed."""

import gc
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

from segmode._text import printable
from segmode.cli.flags import parse_flags
from segmode.errors import InputError, SegmodeError

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


def main() -> None:
    """The entry point, which has the process to itself."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin beside ours
    gc.set_threshold(200_000)  # numba's imports make many objects, and no garbage worth looking for
    warnings.filterwarnings("ignore", module="PIL")  # about metadata; damage that matters is an error
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = run_command(sys.argv[1:])
    gc.freeze()  # nor is it worth looking at exit
    sys.exit(status)


def run_command(arguments: Sequence[str]) -> int:
    """The exit status of the command with these `arguments`."""
    try:
        return _run(**parse_flags(arguments))
    except SegmodeError as error:
        return _complain(error, FAILED)
    except KeyboardInterrupt:
        return _complain("interrupted; run it again to go on from here", INTERRUPTED)
    except OSError as error:  # only printing is left to fail
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        is_closed = isinstance(error, BrokenPipeError)  # as by `head`, which is no news
        return FAILED if is_closed else _complain(f"{printable(error)}; check the disk and the output", FAILED)


def _run(paths: list[str], output: str, json: bool, scheduler: str | None, **options: Any) -> int:
    from segmode.batch.executors import dask_executor
    from segmode.batch.run import Run
    from segmode.cli.terminal import Terminal

    try:
        run = Run(paths, output, **options)
    except InputError as error:
        return _complain(error, WRONG_USAGE)
    if not run.plan.items:
        return _complain(f"found no images in {printable(', '.join(paths))}; check the path", FAILED)
    with ExitStack() as stack:
        executor, workers = (None, None) if scheduler is None else stack.enter_context(dask_executor(scheduler))
        terminal = stack.enter_context(Terminal(json))
        for outcome in stack.enter_context(closing(run.outcomes(terminal.show_progress, executor, workers))):
            terminal.show(outcome)
    terminal.conclude(run.plan.passed_over, output if run.job.kinds else None)
    return FAILED if terminal.failed else 0


def _complain(cause: object, status: int) -> int:
    print(f"error: {cause}", file=sys.stderr)
    return status
