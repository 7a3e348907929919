"""What the command prints: results on standard output, and everything else on standard error."""

import json
import os
import sys
from functools import partial
from typing import Self

from segmode._runtime.kernels import announce_fallback, send_fallback_notice
from segmode._runtime.loading import has_compiled_code
from segmode._text import printable
from segmode.batch.outputs.records import outcome_fields
from segmode.batch.report import Outcome, describe_count, tally
from segmode.cli.screen import Screen, is_interactive
from segmode.color.swatch import Color, NamedSwatch, Swatch, ThemeColor


class Terminal:
    """Prints and counts the outcomes of a run. `inputs` is how many there will be."""

    def __init__(
        self, screen: Screen, inputs: int, *, as_json: bool, is_quiet: bool = False
    ) -> None:
        self._screen = screen
        self._inputs = inputs
        self._as_json = as_json
        self._is_quiet = is_quiet
        self._has_color = is_interactive(sys.stdout) and not os.environ.get("NO_COLOR")
        self._total = self._skipped = self._doubtful = self.failed = 0

    def __enter__(self) -> Self:
        send_fallback_notice(
            None if self._is_quiet else partial(self._screen.show_message, "notice")
        )
        if not has_compiled_code():  # Otherwise each worker process would say so.
            announce_fallback()
        return self

    def __exit__(self, *_: object) -> None:
        self._screen.clear()

    def note(self, outcome: Outcome) -> None:
        """Count an outcome, and print its doubts, notices and error."""
        self._total += 1
        self._skipped += outcome.skipped
        self.failed += outcome.error is not None
        self._doubtful += bool(outcome.doubts)
        for doubt in outcome.doubts:
            self._screen.show_message("doubt", printable(f"{outcome.source}: {doubt}"))
        for notice in outcome.notices:
            self._screen.show_message("notice", notice)
        if outcome.error is not None:
            self._screen.show_message("error", outcome.error)

    def show(self, outcome: Outcome) -> None:
        """Print an outcome's result on standard output."""
        if self._as_json:
            self._screen.print(_json_line(outcome), sys.stdout)
        elif outcome.palette is not None and not self._is_quiet:
            lines = [printable(outcome.source), *map(self._swatch_line, outcome.palette)]
            if outcome.objects is not None:
                lines.append(f"     {describe_count(outcome)}")
            if (error := outcome.palette.card_error) is not None:
                lines.append(f"     the colour card is off by a mean delta E of {error:.1f}")
            if outcome.theme is not None:
                lines.extend(self._role_line(*role) for role in vars(outcome.theme).items())
            self._screen.print("\n".join(lines), sys.stdout)

    def show_progress(self, done: int, steps: int) -> None:
        """Update the bar. Fitting a shared palette adds a step per input, with a bar of its own."""
        if self._is_quiet:
            return
        fitting = steps - self._inputs
        if done <= fitting:
            self._screen.show_progress(" read for the palette", done, fitting)
        else:
            self._screen.show_progress("", done - fitting, self._inputs)

    def conclude(self, passed_over: int, output: str | None) -> None:
        """Print the run's totals, and where its files are."""
        if self._is_quiet:
            return
        has_saved = output is not None and self.failed < self._total
        saved = f"saved in {printable(os.path.join(output or '', ''))}" if has_saved else ""
        if self._total > 1 or passed_over:
            counts = tally(self._total, self._skipped, self.failed, passed_over)
            if self._doubtful:
                counts += f"; {self._doubtful:,} with doubts"
            self._screen.print(f"{counts}; {saved}" if saved else counts, sys.stderr)
        elif saved and not self._as_json:
            self._screen.print(saved, sys.stderr)

    def _swatch_line(self, swatch: Swatch) -> str:
        name = printable(swatch.caption) if isinstance(swatch, NamedSwatch) else _names(swatch)
        return f"{swatch.label:4} {self._chip(swatch)}{swatch.hex} {swatch.share:6.1%} {name}"

    def _role_line(self, role: str, color: ThemeColor) -> str:
        origin = ", derived" if color.derived else ""
        return f"     {self._chip(color)}{color.hex} {role:13} {_names(color)}{origin}"

    def _chip(self, color: Color) -> str:
        return "\x1b[48;2;{};{};{}m      \x1b[0m ".format(*color.rgb) if self._has_color else ""


def _names(color: Color) -> str:
    return color.name if color.shade == color.name else f"{color.name} ({color.shade})"


def show_matches(screen: Screen, matches: list[tuple[Outcome, float]], *, as_json: bool) -> None:
    lines = [
        _json_line(outcome, match=round(match, 6))
        if as_json
        else f"{match:6.1%} {printable(outcome.source)}"
        for outcome, match in matches
    ]
    if lines:
        screen.print("\n".join(lines), sys.stdout)


def _json_line(outcome: Outcome, **more: float) -> str:
    if outcome.palette is None:
        return json.dumps({"source": outcome.source, "error": outcome.error})
    fields = outcome_fields(outcome)
    del fields["notices"]  # They are printed on standard error.
    return json.dumps({"source": outcome.source, **fields, "files": outcome.files, **more})
