"""A palette: swatches, and the settings that made them."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode._text import printable
from segmode.color.swatch import NamedSwatch, Swatch
from segmode.errors import InputError
from segmode.io.read.palettes import read_palette
from segmode.io.write import palettes as palette_writing
from segmode.io.write.atomic import write_atomically
from segmode.io.write.png import encode_png
from segmode.io.write.tables import Row
from segmode.results.sequence import ResultSequence
from segmode.settings import ModeSettings


@dataclass(frozen=True, repr=False)
class Palette(ResultSequence[Swatch]):
    """A sequence of `Swatch`. Swatch `i` has label `i + 1`, unless strokes skip a number.

    Attributes
    ----------
    settings : Settings, RegionSettings or None
        The options that made it, or None if it was read from a file that has none.
    card_error : float or None
        With `color_card`, the mean ΔE between the corrected patches and their reference colours.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> palette = segmode.extract_palette(image)
    >>> palette
    Palette(#000000 75.0%, #ff0000 25.0%)
    >>> [row["name"] for row in palette.rows()]
    ['black', 'red']
    """

    _items: tuple[Swatch, ...]
    settings: ModeSettings | None = None
    card_error: float | None = None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Palette":
        """Read a palette file.

        Parameters
        ----------
        path : path
            segmode's JSON, another program's palette, or a list of colours.

        Returns
        -------
        Palette
            Only segmode's JSON holds shares and settings. From other files the shares are 0.
        """
        return cls(*read_palette(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the palette to a file.

        Parameters
        ----------
        path : path
            Its ending sets the format: .json, .css, .gpl (GIMP), .ase (Adobe), .png (a card),
            .tokens.json or .tokens (design tokens), or .tailwind.css (a Tailwind 4 theme).
        """
        write_atomically(Path(path), encode_palette(self, os.fspath(path)))

    def rows(self) -> list[Row]:
        """Describe the swatches as a table, such as for `pandas.DataFrame`.

        Returns
        -------
        list of dict
            One for each swatch, with its label, colour, pixels, share and names in plain values.
        """
        from segmode.results.rows import swatch_row

        return [swatch_row(swatch) for swatch in self]

    def to_dict(self) -> dict[str, Any]:
        """Return what the JSON file holds.

        Returns
        -------
        dict
            `format`, `settings`, and in `palette` a dict for each swatch, all in plain values.
        """
        return palette_writing.to_dict(self, self.settings, self.card_error)

    def css(self, prefix: str = "color") -> str:
        """Express the palette as CSS variables.

        Parameters
        ----------
        prefix : str, default "color"
            The start of each variable's name.

        Returns
        -------
        str
            A `:root` rule that sets `--color-1`, `--color-1-text` (a text colour that is readable
            on it), `--color-2` and so on.
        """
        return palette_writing.to_css(self, prefix)

    def card(self) -> Bytes:
        """Draw the swatches with their labels, names, hex codes and shares.

        Returns
        -------
        ndarray of uint8
            An RGB image.
        """
        from segmode.io.write.drawing import draw_card

        return draw_card(self)

    def __repr__(self) -> str:
        return f"Palette({', '.join(f'{swatch.hex} {swatch.share:.1%}' for swatch in self)})"

    def _repr_html_(self) -> str:
        from html import escape

        chips = "".join(
            f'<div style="font:12px monospace"><div style="width:72px;height:48px;background:{swatch.hex};'
            f'border:1px solid #8884"></div>{swatch.hex}<br>{escape(swatch.caption)}<br>{swatch.share:.1%}</div>'
            for swatch in self
        )
        return f'<div style="display:flex;flex-wrap:wrap;gap:4px">{chips}</div>'


def palette_from(
    colors: Bytes, counts: Ints, settings: ModeSettings, card_error: float | None = None
) -> Palette:
    """Build a palette from k x 3 `colors` and the number of pixels of each."""
    pixels = counts.tolist()
    total = sum(pixels) or 1
    rows = enumerate(zip(colors.tolist(), pixels, strict=True), 1)
    swatches = [Swatch(label, tuple(rgb), count / total, count) for label, (rgb, count) in rows]
    if names := settings.class_names:
        swatches = [
            NamedSwatch(x.label, x.rgb, x.share, x.pixels, names[x.label - 1]) for x in swatches
        ]
    elif settings.catalogue is not None and (listed := settings.catalogue.names):
        swatches = [
            NamedSwatch(x.label, x.rgb, x.share, x.pixels, *listed[x.rgb]) for x in swatches
        ]
    return Palette(tuple(swatches), settings, card_error)


def label_colors(palette: Sequence[Swatch]) -> Bytes:
    """Each label's colour, with black for label 0 and for any that is skipped."""
    table = np.zeros((palette[-1].label + 1 if palette else 1, 3), np.uint8)
    if palette:
        table[[swatch.label for swatch in palette]] = [swatch.rgb for swatch in palette]
    return table


def encode_palette(palette: Palette, path: str) -> bytes:
    """The palette in the format that the ending of `path` names."""
    for ending, encode in _ENCODERS.items():
        if path.lower().endswith(ending):
            return encode(palette)
    raise InputError(
        f"{printable(path)} names no palette format; end it in one of {', '.join(_ENCODERS)}"
    )


def _encode_tokens(palette: Palette) -> bytes:
    from segmode.io.write.tokens import identified, to_tokens

    return to_tokens("color", identified(palette)).encode()


def _encode_tailwind(palette: Palette) -> bytes:
    from segmode.io.write.tokens import identified, to_tailwind

    return to_tailwind("palette", identified(palette)).encode()


# The first ending that matches is taken, so the longer ones come first.
_ENCODERS: dict[str, Callable[[Palette], bytes]] = {
    ".tokens.json": _encode_tokens,
    ".tokens": _encode_tokens,
    ".tailwind.css": _encode_tailwind,
    ".json": lambda palette: palette_writing.to_json(palette.to_dict()).encode(),
    ".css": lambda palette: palette.css().encode(),
    ".gpl": lambda palette: palette_writing.to_gpl(palette).encode(),
    ".ase": palette_writing.to_ase,
    ".png": lambda palette: encode_png(palette.card()),
}
