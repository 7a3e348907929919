"""Our PNGs, read by Pillow and by libpng."""

import io

import cv2
import numpy as np
import pytest
from PIL import Image

from segmode.io.write.png import compress_labels, encode_labels, encode_png

shapes = pytest.mark.parametrize("shape", [(1, 1), (3, 8), (1100, 1001)])


def decoded(content):
    assert cv2.imdecode(np.frombuffer(content, np.uint8), cv2.IMREAD_UNCHANGED) is not None
    return Image.open(io.BytesIO(content))


@shapes
@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_pictures(rng, shape, channels):
    array = rng.integers(0, 256, shape + channels, np.uint8)[::-1]
    assert np.array_equal(decoded(encode_png(array)), array)


@shapes
@pytest.mark.parametrize("highest", [1, 15, 16, 255, 256, 65535])
def test_label_maps(rng, shape, highest):
    labels, colors = (
        rng.integers(0, highest + 1, shape, np.uint16),
        rng.integers(0, 256, (highest + 1, 3), np.uint8),
    )
    image = decoded(encode_labels(compress_labels(labels, highest), colors))
    assert np.array_equal(image, labels)
    assert image.info == {"segmode-labels-format": "1"}
    assert highest > 255 or np.array_equal(image.convert("RGB"), colors[labels])
