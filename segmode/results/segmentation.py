"""An image split by colour."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from segmode._arrays import Bytes, Singles
from segmode._runtime.forks import no_forks
from segmode.color.spaces import SPACES
from segmode.io.write.png import encode_png
from segmode.palettes.choice import BANDWIDTH
from segmode.palettes.pipeline import Fit, fit_given, label_picture
from segmode.picture.picture import Picture
from segmode.results.formats import COLOR_KINDS
from segmode.results.labelled import Labelled
from segmode.results.palette import label_colors, palette_from
from segmode.settings import Settings

if TYPE_CHECKING:
    from segmode.palettes.hierarchy import ColorHierarchy
    from segmode.results.explorer import Explorer


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Labelled):
    """A label for every pixel, and the palette that the labels number."""

    settings: Settings
    """The options that made it."""
    _own_fit: Fit | None  # None for a given palette

    _KINDS = COLOR_KINDS

    def confidence(self) -> Singles:
        """Height x width: how firmly each pixel's colour belongs to its segment, from 0 to 1.

        It is the segment's share of the colour density there: near 1/2 where two segments meet in
        colour space, and 0 at ignored pixels.
        """
        return np.divide(self._confidence(), 255, dtype=np.float32)

    def explorer(self, title: str = "") -> "Explorer":
        """A page to choose the count by eye. It costs one `segment` for each count from 1 to 12."""
        with no_forks():
            from segmode.results.explorer import explorer_of

            return explorer_of(
                self._picture, self.settings, len(self.palette), self.hierarchy, title
            )

    @cached_property
    def hierarchy(self) -> "ColorHierarchy":
        """The HMAC hierarchy of the image's colours, for `segmode.plots.dendrogram`."""
        with no_forks():
            from segmode.palettes.hierarchy import color_hierarchy

        return color_hierarchy(self._fit.histogram, self.settings)

    @cached_property
    def _fit(self) -> Fit:
        return self._own_fit or fit_given(
            self._picture, label_colors(self.palette)[1:], self.settings
        )

    def _confidence(self) -> Bytes:
        with no_forks():
            from segmode.labels.confidence import confidence_map

        fit, space = self._fit, SPACES[self.settings.space]
        return confidence_map(self._picture, fit.histogram, fit.bin_labels, space, BANDWIDTH)

    def _encode(self, kind: str, name: str) -> bytes:
        match kind:
            case "confidence":
                return encode_png(self._confidence())
            case "explorer":
                return self.explorer(name).html.encode()
            case _:
                return super()._encode(kind, name)


def segment_picture(picture: Picture, settings: Settings) -> Segmentation:
    """`segment`, once the image is read."""
    labels, colors, counts, fit = label_picture(picture, settings)
    return Segmentation(labels, palette_from(colors, counts, settings), picture, settings, fit)
