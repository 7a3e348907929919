"""The files of a whole run: its tables of colours, counts and objects."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from segmode.batch.report import COUNT_COLUMNS, SUMMARY_COLUMNS, Outcome, count_row, summary_rows
from segmode.io.write.atomic import atomic_writer, writing
from segmode.io.write.tables import csv_header, csv_rows
from segmode.results.rows import object_columns, object_rows
from segmode.settings import PixelSettings

SUMMARY = "summary.csv"
OBJECTS = "objects.csv"
COUNTS = "counts.csv"

Writer = Callable[[str, Outcome], None]  # It takes an input's name in the tree and its outcome.


@contextmanager
def summary_writer(folder: Path) -> Iterator[Writer]:
    """Yield a function that adds an outcome to `summary.csv`. The file appears when the block ends."""
    with atomic_writer(folder / SUMMARY) as write:
        write(csv_header(SUMMARY_COLUMNS))
        yield lambda _name, outcome: write(csv_rows(SUMMARY_COLUMNS, summary_rows(outcome)))


@contextmanager
def counts_writer(folder: Path) -> Iterator[Writer]:
    """Yield a function that adds an image's count and doubts to `counts.csv`."""
    with atomic_writer(folder / COUNTS) as write:
        write(csv_header(COUNT_COLUMNS))
        yield lambda _name, outcome: write(csv_rows(COUNT_COLUMNS, [count_row(outcome)]))


@contextmanager
def objects_writer(folder: Path, settings: PixelSettings) -> Iterator[Writer]:
    """Yield a function that adds an image's objects to `objects.csv`.

    Rows are buffered in a temporary file, because the header depends on the longest palette.
    """
    most = 0
    import tempfile

    with (
        atomic_writer(folder / OBJECTS) as write,
        tempfile.TemporaryFile("w+", dir=folder) as waiting,
    ):

        def add(_name: str, outcome: Outcome) -> None:
            nonlocal most
            most = max(most, len(outcome.palette or ()))
            about = {"source": outcome.source, "notice": "; ".join(outcome.notices)}
            own = object_rows(
                outcome.objects or (), outcome.palette or (), settings, outcome.doubts
            )
            rows = [about | row for row in own]
            with writing(folder / OBJECTS):
                print(json.dumps(rows), file=waiting, flush=True)

        yield add
        columns = object_columns(most, settings, of_folder=True)
        write(csv_header(columns))
        waiting.seek(0)
        for line in waiting:
            write(csv_rows(columns, json.loads(line)))
