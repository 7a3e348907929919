"""One colour of a palette or a theme, and one region or object of an image."""

import math
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import repeat
from typing import Any

from segmode.color.names import name_of
from segmode.color.notation import RGB, to_hex
from segmode.color.spaces import luminance, to_lab, to_oklch


class Color:
    """What follows from an `rgb`."""

    __slots__ = ()
    rgb: RGB

    @property
    def hex(self) -> str:
        """The colour as `#rrggbb`."""
        return to_hex(self.rgb)

    @property
    def name(self) -> str:
        """red, orange, yellow, green, blue, purple, pink, brown, black, white or gray."""
        return name_of(self.rgb)

    @property
    def lab(self) -> tuple[float, float, float]:
        """CIELAB under D65."""
        return tuple(to_lab([self.rgb])[0].tolist())

    @property
    def oklch(self) -> tuple[float, float, float]:
        """Lightness from 0 to 1, chroma, and hue in degrees (0 for a grey), as CSS takes them."""
        return tuple(to_oklch([self.rgb])[0].tolist())

    @property
    def text_color(self) -> str:
        """Black or white as `#rrggbb`: whichever reads better on this colour."""
        on_black, on_white = self._contrasts()
        return "#000000" if on_black >= on_white else "#ffffff"

    @property
    def text_contrast(self) -> float:
        """The WCAG 2 contrast ratio of `text_color` on this colour. It is always above 4.5."""
        return max(self._contrasts())

    def _contrasts(self) -> tuple[float, float]:
        light = float(luminance([self.rgb])[0]) + 0.05
        return light / 0.05, 1.05 / light


@dataclass(frozen=True, slots=True)
class Swatch(Color):
    """A colour, and how much of the image it stands for."""

    label: int
    """Its number in the label map, from 1."""
    rgb: RGB
    """sRGB, from 0 to 255."""
    share: float
    """Its part of the pixels that count."""
    pixels: int


@dataclass(frozen=True, slots=True)
class ThemeColor(Color):
    """The colour of one role in a theme."""

    rgb: RGB
    derived: bool
    """Whether it was made up from the picture's colours, because none of them fits the role."""


@dataclass(frozen=True, slots=True)
class Region(Swatch):
    """A connected region: the swatch of its mode colour, and where it lies."""

    bbox: tuple[int, int, int, int]
    """x, y, width and height."""
    centroid: tuple[float, float]
    """The mean x and y of its pixels."""
    neighbors: tuple[int, ...]
    """The labels of the regions that it touches."""

    @property
    def area(self) -> int:
        """The same as `pixels`."""
        return self.pixels


@dataclass(frozen=True, slots=True)
class Object(Swatch):
    """An object: the swatch of its commonest colour, where it lies, and its size and shape.

    Sizes are in pixels, except those named `real_`. Every measurement is a field, so that
    `pandas.DataFrame` and `dataclasses.asdict` show them all.
    """

    bbox: tuple[int, int, int, int]
    """x, y, width and height."""
    centroid: tuple[float, float]
    """The mean x and y of its pixels."""
    length: float
    """The caliper width along its major axis or, if it has no clear one, across its least width."""
    width: float
    """The caliper width at right angles to `length`."""
    perimeter: float
    shares: tuple[float, ...]
    """Its share of each colour of the palette. They sum to 1."""
    scale: float | None = None
    """Pixels to a unit, if that was given. Without it, the real sizes are None."""
    # The records of release 0.2.0 lack the fields below, which is why they have defaults.
    solidity: float = math.nan
    """Its area over that of its convex hull."""
    circularity: float = math.nan
    """4 pi area / perimeter², and at most 1."""
    eccentricity: float = math.nan
    """That of the ellipse with the same second moments: 0 for a disc, and near 1 for a line."""
    touches_edge: bool = False
    """Whether it reaches the edge of the image, and so may be cut off."""
    source_label: int | None = None
    """Its value in the label map that was given as `labels`, if one was."""
    area: int = 0
    """The same as `pixels`. This and the real sizes are always derived from the fields above."""
    real_area: float | None = None
    real_length: float | None = None
    real_width: float | None = None
    real_perimeter: float | None = None

    def __post_init__(self) -> None:
        for name, value in _derived_sizes(
            self.pixels, self.length, self.width, self.perimeter, self.scale
        ).items():
            object.__setattr__(self, name, value)


def objects_from_columns(columns: Mapping[str, Any], scale: float | None) -> tuple[Object, ...]:
    """The objects whose measured fields are these arrays, with one row for each object.

    Filling one slot at a time for all the objects is several times as fast as calling `Object`.
    """
    pixels = columns["pixels"]
    derived = _derived_sizes(
        pixels, columns["length"], columns["width"], columns["perimeter"], scale
    )
    objects = tuple(map(object.__new__, repeat(Object, len(pixels))))
    for name, column in {**columns, **derived, "scale": scale}.items():
        deque(map(getattr(Object, name).__set__, objects, _plain_values(column)), maxlen=0)
    return objects


def _plain_values(column: Any) -> Iterable[Any]:
    """An array's rows as numbers or tuples. Any other value is the same for every object."""
    if column is None or isinstance(column, float):
        return repeat(column)
    return column.tolist() if column.ndim == 1 else zip(*column.T.tolist(), strict=True)


def _derived_sizes(
    pixels: Any, length: Any, width: Any, perimeter: Any, scale: float | None
) -> dict[str, Any]:
    """The fields of `Object` that follow from its others, for numbers or for arrays of them."""
    return {
        "area": pixels,
        "real_area": scale and pixels / scale**2,
        "real_length": scale and length / scale,
        "real_width": scale and width / scale,
        "real_perimeter": scale and perimeter / scale,
    }
