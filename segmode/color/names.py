"""The eleven basic colour terms of English (Berlin and Kay), as people use them.

The functions below are a decision tree over OKLCH lightness (0 to 1), chroma and hue (degrees). Its
thresholds were set by eye, and checked on the names of the xkcd colour survey. Each has a meaning only
in its own branch, so they are written in place.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Floats
from segmode.color.notation import RGB
from segmode.color.spaces import to_oklch

NAMES = (
    "red",
    "orange",
    "yellow",
    "green",
    "blue",
    "purple",
    "pink",
    "brown",
    "black",
    "white",
    "gray",
)


@lru_cache(maxsize=1 << 12)
def name_of(rgb: RGB) -> str:
    """The basic colour term for one sRGB colour."""
    return _name_at(*to_oklch([rgb])[0].tolist())


def names_of(rgb: Floats) -> NDArray[np.str_]:
    """The names of n x 3 colours."""
    return np.array([_name_at(*color) for color in to_oklch(rgb).tolist()], np.str_)


def _name_at(lightness: float, chroma: float, hue: float) -> str:
    """The name of a colour in OKLCH."""
    if lightness < 0.16 or (lightness < 0.28 and chroma < (0.045 if lightness < 0.2 else 0.03)):
        return "black"
    is_warm = 20 <= hue < 112
    is_cream = lightness > 0.9 and 60 <= hue < 115 and 0.015 < chroma < 0.045
    if is_cream or (lightness > 0.93 and chroma < 0.022):
        return "white"
    # A faint warm tint already reads as brown, but slate is still a grey.
    shows_faint_tint = lightness < 0.6 if is_warm else lightness > 0.88
    if chroma < (0.022 if shows_faint_tint else 0.033 if 200 <= hue < 285 or is_warm else 0.027):
        return "gray"
    if is_warm:
        return _warm_name(lightness, chroma, hue)
    if 112 <= hue < 200:
        is_cyan = hue > 188 and lightness > 0.65
        return "yellow" if hue < 117 and lightness > 0.88 else "blue" if is_cyan else "green"
    if 200 <= hue < 284:
        return "blue"
    if 284 <= hue < 345:
        return "pink" if hue > 329 and lightness > (0.68 if hue < 337 else 0.6) else "purple"
    return _rose_name(lightness, chroma, (hue + 180) % 360 - 180)


def _rose_name(lightness: float, chroma: float, hue: float) -> str:
    """The name of a colour with a hue from -15 to 20 degrees: wine, crimson and pink."""
    if lightness > (0.55 if hue < 8 else 0.62 if chroma < 0.14 else 0.66):
        return "pink"
    if hue < -2:
        return "purple"
    return "red" if chroma > 0.075 else "brown" if hue > 8 else "purple"


def _warm_name(lightness: float, chroma: float, hue: float) -> str:
    """The name of a colour with a hue from 20 to 112 degrees: red to yellow, and the browns."""
    if hue < 36:
        if lightness > (0.7 if chroma > 0.12 else 0.66):
            return "pink"
        return "red" if chroma > (0.095 if hue < 31 else 0.14) else "brown"
    if hue < 78:
        if lightness > 0.75 and chroma < 0.1 and hue < 50:
            return "pink"
        return (
            "orange"
            if (lightness > 0.6 and chroma > 0.12) or (lightness > 0.78 and chroma > 0.075)
            else "brown"
        )
    if lightness > (0.74 if chroma > 0.11 else 0.83):
        return "yellow"
    if hue < 92 and lightness > 0.68 and chroma > 0.13:
        return "orange"
    return "green" if hue > 100 else "brown"
