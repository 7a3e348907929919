"""Reading our own CSV tables back, also after a spreadsheet has sorted and saved them."""

import csv
import io
from collections.abc import Collection

from segmode._text import decode_text
from segmode.errors import InputError


def read_table(content: bytes, needed: Collection[str]) -> tuple[list[str], list[dict[str, str]]]:
    """Return the columns, and the rows as text. Raise an `InputError` if it lacks a `needed` column."""
    text = decode_text(content)
    delimiter = max(",;\t", key=text.partition("\n")[0].count)
    try:
        reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter, restval="")
        rows = [row for row in reader if any(row.values())]
    except csv.Error as error:
        raise InputError(f"it is not a table ({error})") from None
    columns = list(reader.fieldnames or ())
    if not set(needed) <= set(columns) or any(None in row for row in rows):
        raise InputError("its columns have changed")
    return columns, rows
