"""What a run over many files returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from segmode._checks import fraction
from segmode._text import counted, printable
from segmode.color.swatch import Object
from segmode.errors import InputError
from segmode.io.write.tables import (
    FORMAT,
    MEDIAN_COLUMNS,
    SWATCH_COLUMNS,
    Row,
    doubts_cell,
    median_sizes,
    swatch_row,
)
from segmode.results.formats import Files
from segmode.results.palette import Palette
from segmode.results.sequence import ResultSequence

if TYPE_CHECKING:
    from segmode.batch.query import Query

SUMMARY_COLUMNS = (
    "source",
    "width",
    "height",
    *SWATCH_COLUMNS,
    "error",
    "format",
    "notice",
    "name",
)
COUNT_COLUMNS = ("source", "count", "doubts", *MEDIAN_COLUMNS, "unit", "notice", "error", "format")


@dataclass(frozen=True, slots=True)
class Outcome:
    """What became of one input."""

    source: str
    width: int = 0
    height: int = 0
    palette: Palette | None = None
    """None if it failed."""
    files: Files = field(default_factory=dict)
    """For each saved kind its path or, for masks and cut-outs, a list of paths."""
    error: str | None = None
    notices: tuple[str, ...] = ()
    """What `segment` would have warned about."""
    skipped: bool = False
    """Whether an earlier run had finished it."""
    objects: tuple[Object, ...] | None = None
    """In a run that seeks them, the objects."""
    doubts: tuple[str, ...] = ()
    """The reasons to check those objects, as in `Objects.doubts`. They are not among the `notices`."""


@dataclass(frozen=True, repr=False)
class Report(ResultSequence[Outcome]):
    """An `Outcome` for each input, in name order."""

    _items: tuple[Outcome, ...]
    passed_over: int
    """How many entries were hidden, not images, or results of an earlier run."""
    palette: Palette | None
    """The shared palette, if one was fitted."""

    @property
    def failed(self) -> list[Outcome]:
        """The outcomes that have an error."""
        return [outcome for outcome in self if outcome.error is not None]

    def rows(self) -> list[Row]:
        """The rows of `summary.csv`, as dicts of plain values: one for each image and colour."""
        return [row for outcome in self for row in summary_rows(outcome)]

    def find(self, colors: "Query | Outcome", *, at_least: float = 0.0) -> list[Outcome]:
        """The outcomes that have a palette, the best match first. No image of theirs is read.

        `colors` are names or codes, such as "teal" or "#e76f51, navy"; an image matches by how much
        of it is near each of them, in CIEDE2000. A `Palette`, an `Outcome` or an image file finds
        the images with the same colours in the same shares. Matches run from 0 to 1, and those
        below `at_least` are left out. 100,000 palettes take a second or two.
        """
        least = fraction("at_least", at_least)
        return [outcome for outcome, match in ranked(self, colors) if match >= least]

    def __repr__(self) -> str:
        return f"Report({tally(len(self), sum(x.skipped for x in self), len(self.failed), self.passed_over)})"


def ranked(outcomes: Sequence[Outcome], wanted: "Query | Outcome") -> list[tuple[Outcome, float]]:
    """The `outcomes` that have a palette and their matches, the best first."""
    if isinstance(wanted, Outcome):
        if wanted.palette is None:
            raise InputError(
                f"{printable(wanted.source)} failed, so it has no palette to look for; choose another"
            )
        wanted = wanted.palette
    done = [outcome for outcome in outcomes if outcome.palette is not None]
    palettes = [outcome.palette for outcome in done if outcome.palette is not None]
    from segmode.batch.query import sought
    from segmode.color.similarity import match_palettes

    scores = match_palettes(palettes, sought(wanted, palettes[0].settings if palettes else None))
    return [(done[i], float(scores[i])) for i in (-scores).argsort(kind="stable")]


def summary_rows(outcome: Outcome) -> list[Row]:
    """A row for each colour; or one for a failure, or for a picture with no objects."""
    about = dict.fromkeys(SUMMARY_COLUMNS) | {
        "source": outcome.source,
        "width": outcome.width or None,
        "height": outcome.height or None,
        "error": outcome.error,
        "format": FORMAT,
        "notice": "; ".join(outcome.notices) or None,
    }
    return [about | swatch_row(swatch) for swatch in outcome.palette or ()] or [about]


def count_row(outcome: Outcome) -> Row:
    """An image's row in `counts.csv`. An image that failed has no count, which is not a count of 0."""
    return median_sizes(outcome.objects or ()) | {
        "source": outcome.source,
        "count": None if outcome.objects is None else len(outcome.objects),
        "doubts": doubts_cell(outcome.doubts),
        "unit": unit_of(outcome),
        "notice": "; ".join(outcome.notices),
        "error": outcome.error,
    }


def describe_count(outcome: Outcome) -> str:
    """The number of objects and their typical size, in words."""
    count = counted(len(outcome.objects or ()), "object")
    if not outcome.objects:
        return count
    medians = median_sizes(outcome.objects)
    unit = unit_of(outcome)
    prefix = "median_real" if unit else "median"
    length, width = (float(f"{medians[f'{prefix}_{size}']:.3g}") for size in ("length", "width"))
    return f"{count}, typically {length:g} x {width:g} {unit or 'pixels'}"


def unit_of(outcome: Outcome) -> str | None:
    """The unit of the objects' real sizes, if they have any."""
    settings = None if outcome.palette is None else outcome.palette.settings
    return None if settings is None else settings.real_unit


def tally(total: int, skipped: int, failed: int, passed_over: int) -> str:
    """A run's counts in words."""
    parts = {
        "finished earlier": skipped,
        "failed": failed,
        "passed over as hidden, not images or earlier results": passed_over,
    }
    others = (f"{count:,} {what}" for what, count in parts.items() if count)
    return ", ".join([f"{counted(total - skipped - failed, 'image')} done", *others])
