"""The pictures that the page shows: the image, and label maps in the colours of their classes."""

import colorsys
import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._arrays import Bytes
from segmode.io.write.png import compress_labels, encode_png, encode_recolored
from segmode.settings import MAX_COLORS

# The longest sides in pixels. A 12-megapixel photograph and its strokes are shown in full detail.
# The result is reduced further, because it is sent again after each stroke.
IMAGE_SIDE = 4608
RESULT_SIDE = 2304
_LOSSLESS_PIXELS = 2_000_000  # A larger image is sent as JPEG, which is much quicker.
# These hues are far apart, and stronger than those of most specimens.
_FIRST_COLORS = ("2f7bff", "ffd21f", "ff3dbb", "19e0c8", "ff7a1a", "9b5cff", "8be02b", "f03535")
_GOLDEN_TURN = 0.381966  # Steps of this share of the hue circle never repeat.


def _class_colors() -> Bytes:
    first = [tuple(bytes.fromhex(code)) for code in ("000000", *_FIRST_COLORS)]
    rest = [
        tuple(255 * x for x in colorsys.hsv_to_rgb(label * _GOLDEN_TURN % 1, 0.55, 0.95))
        for label in range(len(first), MAX_COLORS + 1)
    ]
    return np.array([*first, *rest]).astype(np.uint8)


CLASS_COLORS = _class_colors()  # The row of each label.


def encode_image(pixels: Bytes) -> tuple[bytes, str]:
    """The image for the page, and its media type."""
    image = Image.fromarray(pixels)
    image.thumbnail((IMAGE_SIDE, IMAGE_SIDE))
    if image.width * image.height <= _LOSSLESS_PIXELS or image.mode != "RGB":
        return encode_png(np.asarray(image)), "image/png"
    file = io.BytesIO()
    image.save(file, "JPEG", quality=93, subsampling=0)
    return file.getvalue(), "image/jpeg"


def encode_layer(labels: NDArray[Any], side: int) -> bytes:
    """A PNG of at most `side` pixels each way, which is transparent where the label is 0."""
    if (step := max(labels.shape) / side) > 1:
        for axis, length in enumerate(labels.shape):
            count = max(round(length / step), 1)
            labels = labels.take(((np.arange(count) + 0.5) * length / count).astype(int), axis)
    highest = int(labels.max())
    pixels = compress_labels(labels, highest)
    return encode_recolored(pixels, CLASS_COLORS[: highest + 1], hide_zero=True)
