"""An image split by colour."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segmode._arrays import Bytes
from segmode.files.png import encode_png
from segmode.pixels.hierarchy import ColorHierarchy, color_hierarchy
from segmode.pixels.picture import Picture
from segmode.pixels.pipeline import Fit
from segmode.pixels.settings import Settings
from segmode.pixels.spaces import SPACES
from segmode.results.palette import Palette


@dataclass(frozen=True, eq=False, repr=False)
class Segmentation:
    """A label for every pixel, and the palette that the labels number."""

    labels: Bytes
    """Height x width: 0 for ignored pixels, else the label of the pixel's swatch."""
    palette: Palette
    settings: Settings
    _picture: Picture
    _fit: Fit

    @cached_property
    def hierarchy(self) -> ColorHierarchy:
        """The HMAC hierarchy of the image's colours, for `segmode.plots.dendrogram`."""
        return color_hierarchy(self._fit.centers, SPACES[self.settings.space])

    def render(self) -> Bytes:
        """Every pixel in its segment's colour: RGB, or RGBA if the image had alpha."""
        rgb = self.palette._table.take(self.labels, axis=0)
        return rgb if self._picture.alpha is None else np.dstack([rgb, self._picture.alpha])

    def __repr__(self) -> str:
        return f"Segmentation({self.labels.shape[1]} x {self.labels.shape[0]}, {self.palette!r})"

    def _repr_png_(self) -> bytes:
        return encode_png(self.render())
