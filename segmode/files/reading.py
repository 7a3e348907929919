"""From whatever a user calls an image to a `Picture`."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._arrays import Flags
from segmode._notices import gather_notices, notify
from segmode._text import printable
from segmode.errors import InputError, SegmodeError
from segmode.files.decoding import decode
from segmode.files.opening import FileSource, guarded, open_image, open_stream
from segmode.files.profiles import to_srgb
from segmode.picture.balance import balanced
from segmode.picture.masking import choose_pixels
from segmode.picture.picture import Picture
from segmode.settings import PixelSettings

ImageSource = FileSource | Image.Image | NDArray[Any]


def read_picture(
    image: ImageSource, mask: ImageSource | None, settings: PixelSettings, name: str | None = None
) -> Picture:
    """The pixels that a viewer shows, and which of them count. An 8-bit array is not copied.

    Errors and notices begin with `name`, which is by default the path.
    """
    with _about(_path_of(image) if name is None else name):
        if isinstance(image, np.ndarray):
            if hasattr(image, "mask"):
                raise InputError(
                    "a masked array's mask would be lost; pass array.data, with mask= for the pixels to use"
                )
            picture = Picture.from_array(image, settings.stretch)
        else:
            with guarded(settings.max_pixels):
                raster = decode(image, settings.frame)
            picture = to_srgb(Picture.from_array(raster.samples, settings.stretch), raster.profile)
        if settings.neutral is not None:
            picture = balanced(picture, settings.neutral)
        return choose_pixels(picture, None if mask is None else read_mask(mask, settings), settings)


def read_mask(mask: ImageSource, settings: PixelSettings) -> Flags:
    """True where `mask` is not transparent or, if it is opaque all over, where it is not zero."""
    with _about(f"mask {_path_of(mask)}".strip()), gather_notices():
        if isinstance(mask, np.ndarray | list):
            samples, floor = np.asarray(mask), 0
        else:
            with guarded(settings.max_pixels):
                raster = decode(mask, None)
            samples, floor = raster.samples, raster.samples.max() // 2 if raster.is_lossy else 0
        if (
            samples.ndim not in (2, 3)
            or samples.dtype.kind not in "biuf"
            or not 0 < np.atleast_3d(samples).shape[2] <= 4
        ):
            raise InputError(f"give an image or a height x width array, not {samples.dtype} of shape {samples.shape}")
    channels = np.atleast_3d(samples)
    if channels.shape[2] % 2 == 0:
        if not channels[..., -1].all():
            return np.asarray(channels[..., -1] > 0)
        channels = channels[..., :-1]
    return np.asarray(((channels > floor) | (channels < 0)).any(axis=2))


def peek_pixels(path: str) -> int:
    """How many pixels a file's header promises, or 0 if that cannot be told."""
    with suppress(SegmodeError), guarded(2**62), open_stream(path) as (stream, kind):
        width, height = open_image(stream, kind).size
        return width * height
    return 0


def _path_of(source: object) -> str:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else ""


def _about(name: str) -> AbstractContextManager[None]:
    """Errors and notices in the block begin with `name`."""
    return _prefixed(f"{printable(name)}: ") if name else nullcontext()


@contextmanager
def _prefixed(prefix: str) -> Iterator[None]:
    try:
        with gather_notices() as notices:
            yield
    except SegmodeError as error:
        raise type(error)(f"{prefix}{error}") from None
    for notice in notices:
        notify(prefix + notice)
