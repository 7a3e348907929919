"""Encoding pictures and label maps as PNG."""

import io
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image, PngImagePlugin

from segmode._arrays import Bytes

LABELS_FORMAT = 1


def encode_png(array: NDArray[Any]) -> bytes:
    """A grey, RGB or RGBA array as a PNG."""
    return _encode(Image.fromarray(array))


def encode_indexed(labels: NDArray[Any], colors: Bytes, *, hide_zero: bool) -> bytes:
    """A PNG that shows `labels` in their `colors`, of which there are at most 256."""
    return _encode(_indexed(labels, colors), **({"transparency": 0} if hide_zero else {}))


def encode_labels(labels: NDArray[Any], colors: Bytes) -> bytes:
    """A PNG whose pixel values are `labels`: indexed by `colors` if they fit a byte, else 16-bit."""
    info = PngImagePlugin.PngInfo()
    info.add_text("segmode-labels-format", str(LABELS_FORMAT))
    image = _indexed(labels, colors) if len(colors) <= 256 else Image.fromarray(labels.astype(np.uint16))
    return _encode(image, pnginfo=info)


def _indexed(labels: NDArray[Any], colors: Bytes) -> Image.Image:
    image = Image.fromarray(labels.astype(np.uint8, copy=False))
    image.putpalette(colors.tobytes())
    return image


def _encode(image: Image.Image, **options: Any) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=1, compress_type=zlib.Z_RLE, **options)
    return buffer.getvalue()
