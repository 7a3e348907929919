"""One colour of a palette."""

from dataclasses import dataclass

RGB = tuple[int, int, int]


@dataclass(frozen=True)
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
        return "#" + bytes(self.rgb).hex()
