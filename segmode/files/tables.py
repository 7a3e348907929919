"""CSV that spreadsheets open as it was meant. Columns that came after a table's first release follow `format`."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from segmode._text import printable
from segmode.color.swatch import Object, Region, Swatch

FORMAT = 1
SWATCH_COLUMNS = (
    "label",
    "hex",
    "red",
    "green",
    "blue",
    "lab_l",
    "lab_a",
    "lab_b",
    "pixels",
    "share",
)
_PLACE_COLUMNS = ("x", "y", "width", "height", "centroid_x", "centroid_y")
_BOX_COLUMNS = ("box_x", "box_y", "box_width", "box_height", "centroid_x", "centroid_y")
_SIZES = ("area", "length", "width", "perimeter")

Row = dict[str, Any]  # of plain values


def csv_header(columns: Sequence[str]) -> bytes:
    """The first row, after the mark that tells Excel to read UTF-8."""
    return f"\ufeff{','.join(columns)}\r\n".encode()


def csv_rows(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Rows, with the format's version. No text in them can run as a formula."""
    text = io.StringIO()
    csv.writer(text).writerows(
        [_cell(column, row.get(column)) for column in columns] for row in rows
    )
    return text.getvalue().encode()


def swatch_row(swatch: Swatch) -> Row:
    lab = (round(value, 2) + 0.0 for value in swatch.lab)  # the sum turns -0.0 into 0.0
    values = swatch.label, swatch.hex, *swatch.rgb, *lab, swatch.pixels, swatch.share
    return dict(zip(SWATCH_COLUMNS, values, strict=True)) | {"name": swatch.name}


def region_table(regions: Sequence[Region]) -> bytes:
    """A row for each region. Neighbours are parted by spaces."""
    columns = [*SWATCH_COLUMNS, *_PLACE_COLUMNS, "neighbors", "format", "name"]
    rows = (
        swatch_row(x) | _place(x, _PLACE_COLUMNS) | {"neighbors": " ".join(map(str, x.neighbors))}
        for x in regions
    )
    return csv_header(columns) + csv_rows(columns, rows)


def object_columns(colors: int) -> list[str]:
    real = [f"real_{size}" for size in _SIZES]
    shares = [f"{what}_{label}" for label in range(1, colors + 1) for what in ("color", "share")]
    return [
        "label",
        *_SIZES,
        *real,
        "unit",
        *_BOX_COLUMNS,
        *SWATCH_COLUMNS[1:8],
        "name",
        *shares,
        "format",
    ]


def object_row(item: Object, palette: Sequence[Swatch], unit: str) -> Row:
    row = (
        swatch_row(item)
        | _place(item, _BOX_COLUMNS)
        | {size: round(getattr(item, size), 2) for size in _SIZES}
    )
    if item.scale is not None:
        row |= {
            f"real_{size}": float(f"{getattr(item, f'real_{size}'):.5g}") for size in _SIZES
        } | {"unit": unit}
    for swatch, share in zip(palette, item.shares, strict=True):
        row |= {f"color_{swatch.label}": swatch.hex, f"share_{swatch.label}": share}
    return row


def object_table(objects: Sequence[Object], palette: Sequence[Swatch], unit: str) -> bytes:
    """A row for each object."""
    columns = object_columns(len(palette))
    return csv_header(columns) + csv_rows(
        columns, (object_row(item, palette, unit) for item in objects)
    )


def _place(item: Region | Object, columns: Sequence[str]) -> Row:
    return dict(
        zip(columns, (*item.bbox, *(round(value, 2) for value in item.centroid)), strict=True)
    )


def _cell(column: str, value: object) -> object:
    if column == "format":
        return FORMAT
    if column.startswith("share") and value is not None:
        return f"{value:.8f}"
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
