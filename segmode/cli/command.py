"""Running the command, and its exit status. Nothing heavy is imported until the flags are parsed."""

import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, closing
from types import FrameType
from typing import TYPE_CHECKING, Any

from segmode._runtime.notices import notify, send_notices
from segmode._text import printable
from segmode.cli.paths import expand_patterns, listed_paths
from segmode.cli.screen import Screen
from segmode.errors import InputError, SegmodeError

if TYPE_CHECKING:
    from segmode.batch.report import Outcome
    from segmode.batch.run import Run

FAILED = 1
WRONG_USAGE = 2
INTERRUPTED = 130
_INTERRUPTION = "interrupted; run it again to go on from here"
# These modules swallow a KeyboardInterrupt or turn it into a traceback.
_UNINTERRUPTIBLE_MODULES = ("numba", "llvmlite", "importlib", "_frozen_importlib")


def main() -> None:
    """Run the command. It owns the process, so it may change process-wide settings."""
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt)
    # OpenBLAS's idle threads would take CPU time from the kernels' threads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(200_000)  # Imports create many objects but little garbage.
    # Pillow warns about metadata; damage that matters is an error.
    warnings.filterwarnings("ignore", module="PIL")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    status = run_command(sys.argv[1:])
    gc.freeze()  # Skip the garbage collection at exit.
    sys.exit(status)


def run_command(arguments: Sequence[str]) -> int:
    """Run the command with these `arguments`, and return its exit status."""
    screen = Screen()
    try:
        with send_notices(lambda notice: screen.show_message("notice", notice)):
            return _run(arguments, screen)
    except SegmodeError as error:
        return _report_error(screen, error, FAILED)
    except KeyboardInterrupt:
        return _report_error(screen, _INTERRUPTION, INTERRUPTED)
    except BrokenPipeError:  # A reader such as `head` has closed the pipe, which needs no message.
        _discard_output()
        return FAILED
    except OSError as error:  # Other I/O errors are SegmodeErrors, so this came from printing.
        _discard_output()
        return _report_error(screen, f"{printable(error)}; check the disk and the output", FAILED)


def _interrupt(_signal: int, frame: FrameType | None) -> None:
    """Handle Ctrl-C. Inside a module that mishandles KeyboardInterrupt, exit at once instead."""
    while frame is not None:
        if frame.f_globals.get("__name__", "").startswith(_UNINTERRUPTIBLE_MODULES):
            os.write(2, f"error: {_INTERRUPTION}\n".encode())
            os._exit(INTERRUPTED)
        frame = frame.f_back
    raise KeyboardInterrupt


def _parse(arguments: Sequence[str]) -> dict[str, Any] | int:
    """Return the text of the given flags by name, or an exit status, as after --help."""
    # These imports are late so that Ctrl-C is already handled while they load.
    from segmode.cli.flags import read_plainly

    if (values := read_plainly(arguments)) is not None:
        return values
    from segmode.cli.typer_app import read_with_typer

    return read_with_typer(arguments)


def _run(arguments: Sequence[str], screen: Screen) -> int:
    from segmode.cli.flags import convert

    try:
        typed = _parse(arguments)
        if isinstance(typed, int):
            return typed
        flags = convert(typed)
        if "compile" in flags:
            return _compile(screen)
        paths = expand_patterns(flags.get("paths", []))
        if "from_list" in flags:
            if flags["from_list"] == "-" and "-" in paths:
                raise InputError(
                    "standard input cannot hold both the list and an image; give one as a file"
                )
            paths += listed_paths(flags["from_list"])
        if not paths:
            raise InputError(
                "name an image, a folder, or - for standard input; see segment-image --help"
            )
        if "paint" in flags:
            return _paint(typed, screen)
        if flags.keys() & {"learn", "names"}:
            from segmode.cli.learning import with_classes_learned

            flags = with_classes_learned(paths, flags, screen)
        if "find" in flags:
            return _search(paths, flags, screen)
        run = _plan_run(paths, flags)
    except InputError as error:
        return _report_error(screen, error, WRONG_USAGE)
    return _execute(run, flags, screen, None)


