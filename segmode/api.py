"""The public calls on images: read them, run a pipeline, wrap the result."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from segmode._arrays import Bytes
from segmode._runtime.notices import notify
from segmode.color.notation import RGB
from segmode.color.space_names import SpaceName
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.io.read.images import ImageSource, read_picture, read_whole
from segmode.options import (
    ColorList,
    PaletteSource,
    color_settings,
    document_options,
    given_options,
    object_settings,
    with_files_read,
    without_detection,
)
from segmode.palettes.pipeline import fit_palette, palette_of, summary_for
from segmode.results.palette import Palette, palette_from
from segmode.results.segmentation import Segmentation, segment_picture
from segmode.settings import (
    MAX_PIXELS,
    Count,
    Marker,
    Method,
    Polarity,
    Rectangle,
    RegionSettings,
    Scale,
    Settings,
)

if TYPE_CHECKING:
    from segmode.palettes.pooling import SummaryPool
    from segmode.results.classes import Classes
    from segmode.results.objects import Objects
    from segmode.results.regions import Regions
    from segmode.results.theme import Theme


@document_options
def segment(
    image: ImageSource,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    choose_from: PaletteSource | None = None,
    smooth: bool = False,
    classes: "Classes | str | os.PathLike[str] | None" = None,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Segmentation:
    """Split an image by the peaks of its colour density.

    The same input always gives the same result. The cost is two passes over the pixels and a
    millisecond or two.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        An array is height x width, either grey or with RGB or RGBA channels last. The image is
        never modified.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Segmentation
        Its `labels` are height x width uint8, with 0 for ignored pixels.

    Raises
    ------
    SegmodeError
        If the image or an option cannot be used.

    References
    ----------
    .. [1] J. Li, S. Ray and B. G. Lindsay, "A Nonparametric Statistical Approach to Clustering via
           Mode Identification", Journal of Machine Learning Research, 2007.

    Examples
    --------
    >>> from skimage.data import coffee
    >>> result = segment(coffee(), colors=4)
    >>> result.labels.shape, len(result.palette)
    ((400, 600), 4)
    """
    settings = color_settings(given_options(segment, locals()))
    return segment_picture(read_picture(image, mask, settings), settings)


@document_options
def extract_palette(
    image: ImageSource,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    choose_from: PaletteSource | None = None,
    smooth: bool = False,
    classes: "Classes | str | os.PathLike[str] | None" = None,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Palette:
    """Find the main colours of an image.

    This equals `segment(image, ...).palette`, but a photograph costs only one pass over its pixels.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Palette
        A sequence of swatches, whose shares sum to 1.

    References
    ----------
    .. [1] J. Li, S. Ray and B. G. Lindsay, "A Nonparametric Statistical Approach to Clustering via
           Mode Identification", Journal of Machine Learning Research, 2007.

    Examples
    --------
    >>> import numpy as np
    >>> image = np.zeros((20, 20, 3), np.uint8)
    >>> image[:5] = 255, 0, 0
    >>> extract_palette(image, colors="auto")
    Palette(#000000 75.0%, #ff0000 25.0%)
    """
    settings = color_settings(given_options(extract_palette, locals()))
    picture = read_picture(image, mask, settings)
    if settings.classes is not None:
        return segment_picture(picture, settings).palette
    return palette_from(*palette_of(picture, settings), settings, picture.card_error)


@document_options
def dominant_color(
    image: ImageSource,
    *,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> Swatch:
    """Find the one colour that best stands for an image.

    This equals `extract_palette(image, colors=1, ...)[0]`.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Swatch
        Its `share` is 1, because it is the whole palette.

    Examples
    --------
    >>> import numpy as np
    >>> image = np.full((20, 20, 3), (30, 90, 160), np.uint8)
    >>> image[:5] = 255, 0, 0
    >>> dominant_color(image).hex
    '#1e5aa0'
    """
    return extract_palette(image, colors=1, mask=mask, **given_options(dominant_color, locals()))[0]


@document_options
def extract_theme(
    image: ImageSource,
    *,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> "Theme":
    """Choose colours for styling a page to match an image.

    The cost is one pass over the pixels and some milliseconds.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Theme
        Six roles, a background and a text colour. None is ever missing: if the image has no colour
        for a role, one is derived.

    Examples
    --------
    >>> from skimage.data import coffee
    >>> extract_theme(coffee()).vibrant.name
    'red'
    """
    from segmode.results.theme import theme_of

    return theme_of(
        read_picture(image, mask, color_settings(given_options(extract_theme, locals())))
    )


@document_options
def segment_regions(
    image: ImageSource,
    *,
    regions: Count | None = None,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> "Regions":
    """Split an image into connected regions that follow objects.

    By default the image decides how many. The cost is that of analysing at most 0.2 megapixels,
    and a few passes over the rest.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Regions
        A sequence of the regions, largest first, whose `labels` are height x width uint16.

    Examples
    --------
    >>> from skimage.data import coffee
    >>> regions = segment_regions(coffee(), regions=12)
    >>> len(regions), regions.labels.shape
    (12, (400, 600))
    """
    settings = RegionSettings(**with_files_read(given_options(segment_regions, locals())))
    # The import is late because it loads OpenCV.
    from segmode.results.regions import regions_of

    return regions_of(read_picture(image, mask, settings), settings)


@document_options
def segment_objects(
    image: ImageSource,
    *,
    diameter: float | None = None,
    polarity: Polarity = "auto",
    min_area: Count = "auto",
    max_area: int | None = None,
    clear_border: bool = False,
    labels: ImageSource | None = None,
    split: bool = True,
    scale: Scale | None = None,
    unit: str = "mm",
    marker: Marker | RGB | None = None,
    marker_size: float | None = None,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    choose_from: PaletteSource | None = None,
    smooth: bool = False,
    classes: "Classes | str | os.PathLike[str] | None" = None,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> "Objects":
    """Find the objects in `image`, or take them from a label map, and measure them.

    Time and memory grow with the pixels. The result keeps its own copy of the image, so the
    caller's arrays can be reused at once.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    labels : integer array, path, bytes, binary file or PIL image, optional
        A label map of the image's size, with 0 for the background. Each of its labels is measured
        as one object, and nothing is detected or split. A file is a PNG, a TIFF or a `.npy`.
    mask : path, bytes, binary file, PIL image or array, optional
        An image of the same size. Only pixels where it is neither zero nor transparent count.
    {options}

    Returns
    -------
    Objects
        A sequence of the objects in reading order, whose `labels` are height x width uint16.

    Warns
    -----
    SegmodeWarning
        For each of the result's `doubts`, and if there are no objects.

    Examples
    --------
    >>> from skimage.data import coins
    >>> len(segment_objects(coins()))
    24
    """
    settings = object_settings(given_options(segment_objects, locals()))
    # These imports are late because they load OpenCV.
    from segmode.io.read.label_maps import read_label_map, read_object_mask
    from segmode.results.objects import objects_of

    reading = settings if labels is None else without_detection(settings)
    label_map = None if labels is None else read_label_map(labels, settings)
    if mask is not None and labels is None:
        mask = read_object_mask(mask, settings)
    objects = objects_of(read_picture(image, mask, reading), settings, label_map, image)
    for doubt in objects.doubts:
        notify(doubt)
    return objects


@document_options
def shared_palette(
    images: Iterable[ImageSource],
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    choose_from: PaletteSource | None = None,
    smooth: bool = False,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Palette:
    """Fit one palette to the pixels of several images.

    Each image is weighted by its number of pixels that count. The images are read one at a time,
    so the cost is one pass over each, and memory does not grow with their number.

    Parameters
    ----------
    images : iterable
        The images, each as for `segment`.
    palette : object, optional
        Ignored, with a warning, because this function finds the palette.
    smooth : bool, default False
        Ignored, with a warning, because this function makes no labels.
    {options}

    Returns
    -------
    Palette
        It can be passed as `palette` to the other functions.

    Examples
    --------
    >>> from segmode import segment
    >>> from skimage.data import chelsea, coffee
    >>> shared = shared_palette([coffee(), chelsea()], colors=3)
    >>> len(segment(chelsea(), palette=shared).palette)
    3
    """
    options = given_options(shared_palette, locals())
    for name in ("palette", "smooth"):
        if options.pop(name, None) is not None:
            notify(f"shared_palette ignores {name}; pass it to segment instead")
    settings = color_settings(options)
    if isinstance(images, str | bytes | os.PathLike):
        raise InputError(
            "shared_palette takes a list of images; for a folder, use segment_folder(shared_palette=True)"
        )
    from segmode.palettes.pooling import SummaryPool

    pool = SummaryPool()
    for image in images:
        pool.add(summary_for(read_picture(image, None, settings), settings))
    return pooled_palette(pool, settings)


@document_options
def read_image(
    image: ImageSource,
    *,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> Bytes:
    """Read an image as every other call sees it: upright, in 8-bit sRGB, and corrected if asked.

    Parameters
    ----------
    image : path, bytes, binary file, PIL image or array
        As for `segment`.
    {options}

    Returns
    -------
    ndarray of uint8
        A new array of height x width x 3, or x 4 if the image has transparency. A colour card
        stays in it.

    Examples
    --------
    >>> from skimage.data import camera
    >>> read_image(camera()).shape
    (512, 512, 3)
    """
    picture = read_whole(image, color_settings(given_options(read_image, locals())))
    if picture.alpha is None or picture.alpha.min() == 255:
        return np.array(picture.rgb, order="C")
    return np.dstack([picture.rgb, picture.alpha])


def pooled_palette(pool: "SummaryPool", settings: Settings) -> Palette:
    """Fit a palette to the colours that `pool` has collected from several images."""
    fit = fit_palette(pool.summary(), settings)
    return palette_from(fit.colors, fit.counts, settings)
