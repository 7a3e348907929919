"""What a run over many files returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from segmode._checks import fraction
from segmode._text import counted, printable
from segmode.errors import InputError
from segmode.io.write.tables import FORMAT, Row
from segmode.results.formats import Files
from segmode.results.palette import Palette
from segmode.results.rows import (
    MEDIAN_COLUMNS,
    SWATCH_COLUMNS,
    doubts_cell,
    median_sizes,
    swatch_row,
)
from segmode.results.segments import Object
from segmode.results.sequence import ResultSequence

if TYPE_CHECKING:
    from segmode.batch.query import Query
    from segmode.results.theme import Theme

SUMMARY_COLUMNS = (
    "source",
    "width",
    "height",
    *SWATCH_COLUMNS,
    "error",
    "format",
    "notice",
    "name",
    "card_error",
    "code",
    "shade",
)
COUNT_COLUMNS = (
    "source",
    "count",
    "doubts",
    *MEDIAN_COLUMNS,
    "unit",
    "notice",
    "error",
    "format",
    "scale",
)


@dataclass(frozen=True, slots=True)
class Outcome:
    """The result of a folder run for one input.

    Attributes
    ----------
    source : str
        The input's path, as it was given.
    width, height : int
        The image's size in pixels, or 0 if it failed.
    palette : Palette or None
        The image's colours, or None if it failed.
    files : dict
        The path of each saved kind of output. Masks and cut-outs have a list of paths.
    error : str or None
        Why the input failed, or None if it succeeded.
    notices : tuple of str
        The warnings that `segment` would have given for this image.
    skipped : bool
        Whether the result was read back from an earlier run instead of being computed.
    objects : tuple of Object or None
        The measured objects in a run with ``objects=True``, and otherwise None.
    doubts : tuple of str
        Reasons to check the objects by eye, as in `Objects.doubts`. They are not in `notices`.
    theme : Theme or None
        The image's theme in a run that saves one, and otherwise None.

    Examples
    --------
    >>> import tempfile
    >>> from skimage import data, io
    >>> from segmode import segment_folder
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     io.imsave(f"{folder}/coffee.png", data.coffee()[::4, ::4])
    ...     report = segment_folder(folder, f"{folder}/out", colors=3, jobs=1)
    >>> outcome = report[0]
    >>> outcome.width, outcome.height, len(outcome.palette), outcome.error
    (150, 100, 3, None)
    """

    source: str
    width: int = 0
    height: int = 0
    palette: Palette | None = None
    files: Files = field(default_factory=dict)
    error: str | None = None
    notices: tuple[str, ...] = ()
    skipped: bool = False
    objects: tuple[Object, ...] | None = None
    doubts: tuple[str, ...] = ()
    theme: "Theme | None" = None


@dataclass(frozen=True, repr=False)
class Report(ResultSequence[Outcome]):
    """The result of `segment_folder`: a sequence with an `Outcome` for each input, in name order.

    Attributes
    ----------
    passed_over : int
        How many entries were left out as hidden, not images, or results of an earlier run.
    palette : Palette or None
        The shared palette in a run with ``shared_palette=True``, and otherwise None.

    Examples
    --------
    >>> import tempfile
    >>> from skimage import data, io
    >>> from segmode import segment_folder
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     io.imsave(f"{folder}/coffee.png", data.coffee()[::4, ::4])
    ...     io.imsave(f"{folder}/rocket.png", data.rocket()[::4, ::4])
    ...     report = segment_folder(folder, f"{folder}/out", colors=3, jobs=1)
    >>> report
    Report(2 images done)
    >>> [len(outcome.palette) for outcome in report], report.failed
    ([3, 3], [])
    """

    _items: tuple[Outcome, ...]
    passed_over: int
    palette: Palette | None

    @property
    def failed(self) -> list[Outcome]:
        """The outcomes that have an error."""
        return [outcome for outcome in self if outcome.error is not None]

    def rows(self) -> list[Row]:
        """The rows of `summary.csv`, ready for `pandas.DataFrame`.

        Returns
        -------
        list of dict
            A row of plain values for each image and colour. An image that failed, or that has no
            colours, has one row.

        Examples
        --------
        >>> import tempfile
        >>> from skimage import data, io
        >>> from segmode import segment_folder
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     io.imsave(f"{folder}/coffee.png", data.coffee()[::4, ::4])
        ...     report = segment_folder(folder, f"{folder}/out", colors=3, jobs=1)
        >>> [row["label"] for row in report.rows()]
        [1, 2, 3]
        """
        return [row for outcome in self for row in summary_rows(outcome)]

    def find(self, colors: "Query | Outcome", *, at_least: float = 0.0) -> list[Outcome]:
        """Rank the images by how well their palettes match some colours or another palette.

        The images are not read again. Searching 100,000 palettes takes a few seconds.

        Parameters
        ----------
        colors : str, sequence, Palette, Outcome or path
            A name or a shade, such as "blue" or "dark green", matches an image by how much of it
            people would call so. A code, such as "#e76f51", matches by how much is near it in
            CIEDE2000. Separate several with commas. A `Palette`, an `Outcome` or an image file
            matches the images that have the same colours in the same shares.
        at_least : float, default 0.0
            The lowest score to return. Scores run from 0 to 1.

        Returns
        -------
        list of Outcome
            The matches, best first. Inputs that failed are left out.

        References
        ----------
        .. [1] G. Sharma, W. Wu and E. N. Dalal, "The CIEDE2000 color-difference formula",
           Color Research and Application 30(1), 2005.

        Examples
        --------
        >>> import tempfile
        >>> from skimage import data, io
        >>> from segmode import segment_folder
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     io.imsave(f"{folder}/coffee.png", data.coffee()[::4, ::4])
        ...     io.imsave(f"{folder}/rocket.png", data.rocket()[::4, ::4])
        ...     report = segment_folder(folder, f"{folder}/out", colors=3, jobs=1)
        >>> report.find("blue")[0].source.endswith("rocket.png")
        True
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
        "card_error": None if outcome.palette is None else outcome.palette.card_error,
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
        "scale": outcome.objects[0].scale if outcome.objects else None,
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
    """Describe a run's counts in words, as in "5 images done, 1 failed" (zeros are left out)."""
    parts = {
        "finished earlier": skipped,
        "failed": failed,
        "passed over as hidden, not images or earlier results": passed_over,
    }
    others = (f"{count:,} {what}" for what, count in parts.items() if count)
    return ", ".join([f"{counted(total - skipped - failed, 'image')} done", *others])
