"""The tables of a whole run: a row for each image and colour, and a row for each object."""

import json
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from segmode.batch.report import SUMMARY_COLUMNS, Outcome, summary_rows
from segmode.files.atomic import atomic_writer, writing
from segmode.files.tables import csv_header, csv_rows, object_columns, object_row

SUMMARY = "summary.csv"
OBJECTS = "objects.csv"

Writer = Callable[[Outcome], None]


@contextmanager
def summary_writer(folder: Path) -> Iterator[Writer]:
    """A function that adds an outcome. The file appears when the block ends."""
    with atomic_writer(folder / SUMMARY) as write:
        write(csv_header(SUMMARY_COLUMNS))
        yield lambda outcome: write(csv_rows(SUMMARY_COLUMNS, summary_rows(outcome)))


@contextmanager
def objects_writer(folder: Path, unit: str) -> Iterator[Writer]:
    """The same for the objects. Rows wait in a file, since the header depends on the longest palette."""
    most = 0
    with atomic_writer(folder / OBJECTS) as write, tempfile.TemporaryFile("w+", dir=folder) as waiting:

        def add(outcome: Outcome) -> None:
            nonlocal most
            most = max(most, len(outcome.palette or ()))
            about = {"source": outcome.source, "notice": "; ".join(outcome.notices)}
            rows = [about | object_row(item, outcome.palette or (), unit) for item in outcome.objects or ()]
            with writing(folder / OBJECTS):
                print(json.dumps(rows), file=waiting, flush=True)

        yield add
        columns = ["source", *object_columns(most), "notice"]
        write(csv_header(columns))
        waiting.seek(0)
        for line in waiting:
            write(csv_rows(columns, json.loads(line)))
