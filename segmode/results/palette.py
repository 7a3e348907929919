"""A palette: swatches, and the settings that made them."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode._text import printable
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.io.read.palettes import read_palette
from segmode.io.write import palettes as palette_writing
from segmode.io.write.atomic import write_atomically
from segmode.io.write.png import encode_png
from segmode.results.sequence import ResultSequence
from segmode.settings import RegionSettings, Settings


@dataclass(frozen=True, repr=False)
class Palette(ResultSequence[Swatch]):
    """A sequence of swatches; swatch `i` has label `i + 1`."""

    _items: tuple[Swatch, ...]
    settings: Settings | RegionSettings | None = None
    """The options that made it; None if it was read from a file that has none."""

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Palette":
        """Read segmode's JSON whole, or the colours of another program's palette or of a list, with shares of 0."""
        return cls(*read_palette(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it as the name's ending says: .json, .css, .gpl (GIMP), .ase (Adobe) or .png (a card)."""
        encode = ENCODERS.get(Path(path).suffix.lower())
        if encode is None:
            raise InputError(
                f"{printable(path)} names no palette format; end it in one of {', '.join(ENCODERS)}"
            )
        write_atomically(Path(path), encode(self))

    def to_dict(self) -> dict[str, Any]:
        """What the JSON file holds, in plain values: `format`, `settings`, and a dict for each swatch in `palette`."""
        return palette_writing.to_dict(self, self.settings)

    def css(self, prefix: str = "color") -> str:
        """A `:root` rule that sets `--color-1`, `--color-1-text` (readable on it), `--color-2` and so on."""
        return palette_writing.to_css(self, prefix)

    def card(self) -> Bytes:
        """An RGB picture of the swatches, with their labels, names, hex codes and shares."""
        from segmode.io.write.drawing import draw_card

        return draw_card(self)

    def __repr__(self) -> str:
        return f"Palette({', '.join(f'{swatch.hex} {swatch.share:.1%}' for swatch in self)})"

    def _repr_html_(self) -> str:
        chips = "".join(
            f'<div style="font:12px monospace"><div style="width:72px;height:48px;background:{swatch.hex};'
            f'border:1px solid #8884"></div>{swatch.hex}<br>{swatch.name}<br>{swatch.share:.1%}</div>'
            for swatch in self
        )
        return f'<div style="display:flex;flex-wrap:wrap;gap:4px">{chips}</div>'


def palette_from(colors: Bytes, counts: Ints, settings: Settings | RegionSettings) -> Palette:
    """The palette of k x 3 `colors` that have so many pixels each."""
    pixels = counts.tolist()
    total = sum(pixels) or 1
    rows = enumerate(zip(colors.tolist(), pixels, strict=True), 1)
    return Palette(
        tuple([Swatch(label, tuple(rgb), count / total, count) for label, (rgb, count) in rows]),
        settings,
    )


def label_colors(palette: Iterable[Swatch]) -> Bytes:
    """Each label's colour, with black for label 0."""
    return np.array([(0, 0, 0), *(swatch.rgb for swatch in palette)], np.uint8)


ENCODERS: dict[str, Callable[[Palette], bytes]] = {
    ".json": lambda palette: palette_writing.to_json(palette, palette.settings).encode(),
    ".css": lambda palette: palette.css().encode(),
    ".gpl": lambda palette: palette_writing.to_gpl(palette).encode(),
    ".ase": palette_writing.to_ase,
    ".png": lambda palette: encode_png(palette.card()),
}
