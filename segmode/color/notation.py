"""Colours as people write them."""

import re
from collections.abc import Iterable
from numbers import Real
from typing import Any

from PIL import ImageColor

from segmode._checks import whole
from segmode.errors import InputError

RGB = tuple[int, int, int]

_WORD = re.compile(r"(?:rgb|hsl)\([^)]*\)|#?[^\s,;|#'\"\[\](){}\-“”‘’]+", re.IGNORECASE)
_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{3}|[0-9a-f]{6})|#([0-9a-f]{6})ff")


def color_words(value: Any) -> list[Any]:
    """The single colours in a text, an RGB triple, a swatch or a sequence of any of them."""
    if isinstance(value, str):
        return _WORD.findall(value)
    if hasattr(value, "rgb") or not isinstance(value, Iterable):
        return [getattr(value, "rgb", value)]
    items = list(value)
    if items and all(isinstance(item, Real) for item in items):
        return [tuple(items)]
    return [word for item in items for word in color_words(item)]


def parse_color(word: Any) -> RGB:
    """One of `color_words` as three ints."""
    if isinstance(word, tuple) and len(word) == 3:
        red, green, blue = (whole("a colour's channel", value, 0, 255) for value in word)
        return red, green, blue
    if isinstance(word, str):
        # A bare 255 is more likely part of "255, 128, 100" than short for #225555.
        is_number = len(word) == 3 and word.isdecimal() and len(set(word)) > 1
        digits = _HEX.fullmatch(word.lower())
        try:
            channels = ImageColor.getrgb(f"#{digits[1] or digits[2]}" if digits and not is_number else word)
        except ValueError:
            pass
        else:
            return parse_color(channels)
    raise InputError(f"{word!r:.40} is not an opaque colour; write it as #rrggbb, rgb(255, 128, 0) or a CSS name")


def to_hex(rgb: RGB) -> str:
    """The colour as `#rrggbb`."""
    return "#" + bytes(rgb).hex()
