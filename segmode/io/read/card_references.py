"""Reading the reference colours of a colour card: a palette, a list of colours, or a table of CIELAB."""

import csv
import os
import re
from typing import Any

import numpy as np

from segmode._arrays import Floats
from segmode._runtime.notices import about, notify
from segmode._text import decode_text
from segmode.color.notation import color_words, parse_color
from segmode.color.spaces import from_lab_d50, to_lab
from segmode.errors import InputError
from segmode.io.read.palettes import palette_bytes, read_palette

_PATCHES = 24
# A column's name, such as L, a*, LAB_B or "L* (D50)", once it has only lower-case letters and digits.
_LAB_COLUMN = re.compile(r"(?:cie)?(?:lab)?([lab])(?:star)?(?:d\d\d)?")
_WHITE_POINT = re.compile(r"(?<![a-z0-9])d(50|55|65|75)(?!\d)", re.IGNORECASE)


def read_card_reference(source: Any, is_path: bool) -> tuple[tuple[float, ...], ...]:
    """Return the CIELAB (D65) colours of a card's patches."""
    if is_path:
        lab = _read_file(source)
    else:
        lab = to_lab(np.reshape([parse_color(word) for word in color_words(source)], (-1, 3)))
    if len(lab) != _PATCHES:
        name = os.fspath(source) if is_path else "card_reference"
        raise InputError(
            f"{name!r} has {len(lab)} colours; give the card's {_PATCHES}, from dark skin to black"
        )
    return tuple(map(tuple, lab.round(3).tolist()))


def _read_file(path: str | os.PathLike[str]) -> Floats:
    with about(os.fspath(path)):
        lab = _lab_table(decode_text(palette_bytes(path)))
    if lab is not None:
        return lab
    return to_lab(np.reshape([swatch.rgb for swatch in read_palette(path)[0]], (-1, 3)))


def _lab_table(text: str) -> Floats | None:
    """The colours of a CSV or CGATS table with L, a and b columns; None if the text is not one."""
    lines = text.replace("\0", "").splitlines()
    for number, line in enumerate(lines, 1):
        delimiter = max(",;\t|", key=line.count)
        delimiter = delimiter if line.count(delimiter) >= 2 else " "
        names = [re.sub(r"[^a-z0-9]", "", x.lower()) for x in _cells(line, delimiter)]
        axes = [match[1] if (match := _LAB_COLUMN.fullmatch(x)) else "." for x in names]
        order = "".join(axes)
        if all(axis in order for axis in "lab"):
            if "hex" in names:  # segmode's own tables have both.
                return None
            # A column of RGB may be named b too, so the one nearest after a is taken.
            blue = order.find("b", order.index("a"))
            columns = order.index("l"), order.index("a"), blue if blue >= 0 else order.rindex("b")
            lab = _rows(lines, number, delimiter, columns)
            return _under_d65(lab, {*_WHITE_POINT.findall(text)})
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    return next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])


def _rows(lines: list[str], header: int, delimiter: str, columns: tuple[int, int, int]) -> Floats:
    """The three numbers in `columns` of each row below line number `header`."""
    rows = []
    is_cgats = any(line.strip() == "BEGIN_DATA" for line in lines)
    for number, line in enumerate(lines[header:], header + 1):
        row = _cells(line, " " if is_cgats else delimiter)
        cells = [row[column] for column in columns if column < len(row)]
        try:
            lightness, a, b = (float(x.replace(",", ".").replace("−", "-")) for x in cells)
        except ValueError:
            # Comments, keywords and notes have no numbers in these columns.
            if line.lstrip().startswith("#") or sum(bool(re.search(r"\d", x)) for x in cells) < 2:
                continue
            lightness = a = b = np.nan
        if not (0 <= lightness <= 100 and abs(a) < 150 and abs(b) < 150):
            raise InputError(
                f"line {number}: {line.strip()!r:.60} is not a CIELAB colour; "
                "give L from 0 to 100, a and b"
            )
        rows.append((lightness, a, b))
    return np.reshape(rows, (-1, 3))


def _under_d65(lab: Floats, white_points: set[str]) -> Floats:
    if white_points == {"65"}:
        return lab
    if white_points - {"50"}:
        raise InputError(
            f"it names {' and '.join(f'D{x}' for x in sorted(white_points))}; "
            "give the colours under one white point, either D50 or D65"
        )
    if not white_points:
        notify(
            "it names no white point, so its colours are read as D50, which card makers use; "
            "add a line with '# D50' or '# D65'"
        )
    return to_lab(255 * from_lab_d50(lab))
