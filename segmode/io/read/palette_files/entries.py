"""One colour of a palette file, and the parsing that several layouts share."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import NamedTuple

from segmode.color.notation import RGB, parse_color
from segmode.errors import InputError

Lines = list[tuple[int, str]]  # with their numbers from 1

NUMBER = re.compile(r"[-+−]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?%?")


class Entry(NamedTuple):
    """A colour, with the name and the product code that its file gives it, if any."""

    rgb: RGB
    name: str = ""
    code: str = ""


@contextmanager
def at_line(number: int) -> Iterator[None]:
    """Add the line number to an error."""
    try:
        yield
    except InputError as error:
        raise InputError(f"line {number}: {error}") from None


def parse_code(word: str) -> RGB:
    """Parse a colour in a cell or a list, where a spreadsheet may have taken it for a number."""
    if re.fullmatch(r"\d{1,5}|[\d.,]+e\+\d+", word, re.IGNORECASE):
        raise InputError(
            f"{word!r} is a number, perhaps a hex code that a spreadsheet changed; write it as #rrggbb"
        )
    return parse_color(word)


def try_color(word: str) -> RGB | None:
    """The colour that `word` stands for, or None."""
    with suppress(InputError):
        return parse_color(word)
    return None


def are_fractions(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the channels in `rows` run from 0 to 1, as in plotting libraries, rather than to 255."""
    cells = [cell.replace(",", ".") for row in rows for cell in row]
    with suppress(ValueError):
        return all(float(cell) <= 1 for cell in cells) and any("." in cell for cell in cells)
    return False


def parse_channels(cells: Sequence[str], is_fraction: bool) -> RGB:
    """Parse red, green and blue."""
    channels = []
    for cell in cells:
        if not NUMBER.fullmatch(cell) or "−" in cell:
            raise InputError(
                f"{cell!r:.40} is not a number; give red, green and blue from 0 to 255"
            )
        value = float(cell.replace(",", ".").removesuffix("%"))
        value *= 2.55 if cell.endswith("%") else 255 if is_fraction else 1
        if not 0 <= value < 255.5:
            raise InputError(
                f"{cell!r:.40} is out of range; give red, green and blue from 0 to 255"
            )
        channels.append(int(value + 0.5))
    red, green, blue = channels
    return red, green, blue


def check_opaque(cell: str) -> None:
    """Refuse a value of alpha that is not full."""
    if not re.fullmatch(r"|(255|1|100)([.,]0*)?%?", cell):
        raise InputError(f"its opacity is {cell!r:.20}; give only opaque colours")
