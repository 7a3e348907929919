"""Tables whose header names the columns of the colours."""

import csv
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from segmode.errors import InputError
from segmode.io.read.palette_files.entries import (
    NUMBER,
    Entry,
    Lines,
    are_fractions,
    at_line,
    check_opaque,
    parse_channels,
    parse_code,
    try_color,
)

_MAX_TITLES = 8  # lines that may stand above the header
_LONGEST_CELL = 100_000  # The csv module refuses more than 131,072 characters.
# These match a column's name once it has only lower-case letters.
_HEX = re.compile(r"(rgb|srgb|colou?r)?(hex(adecimal)?|html)(code|colou?r|value|rgb)?")
_MAYBE_COLOR = re.compile(r"s?rgb(code|colou?r|value)?|colou?r(code|value)?|code|value|swatch")
_CHANNELS = [re.compile(f"(?:s?rgb)?(?:{x[0]}|{x})(?:value)?") for x in ("red", "green", "blue")]
_MARKED_CODE = re.compile(r"(#|0x)\w+|\w+\(.*\)")
_ALPHA = re.compile(r"alpha|opacity")
_NAME = re.compile(r".*name|description|title|colou?r|label|shade|paint")
_CODE = re.compile(
    r".*(code|number)|id|no|nr|num|sku|ref(erence)?|floss|dmc|ral|pantone|article|item"
)
_OTHER_MODELS = {
    "CIELAB": r"(cie|lab)?l(star)? (cie|lab)?a(star)? (cie|lab)?b(star)?",
    "LCh": r"l(ightness)? c(hroma)? h(ue)?",
    "HSL or HSV": r"h(ue)? s(at(uration)?)? (l(ightness)?|v(alue)?|b(rightness)?)",
    "CMYK": r"c(yan)? m(agenta)? y(ellow)?",
    "XYZ": r"x y [zy]",
}
_REMEDY = "give a column named hex, or columns named red, green and blue"


class _Layout(NamedTuple):
    """The indices of the columns that matter."""

    color: Sequence[int]  # one column of codes, or three of channels
    alpha: int | None
    name: int | None
    code: int | None


def table_entries(lines: Lines) -> list[Entry] | None:
    """The colours below a header that identifies their columns, or None if there is no such header."""
    for index, (number, line) in enumerate(lines[: _MAX_TITLES + 1]):
        if re.search(r"#[0-9a-f]{6}|rgba?\(\s*\d", line, re.IGNORECASE):
            return None  # The colours have begun.
        delimiter = max(",;\t|", key=line.count)
        delimiter = delimiter if delimiter in line else " "
        header = next(_rows([(number, line)], delimiter))[1]
        names = [re.sub(r"\(.*\)|[^a-z]", "", cell.lower()) for cell in header]
        if any(map(_is_bare_code, header)) or (all(map(try_color, header)) and len(header) < 3):
            return None
        if not any(x.fullmatch(name) for name in names for x in (_HEX, _MAYBE_COLOR, *_CHANNELS)):
            _refuse_other_models(number, names)
            continue
        rows = [x for x in _rows(lines[index + 1 :], delimiter) if x[1] != header and any(x[1])]
        if (layout := _identify(names, [cells for _, cells in rows], delimiter)) is not None:
            return _entries(rows, layout, len(header) if delimiter != " " else None)
        _refuse_other_models(number, names)
    return None


