"""Reading a path, bytes, file, PIL image or array as a `Picture`."""

import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._arrays import Flags
from segmode._runtime.notices import about, gather_notices
from segmode.errors import InputError, SegmodeError
from segmode.foreground.masking import choose_pixels
from segmode.io.read.decoding import decode
from segmode.io.read.opening import FileSource, open_image, open_stream, safe_decoding
from segmode.io.read.profiles import to_srgb
from segmode.io.read.raster import Metadata, Raster
from segmode.picture.picture import Picture
from segmode.settings import PixelSettings

ImageSource = FileSource | Image.Image | NDArray[Any]


def read_picture(
    image: ImageSource, mask: ImageSource | None, settings: PixelSettings, name: str | None = None
) -> Picture:
    """Read upright sRGB pixels and select the ones to analyse. An 8-bit array is not copied.

    Errors and notices begin with `name`, which is by default the path.
    """
    with about(_path_of(image) if name is None else name):
        picture = _read_calibrated(image, settings)
        picture = choose_pixels(
            picture, None if mask is None else read_mask(mask, settings), settings
        )
        if settings.background_class is None:
            return picture
        from segmode.supervised.classifying import without_background

        return without_background(picture, settings)


def read_whole(image: ImageSource, settings: PixelSettings) -> Picture:
    """Read and calibrate an image without selecting pixels, so that a colour card may fill it."""
    with about(_path_of(image)):
        return _read_calibrated(image, settings)


def _read_calibrated(image: ImageSource, settings: PixelSettings) -> Picture:
    request, metadata = settings.scale_request, None
    if isinstance(image, np.ndarray):
        if hasattr(image, "mask"):
            raise InputError(
                "a masked array's mask would be lost; pass array.data, with mask= for the pixels to use"
            )
        picture = Picture.from_array(image, settings.stretch)
    else:
        with safe_decoding(settings.max_pixels):
            needs_resolution = request is not None and request.scale == "dpi"
            raster = decode(image, settings.frame, with_metadata=needs_resolution)
        metadata = raster.metadata
        picture = to_srgb(Picture.from_array(raster.samples, settings.stretch), raster.profile)
    return _calibrated(picture, metadata, settings)


def _calibrated(picture: Picture, metadata: Metadata | None, settings: PixelSettings) -> Picture:
    """Correct the colours and set the scale. Targets are sought in the whole image, whatever the mask."""
    if settings.neutral is not None:
        from segmode.picture.balance import balanced

        picture = balanced(picture, settings.neutral)
    if settings.color_card:
        from segmode.calibration.card import corrected_by_card

        picture = corrected_by_card(picture, settings.card_reference)
    if (request := settings.scale_request) is None:
        return picture
    if request.marker is not None and request.marker_size is not None:
        from segmode.calibration.marker import scaled_by_marker

        return scaled_by_marker(picture, request.marker, request.marker_size)
    if request.scale == "dpi":
        from segmode.io.read.resolution import stated_scale

        return replace(picture, scale=stated_scale(metadata, request.unit))
    return replace(picture, scale=request.scale)


def read_mask(mask: ImageSource, settings: PixelSettings) -> Flags:
    """True at the pixels that `mask` selects."""
    with about(f"mask {_path_of(mask)}".strip()):
        from segmode.io.read.masks import selected_pixels

        if isinstance(mask, np.ndarray | list):
            return selected_pixels(Raster(np.asarray(mask)))
        # Warnings about frames and colour profiles do not apply to a mask, so they are dropped.
        with safe_decoding(settings.max_pixels), gather_notices():
            raster = decode(mask, None, as_mask=True)
        return selected_pixels(raster)


def peek_pixels(path: str) -> int:
    """The number of pixels according to the file's header, or 0 if it is unreadable."""
    with suppress(SegmodeError), safe_decoding(2**62), open_stream(path) as (stream, kind):
        width, height = open_image(stream, kind).size
        return width * height
    return 0


def _path_of(source: object) -> str:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""
