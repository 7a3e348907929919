"""One colour of a palette or a theme, and one region or object of an image."""

from dataclasses import dataclass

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
    """A thing on a backdrop: the swatch of its commonest colour, where it lies, and its sizes in pixels."""

    bbox: tuple[int, int, int, int]
    """x, y, width and height."""
    centroid: tuple[float, float]
    """The mean x and y of its pixels."""
    length: float
    """As a caliper measures it along its main axis."""
    width: float
    """And across that."""
    perimeter: float
    shares: tuple[float, ...]
    """Its share of each colour of the palette. They sum to 1."""
    scale: float | None = None
    """Pixels to a unit, if that was given. Without it, the real sizes are None."""

    @property
    def area(self) -> int:
        """The same as `pixels`."""
        return self.pixels

    @property
    def real_area(self) -> float | None:
        return None if self.scale is None else self.pixels / self.scale**2

    @property
    def real_length(self) -> float | None:
        return None if self.scale is None else self.length / self.scale

    @property
    def real_width(self) -> float | None:
        return None if self.scale is None else self.width / self.scale

    @property
    def real_perimeter(self) -> float | None:
        return None if self.scale is None else self.perimeter / self.scale
