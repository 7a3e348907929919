"""Standard error: messages, and a progress bar below them. rich is loaded only on a terminal.

rich draws the bar, but `rich.progress` does not manage it. That would render the bar again for
every line printed above it, which was measured at 0.6 ms a line, and a folder run prints for every
image. Here the rendered bar is kept as text.
"""

import os
import sys
import time
from datetime import timedelta
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, TextIO

from segmode._text import redacted

if TYPE_CHECKING:
    from rich.console import Console

_BAR_DELAY = 0.5  # Seconds before the bar appears, so that short runs show none.
_REDRAW_INTERVAL = 0.1  # Seconds between updates of the bar.
_MIN_BAR_WIDTH, _MAX_BAR_WIDTH = 8, 32  # In characters.
_VIRTUAL_TERMINAL_PROCESSING = 4  # a flag of SetConsoleMode
_STYLES = {"error": "bold red", "notice": "yellow", "doubt": "bold yellow"}


def is_interactive(stream: TextIO) -> bool:
    """Whether `stream` is a terminal that understands escape codes."""
    if not stream.isatty() or os.environ.get("TERM") == "dumb":
        return False
    return sys.platform != "win32" or _enable_escape_codes(stream)


def _enable_escape_codes(stream: TextIO) -> bool:
    """A Windows console prints escape codes raw until it is asked not to. Before Windows 10 it refuses."""
    try:
        import ctypes

        console = getattr(ctypes, "windll").kernel32  # noqa: B009
        handle = ctypes.c_void_p(import_module("msvcrt").get_osfhandle(stream.fileno()))
        mode = ctypes.c_ulong()
        return bool(
            console.GetConsoleMode(handle, ctypes.byref(mode))
            and console.SetConsoleMode(handle, mode.value | _VIRTUAL_TERMINAL_PROCESSING)
        )
    except (ImportError, AttributeError, OSError, ValueError):
        return False


class Screen:
    """Prints lines while keeping a progress bar at the bottom of the terminal."""

    def __init__(self) -> None:
        self._is_interactive = is_interactive(sys.stderr)
        self._bar = ""
        self._drawn_at = 0.0
        # The current task, the time at which it was first seen, and its progress at that time.
        self._start: tuple[str, float, int] | None = None

    def show_message(self, kind: str, message: object) -> None:
        """Print an "error", a "notice" or a "doubt". The message is never taken as markup."""
        message = redacted(str(message))
        if not self._is_interactive:
            self.print(f"{kind}: {message}", sys.stderr)
            return
        from rich.text import Text

        with self._console.capture() as drawn:
            self._console.print(
                Text.assemble((f"{kind}: ", _STYLES[kind]), str(message)), soft_wrap=True, end=""
            )
        self.print(drawn.get(), sys.stderr)

    def print(self, text: str, stream: TextIO) -> None:
        """Print a line above the bar."""
        bar = self._bar
        self.clear()
        print(text, file=stream, flush=True)
        self._draw(bar)

    def show_progress(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if self._start is None or self._start[0] != task:
            self._start = task, now, done
        _, began, first = self._start
        if (
            self._is_interactive
            and now - began >= _BAR_DELAY
            and now - self._drawn_at >= _REDRAW_INTERVAL
            and done > first
        ):
            self._drawn_at = now
            self._draw(self._progress_line(task, done, total, (done - first) / (now - began)))

    def clear(self) -> None:
        if self._bar:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)
        self._bar = ""

    def _draw(self, bar: str) -> None:
        if bar:
            print(f"\r{bar}\x1b[K", end="", file=sys.stderr, flush=True)
        self._bar = bar

    def _progress_line(self, task: str, done: int, total: int, rate: float) -> str:
        """Render as much as fits on one line, because a line that wraps cannot be erased."""
        from rich.progress_bar import ProgressBar

        parts = [
            f"{done:,}/{total:,}{task}",
            f"{rate:.1f} images/s",
            f"{timedelta(seconds=round((total - done) / rate))} left",
        ]
        available = _columns() - 1
        while len(parts) > 1 and len("  ".join(parts)) > available:
            del parts[1]
        text = "  ".join(parts)[:available]
        width = min(available - len(text) - 1, _MAX_BAR_WIDTH)
        if width < _MIN_BAR_WIDTH:
            return text
        with self._console.capture() as drawn:
            self._console.print(ProgressBar(total, done, width), end="")
        return f"{drawn.get().rstrip()} {text}"

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        return Console(stderr=True, highlight=False)


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except (OSError, ValueError):
        return 80
