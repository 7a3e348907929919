"""The public calls on one image: read it, run a pipeline, wrap the result."""

from typing import TypedDict, Unpack

from segmode.files.reading import ImageSource, read_picture
from segmode.pixels.histogram import label_pixels
from segmode.pixels.pipeline import fit_picture
from segmode.pixels.settings import Colors, Method, Settings, SpaceName
from segmode.results.palette import Palette
from segmode.results.segmentation import Segmentation


class Options(TypedDict, total=False):
    """The keyword options of `segment` and `extract_palette`."""

    colors: Colors
    method: Method
    centers: int
    separability: float
    coverage: float
    space: SpaceName


def segment(image: ImageSource, **options: Unpack[Options]) -> Segmentation:
    """Split `image` by the peaks of its colour density."""
    settings, picture = Settings(**options), read_picture(image)
    fit = fit_picture(picture, settings)
    labels = label_pixels(picture, fit.histogram, fit.bin_labels)
    return Segmentation(labels, Palette._of(fit.colors, fit.counts, settings), settings, picture, fit)


def extract_palette(image: ImageSource, **options: Unpack[Options]) -> Palette:
    """`segment(image, ...).palette`, without the pass that labels the pixels."""
    settings = Settings(**options)
    fit = fit_picture(read_picture(image), settings)
    return Palette._of(fit.colors, fit.counts, settings)
