"""The summary table: a row for each image and colour, and for each failure."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from segmode.batch.report import Outcome
from segmode.files.atomic import atomic_writer
from segmode.files.tables import SWATCH_COLUMNS, csv_header, csv_rows, swatch_cells

SUMMARY = "summary.csv"


@contextmanager
def summary_writer(folder: Path) -> Iterator[Callable[[Outcome], None]]:
    """A function that adds an outcome. The file appears when the block ends."""
    with atomic_writer(folder / SUMMARY) as write:
        write(csv_header(["source", "width", "height", *SWATCH_COLUMNS, "error"]))
        yield lambda outcome: write(csv_rows(_rows(outcome)))


def _rows(outcome: Outcome) -> list[list[object]]:
    if outcome.palette is None:
        return [[outcome.source, *[""] * (2 + len(SWATCH_COLUMNS)), outcome.error]]
    return [[outcome.source, outcome.width, outcome.height, *swatch_cells(swatch), ""] for swatch in outcome.palette]
