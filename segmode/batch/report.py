"""What a run over many files returns."""

from dataclasses import dataclass, field

from segmode._text import counted
from segmode.color.swatch import Object
from segmode.files.tables import FORMAT, SWATCH_COLUMNS, Row, swatch_row
from segmode.results.kinds import Files
from segmode.results.listing import Listing
from segmode.results.palette import Palette

SUMMARY_COLUMNS = ("source", "width", "height", *SWATCH_COLUMNS, "error", "format", "notice")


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


@dataclass(frozen=True, repr=False)
class Report(Listing[Outcome]):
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

    def __repr__(self) -> str:
        return f"Report({tally(len(self), sum(x.skipped for x in self), len(self.failed), self.passed_over)})"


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


def tally(total: int, skipped: int, failed: int, passed_over: int) -> str:
    """A run's counts in words."""
    parts = {
        "finished earlier": skipped,
        "failed": failed,
        "passed over as hidden, not images or earlier results": passed_over,
    }
    others = (f"{count:,} {what}" for what, count in parts.items() if count)
    return ", ".join([f"{counted(total - skipped - failed, 'image')} done", *others])