def _rows(lines: Lines, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row's first line number and its cells. A quoted cell may span lines."""
    texts = (" ".join(x.split()) if delimiter == " " else x for _, x in lines)
    reader = csv.reader(
        (f"{text[:_LONGEST_CELL]}\n" for text in texts), delimiter=delimiter, skipinitialspace=True
    )
    start = 0
    try:
        for cells in reader:
            yield lines[start][0], [" ".join(cell.split()) for cell in cells]
            start = reader.line_num
    except csv.Error:
        raise InputError(
            f"line {lines[start][0]}: a quotation mark is not closed; close it"
        ) from None


def _is_bare_code(cell: str) -> bool:
    return bool(re.fullmatch(r"(0x)?(?=.*\d)[0-9a-f]{6}([0-9a-f]{2})?", cell, re.IGNORECASE))


def _identify(names: list[str], rows: list[list[str]], delimiter: str) -> _Layout | None:
    """Find the columns by their `names`. Where a name could mean two things, the first `rows` decide."""

    def matching(pattern: re.Pattern[str]) -> list[int]:
        return [index for index, name in enumerate(names) if pattern.fullmatch(name)]

    def share(column: int, test: Callable[[str], object]) -> float:
        cells = [row[column] for row in rows[:50] if column < len(row) and row[column]]
        return sum(bool(test(cell)) for cell in cells) / max(len(cells), 1)

    channels = _channel_columns([matching(pattern) for pattern in _CHANNELS])
    if not any(share(x, NUMBER.fullmatch) for x in channels):
        channels = []  # A list of colours may begin with "red, green, blue".
    # "Code" and "colour" may also head product codes and names.
    marked, bare, named_colors = (
        [x for x in matching(_MAYBE_COLOR) if share(x, test) > 0.5]
        for test in (_MARKED_CODE.fullmatch, _is_bare_code, try_color)
    )
    color = matching(_HEX)[:1] or channels or [*marked, *bare, *named_colors][:1]
    # With spaces between the cells, a name of several words would shift the columns after it.
    if not color or (delimiter == " " and any(_NAME.fullmatch(x) for x in names[: color[0]])):
        return None
    alpha = matching(_ALPHA)
    if len(color) == 3 and names[max(color) + 1 : max(color) + 2] == ["a"]:
        alpha = [max(color) + 1]
    taken = {*color, *channels, *marked, *matching(_HEX)}
    codes, titles = ([x for x in matching(kind) if x not in taken] for kind in (_CODE, _NAME))
    name = min(titles, key=lambda x: "name" not in names[x], default=None)
    return _Layout(color, min(alpha, default=None), name, min(codes, default=None))


def _channel_columns(candidates: list[list[int]]) -> list[int]:
    """The red, green and blue columns. If two are named "b", CIELAB's is the one further from green."""
    if not all(candidates):
        return []
    red, green, blue = candidates
    return [red[0], green[0], min(blue, key=lambda x: abs(x - green[0] - 0.5))]


def _refuse_other_models(number: int, names: list[str]) -> None:
    for model, pattern in _OTHER_MODELS.items():
        if re.search(f" {pattern} ", f" {' '.join(names)} "):
            raise InputError(f"line {number}: its columns are in {model}; {_REMEDY}")


def _entries(rows: list[tuple[int, list[str]]], layout: _Layout, width: int | None) -> list[Entry]:
    """`width` is the number of columns, or None if spaces separate them and the last is free text."""

    def cell(cells: list[str], column: int | None) -> str:
        if (
            column is not None
            and width is None
            and column == layout.name
            and column > max(layout.color)
        ):
            return " ".join(cells[column:])
        # A leading quote keeps a spreadsheet from taking text for a formula.
        return (
            re.sub(r"^'(?=[-=+@])", "", cells[column])
            if column is not None and column < len(cells)
            else ""
        )

    colors = [[cell(cells, column) for column in layout.color] for _, cells in rows]
    is_fraction = len(layout.color) == 3 and are_fractions([x for x in colors if any(x)])
    entries = []
    for (number, cells), color in zip(rows, colors, strict=True):
        if not any(color):  # This is a note, a subheading, or an image that failed in summary.csv.
            continue
        with at_line(number):
            if width is not None and any(cells[width:]) and len(color) == 3:
                raise InputError(f"it has more cells than the header's {width}; put text in quotes")
            check_opaque(cell(cells, layout.alpha))
            rgb = parse_channels(color, is_fraction) if len(color) == 3 else parse_code(color[0])
        entries.append(Entry(rgb, cell(cells, layout.name), cell(cells, layout.code)))
    return entries
