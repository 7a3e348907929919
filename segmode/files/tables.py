"""CSV that spreadsheets open as it was meant."""

import csv
import io
from collections.abc import Iterable, Sequence

from segmode._text import printable
from segmode.color.swatch import Region, Swatch

FORMAT = 1
SWATCH_COLUMNS = ("label", "hex", "red", "green", "blue", "lab_l", "lab_a", "lab_b", "pixels", "share")


def csv_header(columns: Sequence[str]) -> bytes:
    """The first row, after the mark that tells Excel to read UTF-8."""
    return f"\ufeff{','.join(columns)},format\r\n".encode()


def csv_rows(rows: Iterable[Sequence[object]]) -> bytes:
    """Rows that end in the format's version. No text in them can run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows([*map(_cell, row), FORMAT] for row in rows)
    return text.getvalue().encode()


def swatch_cells(swatch: Swatch) -> list[object]:
    """The values under `SWATCH_COLUMNS`."""
    lab = (round(value, 2) + 0.0 for value in swatch.lab)  # the sum turns -0.0 into 0.0
    return [swatch.label, swatch.hex, *swatch.rgb, *lab, swatch.pixels, f"{swatch.share:.8f}"]


def region_table(regions: Sequence[Region]) -> bytes:
    """A row for each region. Neighbours are parted by spaces."""
    columns = [*SWATCH_COLUMNS, "x", "y", "width", "height", "centroid_x", "centroid_y", "neighbors"]
    return csv_header(columns) + csv_rows(
        [*swatch_cells(x), *x.bbox, *(round(value, 2) for value in x.centroid), " ".join(map(str, x.neighbors))]
        for x in regions
    )


def _cell(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
