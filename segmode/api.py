"""The public calls on images: read them, run a pipeline, wrap the result."""

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING

from segmode._runtime.forks import no_forks
from segmode._runtime.notices import notify
from segmode.color.spaces import SpaceName
from segmode.errors import InputError
from segmode.io.read.images import ImageSource, read_picture
from segmode.options import (
    ColorList,
    PaletteSource,
    color_settings,
    given_options,
    object_settings,
    without_detection,
)
from segmode.palettes.pipeline import fit_palette, palette_of, summary_for
from segmode.results.palette import Palette, palette_from
from segmode.results.segmentation import Segmentation, segment_picture
from segmode.settings import (
    MAX_PIXELS,
    Count,
    Method,
    Polarity,
    Rectangle,
    RegionSettings,
    Settings,
)

if TYPE_CHECKING:
    from segmode.palettes.pooling import SummaryPool
    from segmode.results.objects import Objects
    from segmode.results.regions import Regions
    from segmode.results.theme import Theme


def segment(
    image: ImageSource,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    smooth: bool = False,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Segmentation:
    """Split `image` by the peaks of its colour density.

    `image` is a path, bytes, a binary file, a PIL image, or a height x width array, grey or with
    RGB or RGBA channels last. It is never modified, and the same input always gives the same
    result. The cost is two passes over the pixels and a millisecond or two. Bad input raises a
    `SegmodeError`.

    Args:
        colors: 1 to 255 (default 6), or "auto" for as many as the image needs. There are fewer only
            if the image has fewer that can be told apart.
        palette: Colours to apply instead of finding any: a `Palette`, a palette file, or colours
            such as "#264653, teal". Labels follow their order, and a share may be 0.
        smooth: Labels that hang together and follow the edges, for the same colours.
        method: "refined" (default), or "paper" for section 6.3 of Li, Ray and Lindsay to the
            letter, which gives at most `colors`.
        centers: How many points the colours are quantized to (default 100).
        separability: Peaks that are separated by less than this merge (default 0.5).
        coverage: The smallest peaks, outside this share of the pixels, merge (default 0.95).
        space: "lab" (default) or "rgb".
        mask: An array or image of the same size; pixels count where it is not zero or transparent.
        rectangle: x, y, width and height; only pixels inside it count.
        ignore: Colours that do not count, or "background" for the plain backdrop that things lie on.
        tolerance: How near an ignored colour a pixel must be, in ΔE (default 5). More takes more backdrop.
        neutral: A rectangle that is grey or white in truth; the colours are balanced to make it so.
        frame: Which frame of a file to read, from 0.
        stretch: Scale 16-bit and float data by their own range.
        max_pixels: Refuse files larger than this (default 300,000,000).

    Returns:
        A `Segmentation`, whose `labels` are height x width uint8, with 0 for ignored pixels.

    Example:
        >>> result = segment("images/coffee.png", colors=4)
        >>> result.labels.shape, len(result.palette)
        ((400, 600), 4)
    """
    with no_forks():
        settings = color_settings(given_options(segment, locals()))
        return segment_picture(read_picture(image, mask, settings), settings)


def extract_palette(
    image: ImageSource,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    smooth: bool = False,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Palette:
    """`segment(image, ...).palette`: a sequence of swatches, whose shares sum to 1.

    The options are those of `segment`. A photograph costs only one pass over its pixels.

    Example:
        >>> extract_palette("images/peaks.png", colors="auto")[0].hex
        '#f4efe6'
    """
    with no_forks():
        settings = color_settings(given_options(extract_palette, locals()))
        return palette_from(*palette_of(read_picture(image, mask, settings), settings), settings)


def extract_theme(
    image: ImageSource,
    *,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> "Theme":
    """Colours to style a page after `image`: six roles, a background and a text colour.

    None is ever missing: where the picture has no colour for a role, one is derived. `image` and the
    options are as for `segment`. The cost is one pass over the pixels and some milliseconds.

    Example:
        >>> extract_theme("images/coffee.png").vibrant.name
        'red'
    """
    with no_forks():
        from segmode.results.theme import theme_of

        return theme_of(
            read_picture(image, mask, Settings(**given_options(extract_theme, locals())))
        )


def segment_regions(
    image: ImageSource,
    *,
    regions: Count | None = None,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
) -> "Regions":
    """Split `image` into connected regions that follow objects.

    `regions` is a count up to 5,000; by default the image decides. There are fewer only if a flat
    graphic has fewer shapes, and more only if ignored pixels cut the image into more islands.
    `image` and the other options are as for `segment`. The cost is that of analysing at most
    0.2 megapixels, and a few passes over the rest.

    Returns:
        `Regions`: a sequence of them, largest first, whose `labels` are height x width uint16.

    Example:
        >>> found = segment_regions("images/coffee.png", regions=12)
        >>> len(found), found.labels.shape
        (12, (400, 600))
    """
    with no_forks():
        settings = RegionSettings(**given_options(segment_regions, locals()))
        from segmode.results.regions import regions_of  # it loads OpenCV, which colours do without

        return regions_of(read_picture(image, mask, settings), settings)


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
    scale: float | None = None,
    unit: str = "mm",
    colors: Count = 6,
    palette: PaletteSource | None = None,
    smooth: bool = False,
    mask: ImageSource | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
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
    diameter : float, optional
        The typical object's size in pixels, as a hint for when the estimate is wrong.
    polarity : {"auto", "light", "dark"}
        Whether the objects are lighter or darker than their background.
    min_area : int or "auto"
        Objects of fewer pixels are dropped. With `labels`, "auto" drops none.
    max_area : int, optional
        Objects of more pixels are dropped.
    clear_border : bool
        Drop the objects that touch the edge of the image.
    labels : integer array, path, bytes, binary file or PIL image, optional
        A label map of the image's size, with 0 for the background. Each of its labels is measured
        as one object, and nothing is detected or split. A file is a PNG, a TIFF or a `.npy`.
    split : bool
        Separate objects that touch.
    scale : float, optional
        Pixels to a `unit`, for real sizes.
    unit : str
        The name of that unit.

    Returns
    -------
    Objects
        A sequence of the objects in reading order, whose `labels` are height x width uint16.

    Warns
    -----
    SegmodeWarning
        For each of the result's `doubts`, and if there are no objects.

    See Also
    --------
    segment : The other options, which choose the pixels and the palette that the objects share.

    Examples
    --------
    >>> from skimage.data import coins
    >>> len(segment_objects(coins()))
    24
    """
    with no_forks():
        settings = object_settings(given_options(segment_objects, locals()))
        # Colours do without these modules, which load OpenCV.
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


def shared_palette(
    images: Iterable[ImageSource],
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    smooth: bool = False,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Palette:
    """One palette for the pixels of all `images`, to pass as `palette`. Options are those of `segment`.

    Each image weighs as much as it has pixels that count. They are read one at a time, so the cost
    is one pass over each, and memory does not grow with their number.

    Example:
        >>> shared = shared_palette(["images/coffee.png", "images/chelsea.png"], colors=3)
        >>> len(segment("images/chelsea.png", palette=shared).palette)
        3
    """
    with no_forks():
        settings = color_settings(given_options(shared_palette, locals()), is_shared=True)
        if isinstance(images, str | bytes | os.PathLike):
            raise InputError(
                "shared_palette takes a list of images; for a folder, use segment_folder(shared_palette=True)"
            )
        from segmode.palettes.pooling import SummaryPool

        pool = SummaryPool()
        for image in images:
            pool.add(summary_for(read_picture(image, None, settings), settings))
        return pooled_palette(pool, settings)


def pooled_palette(pool: "SummaryPool", settings: Settings) -> Palette:
    fit = fit_palette(pool.summary(), settings)
    return palette_from(fit.colors, fit.counts, settings)
