"""Samples of more than 8 bits are scaled as their file says, or a message says how to scale them."""

import io
import json
import re
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import Image
from samples import deep_png, saved, seen, tiff

from segmode import SegmodeError, SegmodeWarning, segment_objects


@pytest.fixture
def rgb(coffee):
    return coffee[100:340:8, 100:500:8].copy()


def at_depth(rgb, bits):
    return np.rint(rgb * ((2**bits - 1) / 255)).astype(np.uint16)


def stating(samples, bits):
    """The samples in each kind of file that can state their depth."""
    count = np.atleast_3d(samples).shape[2]
    top = 2**bits - 1
    return [
        deep_png(samples, (b"sBIT", bytes([bits] * count))),
        tiff(samples, extratags=[(281, "H", count, [top] * count, True)]),
        tiff(samples, extratags=[(341, "H", 1, top, True)], byteorder=">"),
        tiff(samples, ome=True, metadata={"SignificantBits": bits}),
        tiff(samples, extratags=[(51123, "s", 0, json.dumps({"BitDepth": bits}), True)]),
    ]


@pytest.mark.parametrize("bits", [10, 12, 14])
@pytest.mark.parametrize("channels", [1, slice(None)])
def test_a_stated_depth_is_applied(rgb, bits, channels):
    for content in stating(at_depth(rgb[..., channels], bits), bits):
        assert np.array_equal(seen(content), seen(rgb[..., channels]))


def test_a_stated_depth_is_applied_to_a_pil_image(rgb):
    for content in stating(at_depth(rgb[..., 1], 12), 12)[:4]:
        assert np.array_equal(seen(Image.open(io.BytesIO(content))), seen(rgb[..., 1]))


@pytest.mark.parametrize("opaque", [4095, 65535])
def test_alpha_and_no_data_beside_a_stated_depth(rgb, opaque):
    samples = np.dstack([at_depth(rgb, 12), np.full(rgb.shape[:2], opaque, np.uint16)])
    found = seen(deep_png(samples, (b"sBIT", bytes([12] * 4))))
    assert np.array_equal(found[..., :3], rgb) and (found[..., 3] == 255).all()
    samples[0] = 65535
    tags = [(281, "H", 1, 4095, True), (42113, "s", 0, "65535", True)]
    found = seen(tiff(samples[..., :3], extratags=tags))
    assert np.array_equal(found[1:, :, :3], rgb[1:]) and not found[0, :, 3].any()


def test_samples_that_exceed_the_stated_depth_are_left_alone(rgb):
    for content in stating(at_depth(rgb, 16), 12):
        assert np.array_equal(seen(content), rgb)


def test_labels_are_never_scaled():
    labels = np.zeros((20, 20), np.uint16)
    labels[5:15, 5:15] = 7
    for content in stating(labels, 12):
        found = segment_objects(labels.astype(np.uint8) * 30, labels=content)
        assert [x.source_label for x in found] == [7]


def test_a_dark_picture_stays_dark(rgb):
    dark = at_depth(rgb, 14) // 5
    scaled = np.rint(dark * (65535 / 16383)).astype(np.uint16)
    depth = (b"sBIT", bytes([14] * 3))
    for content in (
        deep_png(dark << 2, depth),
        deep_png(dark << 2 | dark >> 12, depth),
        deep_png(scaled, depth),
        tiff(scaled, extratags=[(281, "H", 1, int(scaled.max()), True)]),
        scaled,
    ):
        with pytest.warns(SegmodeWarning, match="--stretch"):
            assert seen(content) == pytest.approx(rgb / 5, abs=0.6)
    assert seen(at_depth(rgb, 16) // 3) == pytest.approx(rgb / 3, abs=0.6)


@pytest.mark.parametrize("bits", [8, 10, 12, 14])
def test_an_unstated_depth_gets_advice_that_restores_the_colours(rgb, bits):
    samples = at_depth(rgb, bits)
    for source in (samples, deep_png(samples), tiff(samples)):
        # The tests turn notices into errors.
        with pytest.raises((SegmodeError, SegmodeWarning), match=f"{bits}-bit data") as raised:
            seen(source)
    factor = int(re.search(r"multiply them by (\d+)", str(raised.value))[1])
    assert seen(samples * factor) == pytest.approx(rgb, abs=1)


@pytest.mark.parametrize(
    ("low", "high", "advice"),
    [
        (20, 200, "; if white is 255, divide them by 255, or pass --stretch"),
        (-4, 261, "divide them by 255 and clip"),
        (0, 50_000, "divide them by 65535"),
        (-0.03, 1.05, "if white is 1, clip"),
        (-1, 1, r"1; pass --stretch"),
        (0, np.inf, r"inf; pass --stretch"),
    ],
)
def test_advice_for_floats(low, high, advice):
    with pytest.raises(SegmodeError, match=advice):
        seen(np.float32([[low, high]]))


@pytest.mark.parametrize("channels", [1, slice(None)])
def test_12_bit_jpeg(rgb, channels):
    picture = rgb[..., channels]
    content = imagecodecs.jpeg8_encode(
        at_depth(picture, 12), level=100, bitspersample=12, subsampling="444"
    )
    assert seen(content) == pytest.approx(seen(picture), abs=1)
    exif = Image.Exif()
    exif[274] = 3
    segment = b"\xff\xe1" + struct.pack(">H", len(exif.tobytes()) + 2) + exif.tobytes()
    assert np.array_equal(seen(content[:2] + segment + content[2:]), seen(content)[::-1, ::-1])
    with pytest.raises(SegmodeError, match="truncated"):
        seen(content[: len(content) // 2])
    with pytest.raises(SegmodeError, match="--max-pixels"):
        seen(content, max_pixels=100)


@pytest.mark.parametrize("bits", [8, 12, 16])
@pytest.mark.parametrize("channels", [1, slice(None)])
def test_lossless_jpeg(rgb, bits, channels):
    picture = np.ascontiguousarray(rgb[..., channels])
    samples = picture if bits == 8 else at_depth(picture, bits)
    content = imagecodecs.jpeg8_encode(samples, lossless=True, bitspersample=bits)
    assert np.array_equal(seen(content), seen(picture))


def test_other_jpeg_processes_are_refused_by_name(rgb):
    with pytest.raises(SegmodeError, match="JPEG-LS"):
        seen(imagecodecs.jpegls_encode(rgb))
    with pytest.raises(SegmodeError, match="hierarchical"):
        seen(saved(rgb, "JPEG").replace(b"\xff\xc0", b"\xff\xc5", 1))
