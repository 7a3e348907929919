"""Tables as CSV files that spreadsheets open correctly."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from segmode._text import printable

FORMAT = 1
Row = dict[str, Any]  # of plain values


def csv_header(columns: Sequence[str]) -> bytes:
    """The header row, after a byte order mark that tells Excel to read UTF-8."""
    text = io.StringIO()
    csv.writer(text).writerow(columns)
    return f"\ufeff{text.getvalue()}".encode()


def csv_rows(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    """Encode rows, filling in the `format` column and escaping text that looks like a formula."""
    text = io.StringIO()
    table = list(rows)
    cells = [_cells(column, [row.get(column) for row in table]) for column in columns]
    csv.writer(text).writerows(zip(*cells, strict=True))
    return text.getvalue().encode()


def _cells(column: str, values: list[Any]) -> list[Any]:
    if column == "format":
        return [FORMAT] * len(values)
    if column.startswith("share"):
        return [None if value is None else f"{value:.8f}" for value in values]
    texts = {value: as_cell(value) for value in set(values) if isinstance(value, str)}
    return [texts.get(value, value) for value in values] if texts else values


def as_cell(value: str) -> str:
    """A user's text as a table holds it, so that no spreadsheet takes it for a formula."""
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
