"""What the command prints: results on standard output, and everything else on standard error."""

import json
import os
import sys
import time
from datetime import timedelta
from typing import Self, TextIO

from segmode._jit import before_compiling
from segmode._text import printable
from segmode.batch.report import Outcome, tally
from segmode.color.swatch import Swatch
from segmode.files.palette_writing import swatch_fields

_PATIENCE, _REDRAW = 0.5, 0.1  # seconds before the bar appears, and between its updates
_BAR = 24


class Terminal:
    """Prints outcomes, counts them, and keeps a progress bar below them."""

    def __init__(self, as_json: bool) -> None:
        self._as_json = as_json
        self._has_color = _is_interactive(sys.stdout) and not os.environ.get("NO_COLOR")
        self._has_bar = _is_interactive(sys.stderr)
        self._first_step: tuple[float, int] | None = None
        self._bar, self._drawn_at = "", 0.0
        self._total = self._skipped = self.failed = 0

    def __enter__(self) -> Self:
        before_compiling.append(self._say_compiling)
        return self

    def __exit__(self, *_: object) -> None:
        before_compiling.clear()
        self._erase_bar()
        self._bar = ""

    def show(self, outcome: Outcome) -> None:
        self._total += 1
        self._skipped += outcome.skipped
        self.failed += outcome.error is not None
        for notice in outcome.notices:
            self._print(f"notice: {notice}", sys.stderr)
        if outcome.error is not None:
            self._print(f"error: {outcome.error}", sys.stderr)
        if self._as_json:
            self._print(_json_line(outcome), sys.stdout)
        elif outcome.palette is not None:
            self._print("\n".join([printable(outcome.source), *map(self._swatch_line, outcome.palette)]), sys.stdout)

    def show_progress(self, done: int, steps: int) -> None:
        now = time.monotonic()
        self._first_step = began, first = self._first_step or (now, done)
        if not self._has_bar or now - began < _PATIENCE or now - self._drawn_at < _REDRAW:
            return
        rate = (done - first) / (now - began)
        bar = ("#" * (_BAR * done // steps)).ljust(_BAR, ".")
        left = timedelta(seconds=round((steps - done) / rate))
        self._bar, self._drawn_at = f"[{bar}] {done:,}/{steps:,}  {rate:.1f} images/s  {left} left", now
        print(f"\r{self._bar}\x1b[K", end="", file=sys.stderr, flush=True)

    def conclude(self, passed_over: int, output: str | None) -> None:
        """Say how the run went, and where its files are."""
        saved = (
            "" if output is None or self.failed == self._total else f"saved in {printable(os.path.join(output, ''))}"
        )
        if self._total > 1 or passed_over:
            counts = tally(self._total, self._skipped, self.failed, passed_over)
            self._print(f"{counts}; {saved}" if saved else counts, sys.stderr)
        elif saved and not self._as_json:
            self._print(saved, sys.stderr)

    def _say_compiling(self, is_kept: bool) -> None:
        later = "this happens once" if is_kept else "to keep the result, set NUMBA_CACHE_DIR to a writable folder"
        self._print(f"notice: compiling for this machine, which takes some seconds; {later}", sys.stderr)

    def _swatch_line(self, swatch: Swatch) -> str:
        chip = "\x1b[48;2;{};{};{}m      \x1b[0m ".format(*swatch.rgb) if self._has_color else ""
        return f"{swatch.label:4} {chip}{swatch.hex} {swatch.share:6.1%}"

    def _print(self, text: str, stream: TextIO) -> None:
        self._erase_bar()
        print(text, file=stream, flush=True)
        if self._bar:
            print(self._bar, end="", file=sys.stderr, flush=True)

    def _erase_bar(self) -> None:
        if self._bar:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _is_interactive(stream: TextIO) -> bool:
    return stream.isatty() and os.environ.get("TERM") != "dumb"


def _json_line(outcome: Outcome) -> str:
    if outcome.palette is None:
        return json.dumps({"source": outcome.source, "error": outcome.error})
    size = {"width": outcome.width, "height": outcome.height}
    palette = [swatch_fields(swatch) for swatch in outcome.palette]
    return json.dumps({"source": outcome.source, **size, "palette": palette, "files": outcome.files})
