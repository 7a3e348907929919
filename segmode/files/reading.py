"""From whatever a user calls an image to a `Picture`."""

import io
import os
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from segmode._text import printable
from segmode.errors import InputError
from segmode.pixels.picture import Picture

ImageSource = str | os.PathLike[str] | bytes | IO[bytes] | Image.Image | NDArray[Any]

_FORMATS = ("JPEG", "PNG")


def read_picture(image: ImageSource) -> Picture:
    """Decode `image`, or wrap it without a copy if it is an 8-bit array."""
    if isinstance(image, np.ndarray):
        return Picture.from_array(image)
    name = printable(os.fspath(image)) if isinstance(image, str | os.PathLike) else "the image"
    try:
        if isinstance(image, Image.Image):
            return _from_pillow(image)
        with Image.open(io.BytesIO(image) if isinstance(image, bytes) else image, formats=_FORMATS) as opened:
            return _from_pillow(opened)
    except UnidentifiedImageError:
        raise InputError(f"{name}: not an image that segmode reads; use JPEG or PNG") from None
    except OSError as error:
        raise InputError(f"{name}: {error.strerror or error}; check the file") from None


def _from_pillow(image: Image.Image) -> Picture:
    upright = ImageOps.exif_transpose(image)
    return Picture.from_array(np.asarray(upright.convert("RGBA" if upright.has_transparency_data else "RGB")))
