"""Parsing and formatting colours: hex codes, CSS names, rgb(), hsl(), oklab() and oklch()."""

import colorsys
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from numbers import Real
from typing import Any

from PIL import ImageColor

from segmode._checks import whole
from segmode.errors import InputError

RGB = tuple[int, int, int]

_WORD = re.compile(
    r"(?:rgba?|hsla?|hs[vb]|hwb|cmyk|(?:ok)?l(?:ab|ch)|color)\([^)]*\)|#?[^\s,;|#'\"\[\](){}\-“”‘’]+",
    re.IGNORECASE,
)
_HEX = re.compile(r"(?:#|0x)?([0-9a-f]{3}|[0-9a-f]{6})|(?:#|0x)?([0-9a-f]{6})ff|#([0-9a-f]{3})f")
_FUNCTION = re.compile(r"(rgb|hsl|oklab|oklch)a?\((.*)\)", re.DOTALL)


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
    """Parse one item of `color_words` into 8-bit red, green and blue."""
    if isinstance(word, tuple) and len(word) == 3:
        red, green, blue = (whole("a colour's channel", value, 0, 255) for value in word)
        return red, green, blue
    if isinstance(word, str):
        # A bare 255 is more likely part of "255, 128, 100" than short for #225555.
        is_number = len(word) == 3 and word.isdecimal() and len(set(word)) > 1
        digits = _HEX.fullmatch(word.lower())
        if re.match(r"(hwb|cmyk|lab|lch|color)\(", word.lower()):
            raise InputError(
                f"{word!r:.40} is in a colour space that is not read; write it as #rrggbb or oklch()"
            )
        with suppress(ValueError, OverflowError):
            if function := _FUNCTION.fullmatch(word.lower()):
                return _parse_function(*function.groups())
            code = f"#{digits[digits.lastindex or 0]}" if digits and not is_number else word
            return parse_color(ImageColor.getrgb(code))
    raise InputError(
        f"{word!r:.40} is not an opaque colour; write it as #rrggbb, rgb(255, 128, 0) or a CSS name"
    )


def _parse_function(function: str, arguments: str) -> RGB:
    """CSS's colour functions, with commas or without. Raises ValueError for anything but an opaque colour."""
    # coloraide is not used here. Loading it takes 100 ms, a third of a run on one small JPEG. It
    # also refuses hsl(120, 100, 25), and gave other bytes for 138 of 2,904 hsl() colours on a grid.
    first, second, third, *alpha = re.split(r"[\s,/]+", arguments.strip())
    if [_fraction(text, 1) for text in alpha] not in ([], [1]):
        raise ValueError(arguments)
    if function == "rgb":
        fractions = tuple(_fraction(text, 255) for text in (first, second, third))
    elif function != "hsl":
        fractions = _oklab_fractions(first, second, third, is_polar=function == "oklch")
    else:
        hue = float(first.removesuffix("deg")) / 360 % 1
        fractions = colorsys.hls_to_rgb(hue, _fraction(third, 100), _fraction(second, 100))
    return parse_color(tuple(int(255 * value + 0.5) for value in fractions))


def _oklab_fractions(first: str, second: str, third: str, *, is_polar: bool) -> tuple[float, ...]:
    """Colours outside sRGB are clipped to it, as browsers do."""
    from segmode.color.spaces import from_oklab

    first, second, third = (text.replace("none", "0") for text in (first, second, third))
    a = 0.4 * _fraction(second, 0.4)  # CSS defines 100% of chroma as 0.4.
    if is_polar:
        hue = math.radians(float(third.removesuffix("deg")))
        a, b = a * math.cos(hue), a * math.sin(hue)
    else:
        b = 0.4 * _fraction(third, 0.4)
    lightness = _fraction(first, 1)
    if not (0 <= lightness <= 1 and math.hypot(a, b) < 1):
        raise ValueError(first)
    return tuple((from_oklab([[lightness, a, b]])[0] / 255).tolist())


def _fraction(text: str, full: float) -> float:
    return float(text[:-1]) / 100 if text.endswith("%") else float(text) / full


def to_hex(rgb: RGB) -> str:
    """The colour as `#rrggbb`."""
    return "#" + bytes(rgb).hex()
