"""An image split by colour."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from segmode._arrays import Bytes, Singles
from segmode._runtime.notices import gather_notices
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
    """An image split by colour, as `segment` returns it.

    Attributes
    ----------
    labels : ndarray of uint8, shape (height, width)
        0 for ignored pixels, and otherwise the label of the pixel's swatch.
    palette : Palette
        A swatch for each segment.
    settings : Settings
        The options that made it.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> result = segmode.segment(image, colors=2)
    >>> [(row["hex"], row["pixels"]) for row in result.rows()]
    [('#000000', 600), ('#ff0000', 200)]
    >>> np.array_equal(result.render(), image)
    True
    """

    settings: Settings
    _own_fit: Fit | None  # None if the palette was given, in which case `_fit` makes one on demand.

    _KINDS = COLOR_KINDS

    def confidence(self) -> Singles:
        """Measure how firmly each pixel's colour belongs to its segment.

        Returns
        -------
        ndarray of float32, shape (height, width)
            The segment's share of the colour density at that colour, from 0 to 1. It is near 1/2
            where two segments meet in colour space, and 0 at ignored pixels.
        """
        return np.divide(self._confidence(), 255, dtype=np.float32)

    def explorer(self, title: str = "") -> "Explorer":
        """Make a web page for choosing the number of colours by eye.

        It costs one `segment` for each count from 1 to 12.

        Parameters
        ----------
        title : str, optional
            The title of the page.

        Returns
        -------
        Explorer
            The page. It has `html` and `save(path)`, and shows itself in Jupyter.
        """
        # The page tries counts that the user did not ask for, so notices about them are dropped.
        with gather_notices():
            from segmode.results.explorer import explorer_of

            settings = replace(self.settings, classes=None)
            return explorer_of(self._picture, settings, len(self.palette), self.hierarchy, title)

    @cached_property
    def hierarchy(self) -> "ColorHierarchy":
        """The HMAC hierarchy of the image's colours, for `segmode.plots.dendrogram`."""
        from segmode.palettes.hierarchy import color_hierarchy

        return color_hierarchy(self._fit.histogram, self.settings)

    @cached_property
    def _fit(self) -> Fit:
        return self._own_fit or fit_given(
            self._picture, label_colors(self.palette)[1:], self.settings
        )

    @property
    def _is_by_color(self) -> bool:
        return not self.settings.smooth and self.settings.class_model is None

    def _confidence(self) -> Bytes:
        from segmode.labels.confidence import confidence_map

        if (model := self.settings.class_model) is not None:
            from segmode.supervised.classifying import class_confidence

            return class_confidence(self._picture, model, self.labels)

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
    """Do the work of `segment` on an image that has been read."""
    if (model := settings.class_model) is None:
        labels, colors, counts, fit = label_picture(picture, settings)
    else:
        from segmode.picture.runs import count_labels
        from segmode.supervised.classifying import classify

        labels, colors, fit = classify(picture, model), np.array(model.colors, np.uint8), None
        counts = count_labels(labels, len(colors))
    palette = palette_from(colors, counts, settings, picture.card_error)
    return Segmentation(labels, palette, picture, settings, fit)
