"""A palette: swatches, and the settings that made them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import overload

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.pixels.settings import Settings
from segmode.pixels.swatch import Swatch


@dataclass(frozen=True, repr=False)
class Palette(Sequence[Swatch]):
    """A sequence of swatches; swatch `i` has label `i + 1`."""

    _swatches: tuple[Swatch, ...]
    settings: Settings | None = None

    @classmethod
    def _of(cls, colors: Bytes, counts: Ints, settings: Settings | None) -> "Palette":
        total = max(int(counts.sum()), 1)
        rows = enumerate(zip(colors.tolist(), counts.tolist(), strict=True), 1)
        return cls(tuple(Swatch(label, tuple(rgb), pixels / total, pixels) for label, (rgb, pixels) in rows), settings)

    @overload
    def __getitem__(self, index: int) -> Swatch: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Swatch, ...]: ...
    def __getitem__(self, index: int | slice) -> Swatch | tuple[Swatch, ...]:
        return self._swatches[index]

    def __len__(self) -> int:
        return len(self._swatches)

    def __repr__(self) -> str:
        return f"Palette({', '.join(f'{swatch.hex} {swatch.share:.1%}' for swatch in self)})"

    def _repr_html_(self) -> str:
        chips = "".join(
            f'<div style="font:12px monospace"><div style="width:72px;height:48px;background:{swatch.hex};'
            f'border:1px solid #8884"></div>{swatch.hex}<br>{swatch.share:.1%}</div>'
            for swatch in self
        )
        return f'<div style="display:flex;flex-wrap:wrap;gap:4px">{chips}</div>'

    @property
    def _table(self) -> Bytes:
        """Each label's colour, with black for label 0."""
        return np.array([(0, 0, 0), *(swatch.rgb for swatch in self)], np.uint8)
