"""The things on a backdrop."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes
from segmode._checks import whole
from segmode.color.swatch import Object, Swatch
from segmode.files.coco import to_coco
from segmode.files.drawing import draw_numbers
from segmode.files.png import encode_png
from segmode.files.svg import to_svg
from segmode.files.tables import object_table
from segmode.objects.measuring import color_shares, measure_sizes
from segmode.objects.numbering import number_objects
from segmode.objects.pipeline import find_objects
from segmode.palettes.pipeline import label_picture
from segmode.picture.grid import Runs
from segmode.picture.picture import Picture, window_of
from segmode.regions.properties import mode_colors
from segmode.results.kinds import OBJECT_KINDS
from segmode.results.labelled import Labelled
from segmode.results.listing import Listing
from segmode.results.palette import Palette, palette_from
from segmode.settings import ObjectSettings


@dataclass(frozen=True, eq=False, repr=False)
class Objects(Labelled, Listing[Object]):
    """A label for every pixel, and a sequence of the objects in reading order; object `i` has label `i + 1`.

    `palette` is the one that they share, and `render` shows them in its colours.
    """

    settings: ObjectSettings
    """The options that made it."""
    _color_labels: Bytes
    _runs: Runs

    _KINDS = OBJECT_KINDS

    def outlines(self) -> Bytes:
        """The image, with each object's outline and number."""
        return draw_numbers(self.boundaries(), self)

    def cutout(self, label: int) -> Bytes:
        """RGBA, the size of the object's box: its own pixels, and transparent black elsewhere."""
        window = window_of(self[whole("label", label, 1, len(self)) - 1].bbox)
        alpha = self._picture.alpha
        inside = self.labels[window] == label
        opacity = inside * (np.uint8(255) if alpha is None else alpha[window])
        return np.dstack([self._picture.rgb[window] * inside[..., None], opacity])

    def svg(self) -> str:
        """An SVG document with a filled outline for each object, holes included."""
        return to_svg(self.labels, self, "object")

    def __len__(self) -> int:
        return int(self._runs.labels.max())

    @cached_property
    def _items(self) -> tuple[Object, ...]:  # type: ignore[override]
        if len(self) == 0:
            return ()
        areas = self._runs.areas()[1:]
        swatches = palette_from(
            mode_colors(self._picture, self.labels, self._runs), areas, self.settings
        )
        shares = color_shares(self._runs, self._color_labels, len(self.palette)).tolist()
        return tuple(
            Object(
                x.label,
                x.rgb,
                x.share,
                x.pixels,
                **sizes._asdict(),
                shares=tuple(own),
                scale=self.settings.scale,
            )
            for x, sizes, own in zip(
                swatches, measure_sizes(self.labels, self._runs), shares, strict=True
            )
        )

    @property
    def _segments(self) -> Sequence[Swatch]:
        return self

    @property
    def _palette_labels(self) -> NDArray[Any]:
        return self._color_labels

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "outlines":
                return encode_png(self.outlines())
            case "table":
                return object_table(self, self.palette, self.settings.unit)
            case "svg":
                return self.svg().encode()
            case "coco":
                return to_coco(self.labels, self, name, "object").encode()
            case _:
                return super()._encode(kind, name)

    def __repr__(self) -> str:
        return f"Objects({len(self)} in {self._picture.size}, {self.palette!r})"

    def _repr_png_(self) -> bytes:
        return encode_png(self.outlines())


def objects_of(picture: Picture, settings: ObjectSettings) -> Objects:
    """`segment_objects`, once the image is read."""
    runs, picture, _, _ = number_objects(find_objects(picture, settings), settings)
    if runs.labels.any() or settings.palette is not None:
        color_labels, colors, counts, _ = label_picture(picture, settings)
        palette = palette_from(colors, counts, settings)
    else:
        color_labels = np.zeros(picture.shape, np.uint8)
        palette = Palette((), settings)
    return Objects(runs.painted(picture.shape), palette, picture, settings, color_labels, runs)