def _compile(screen: Screen) -> int:
    from segmode._runtime.compiler.building import build

    try:
        screen.show_message("notice", f"everything is compiled, in {printable(build())}")
    except SegmodeError as error:
        return _report_error(screen, error, FAILED)
    return 0


def _paint(typed: dict[str, Any], screen: Screen) -> int:
    from segmode.cli.painting import open_session, serve

    session = open_session(typed)
    try:
        serve(session, screen)
    except InputError as error:  # No image can be read, which is not a mistake of usage.
        return _report_error(screen, error, FAILED)
    return 0


def _search(paths: list[str], flags: dict[str, Any], screen: Screen) -> int:
    """Rank images by colour. Stored results are reused unless a flag asks for new ones."""
    from segmode.batch.outputs.stored import finished_folder, stored_outcomes
    from segmode.batch.query import sought
    from segmode.batch.report import ranked
    from segmode.cli.terminal import show_matches
    from segmode.settings import OPTIONS

    wanted = flags["find"][0] if len(flags["find"]) == 1 else flags["find"]
    sought(wanted, None)  # Report a mistake in the query before any work is done.
    status = 0
    outcomes = finished_folder(paths[0]) if len(paths) == 1 else None
    if outcomes is None:
        run = _plan_run(paths, flags)
        needs_new_results = flags.keys() & {
            *OPTIONS,
            "shared_palette",
            "mask",
            "labels",
            "strokes",
            "save",
            "force",
            "objects",
        }
        outcomes = [] if needs_new_results else stored_outcomes(run)
        if run.plan.items or not outcomes:
            status = _execute(run, flags, screen, outcomes)
    show_matches(screen, ranked(outcomes, wanted), as_json="json" in flags)
    return status


def _plan_run(paths: list[str], flags: dict[str, Any]) -> "Run":
    from segmode.batch.request import Request
    from segmode.batch.run import Run
    from segmode.settings import OPTIONS

    # Earlier releases accepted these combinations, so they get a notice rather than an error.
    if {"unit", "objects"} <= flags.keys() and flags.keys().isdisjoint({"scale", "marker"}):
        notify("--unit has no effect without --scale or --marker, so sizes are in pixels")
    if "tolerance" in flags and flags.keys().isdisjoint({"ignore", "objects"}):
        notify("--tolerance has no effect without --ignore or --objects")
    request = Request(**{name: flags[name] for name in Request._fields if name in flags})
    return Run(
        paths,
        flags["output"],
        request,
        {name: flags[name] for name in OPTIONS if name in flags},
    )


def _execute(
    run: "Run", flags: dict[str, Any], screen: Screen, kept: "list[Outcome] | None"
) -> int:
    """Process the inputs. Print each outcome or, for a search, append it to `kept`."""
    import logging

    from segmode.cli.terminal import Terminal

    # When a store is lost, asyncio logs a traceback for each request, besides the error that we report.
    logging.getLogger("asyncio").disabled = True
    if not run.plan.items:
        return _report_error(
            screen,
            f"found no images in {printable(', '.join(flags.get('paths') or [flags['from_list']]))}; check the path",
            FAILED,
        )
    with ExitStack() as stack:
        cluster: tuple[Any, Any] = None, None
        if "scheduler" in flags:
            from segmode.batch.cluster import dask_executor

            cluster = stack.enter_context(dask_executor(flags["scheduler"]))
        terminal = stack.enter_context(
            Terminal(
                screen, len(run.plan.items), as_json="json" in flags, is_quiet="quiet" in flags
            )
        )
        for outcome in stack.enter_context(closing(run.outcomes(terminal.show_progress, *cluster))):
            terminal.note(outcome)
            if kept is None:
                terminal.show(outcome)
            else:
                kept.append(outcome)
    terminal.conclude(run.plan.passed_over, run.job.destination.shown if run.job.kinds else None)
    return FAILED if terminal.failed else 0


def _report_error(screen: Screen, cause: object, status: int) -> int:
    screen.show_message("error", cause)
    return status


def _discard_output() -> None:
    """Redirect standard output, or Python would flush it at exit and print a traceback."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
