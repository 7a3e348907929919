"""One colour of a palette, and one region of an image."""

from dataclasses import dataclass

from segmode.color.notation import RGB, to_hex
from segmode.color.spaces import luminance, to_lab, to_oklch


@dataclass(frozen=True, slots=True)
class Swatch:
    """A colour, and how much of the image it stands for."""

    label: int
    """Its number in the label map, from 1."""
    rgb: RGB
    """sRGB, from 0 to 255."""
    share: float
    """Its part of the pixels that count."""
    pixels: int

    @property
    def hex(self) -> str:
        """The colour as `#rrggbb`."""
        return to_hex(self.rgb)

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
