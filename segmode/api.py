"""The public calls on images: read them, run a pipeline, wrap the result."""

import os
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from segmode.color.notation import RGB
from segmode.color.spaces import SpaceName
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.files.reading import ImageSource, read_picture
from segmode.palettes.pipeline import fit_palette, label_picture, palette_of, survey_for
from segmode.palettes.pooling import SurveyPool
from segmode.picture.picture import Picture
from segmode.results.palette import Palette
from segmode.results.segmentation import Segmentation
from segmode.settings import Count, Method, RegionSettings, Settings

if TYPE_CHECKING:
    from segmode.results.regions import Regions

ColorList = str | RGB | Iterable[str | RGB | Swatch]


class PixelOptions(TypedDict, total=False):
    """The options that say how an image is read and which pixels count; see `segment`."""

    rectangle: tuple[int, int, int, int] | None
    ignore: ColorList | None
    tolerance: float
    frame: int | None
    stretch: bool
    max_pixels: int


class Options(PixelOptions, total=False):
    """The options of segmentation by colour; see `segment`."""

    colors: Count
    method: Method
    centers: int
    separability: float
    coverage: float
    space: SpaceName
    smooth: bool
    palette: ColorList | os.PathLike[str] | None


def segment(image: ImageSource, *, mask: ImageSource | None = None, **options: Unpack[Options]) -> Segmentation:
    """Split `image` by the peaks of its colour density.

    `image` is a path, bytes, a binary file, a PIL image, or a grey, RGB or RGBA array. It is never
    modified, and the same input always gives the same result. The cost is two passes over the
    pixels and a few milliseconds. Bad input raises a `SegmodeError`.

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
        ignore: Colours that do not count, or "background" for the plain backdrop that the border shows.
        tolerance: How near an ignored colour a pixel must be, in ΔE (default 5).
        frame: Which frame of a file to read, from 0.
        stretch: Scale 16-bit and float data by their own range.
        max_pixels: Refuse files larger than this (default 300,000,000).
    """
    settings = make_settings(**options)
    return segment_picture(read_picture(image, mask, settings), settings)


def extract_palette(image: ImageSource, *, mask: ImageSource | None = None, **options: Unpack[Options]) -> Palette:
    """`segment(image, ...).palette`, without the pass that labels the pixels."""
    settings = make_settings(**options)
    picture = read_picture(image, mask, settings)
    return Palette._of(*palette_of(picture, settings), settings)


def segment_regions(
    image: ImageSource,
    *,
    regions: Count | None = None,
    mask: ImageSource | None = None,
    **options: Unpack[PixelOptions],
) -> "Regions":
    """Split `image` into connected regions that follow objects.

    `regions` is a count up to 5,000; by default the image decides. There are fewer only if a flat
    graphic has fewer shapes, and more only if ignored pixels cut the image into more islands.
    `image`, `mask` and the options that choose pixels are as for `segment`.
    """
    settings = RegionSettings(regions="auto" if regions is None else regions, **options)  # type: ignore[arg-type]
    return regions_of(read_picture(image, mask, settings), settings)


def shared_palette(images: Iterable[ImageSource], **options: Unpack[Options]) -> Palette:
    """One palette for the pixels of all `images`, to pass as `palette`. Options are those of `segment`.

    Images are read one at a time, and each weighs as much as it has pixels that count.
    """
    settings, pool = make_settings(**options), SurveyPool()
    if isinstance(images, str | bytes | os.PathLike):
        raise InputError("shared_palette takes a list of images; for a folder, use segment_folder(shared_palette=True)")
    for image in images:
        pool.add(survey_for(read_picture(image, None, settings), settings))
    return pooled_palette(pool, settings)


def make_settings(palette: Any = None, **options: Any) -> Settings:
    """The checked options, with a palette file read."""
    if palette is None and all(isinstance(value, int | float | str | None) for value in options.values()):
        return _plain_settings(**options)
    if palette is not None and "colors" in options:
        raise InputError("colors and palette both set the colours; give one of them")
    # No way of writing colours has a slash, or a dot before a letter.
    names_file = isinstance(palette, str) and (re.search(r"[/\\]|\.[a-zA-Z]", palette) or os.path.isfile(palette))
    if names_file or isinstance(palette, os.PathLike):
        palette = Palette.load(palette)
    return Settings(palette=palette, **options)


@lru_cache(maxsize=32, typed=True)
def _plain_settings(**options: Any) -> Settings:
    """Checking them anew would be a tenth of a thumbnail's time."""
    return Settings(**options)


def segment_picture(picture: Picture, settings: Settings) -> Segmentation:
    """`segment`, once the image is read."""
    labels, colors, counts, fit = label_picture(picture, settings)
    return Segmentation(labels, Palette._of(colors, counts, settings), picture, settings, fit)


def regions_of(picture: Picture, settings: RegionSettings) -> "Regions":
    from segmode.results.regions import Regions  # it loads OpenCV, which colours do without

    return Regions._of(picture, settings)


def pooled_palette(pool: SurveyPool, settings: Settings) -> Palette:
    if settings.palette is not None:
        raise InputError("a palette is either given or fitted on all the images; ask for one of them")
    fit = fit_palette(pool.survey(), settings)
    return Palette._of(fit.colors, fit.counts, settings)
