"""One colour of a palette or of a theme."""

from dataclasses import dataclass

from segmode.color.names import name_of, shade_of
from segmode.color.notation import RGB, to_hex
from segmode.color.spaces import luminance, to_lab, to_oklch
from segmode.errors import InputError


class Color:
    """The properties that are derived from a subclass's `rgb`."""

    __slots__ = ()
    rgb: RGB

    @property
    def hex(self) -> str:
        """The colour as `#rrggbb`."""
        return to_hex(self.rgb)

    @property
    def name(self) -> str:
        """One of red, orange, yellow, green, blue, purple, pink, brown, black, white and gray."""
        return name_of(self.rgb)

    @property
    def shade(self) -> str:
        """A finer name, such as teal, salmon or dark green. It is the basic term where none fits better."""
        return shade_of(self.rgb)

    @property
    def lab(self) -> tuple[float, float, float]:
        """The colour in CIELAB, under the D65 illuminant."""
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
        """Return the WCAG 2 contrast ratios of this colour with black and with white."""
        light = float(luminance([self.rgb])[0]) + 0.05
        return light / 0.05, 1.05 / light


@dataclass(frozen=True, slots=True)
class Swatch(Color):
    """A colour, and how much of the image it stands for.

    Attributes
    ----------
    label : int
        Its number in the label map, from 1.
    rgb : tuple of int
        The colour in sRGB, from 0 to 255.
    share : float
        Its fraction of the pixels that count.
    pixels : int
        Its number of pixels.

    Examples
    --------
    >>> swatch = Swatch(label=1, rgb=(255, 0, 0), share=0.25, pixels=200)
    >>> swatch.hex, swatch.name, swatch.text_color
    ('#ff0000', 'red', '#000000')
    >>> Swatch(label=1, rgb=(250, 128, 114), share=1.0, pixels=200).shade
    'salmon'
    """

    label: int
    rgb: RGB
    share: float
    pixels: int

    def __post_init__(self) -> None:
        red, green, blue = self.rgb
        if not (0 <= red <= 255 and 0 <= green <= 255 and 0 <= blue <= 255):
            raise InputError(
                f"{self.rgb!r} is not a colour; give red, green and blue from 0 to 255"
            )

    @property
    def code(self) -> str | None:
        """Its product code if it was chosen from a catalogue that has codes, and otherwise None."""
        return None

    @property
    def caption(self) -> str:
        """Its `code`, if it has one, and its `name`."""
        return self.name


@dataclass(frozen=True, slots=True)
class ListedSwatch(Swatch):
    """A swatch with the name and the product code from a palette file. Its `name` is the basic term."""

    given_name: str
    code: str | None = None


@dataclass(frozen=True, slots=True)
class NamedSwatch(ListedSwatch):
    """A class, or a colour that was chosen from a catalogue. Its `name` is the given one, if it has one."""

    @property
    def name(self) -> str:
        return self.given_name or name_of(self.rgb)

    @property
    def caption(self) -> str:
        return self.name if self.code is None else f"{self.code} {self.given_name}".rstrip()


@dataclass(frozen=True, slots=True)
class ThemeColor(Color):
    """The colour of one role in a theme.

    Attributes
    ----------
    rgb : tuple of int
        The colour in sRGB, from 0 to 255.
    derived : bool
        Whether it was derived from the image's colours because none of them fits the role.

    Examples
    --------
    >>> ThemeColor((0, 0, 128), derived=False).text_color
    '#ffffff'
    """

    rgb: RGB
    derived: bool
