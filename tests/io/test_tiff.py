import io

import numpy as np
import pytest
import tifffile
from samples import seen, tiff

from segmode import SegmodeError, SegmodeWarning, segment

TOP = np.indices((24, 32))[0] < 10


@pytest.fixture
def rgb(rng):
    return rng.integers(1, 256, (24, 32, 3), np.uint8)


def pages(*contents):
    buffer = io.BytesIO()
    with tifffile.TiffWriter(buffer) as writer:
        for samples, options in contents:
            writer.write(samples, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("depth", [np.uint8, np.uint16])
@pytest.mark.parametrize(
    "layout",
    [
        {"compression": "zstd"},
        {"compression": "lzma"},
        {"bigtiff": True, "byteorder": ">"},
        {"tile": (16, 16), "compression": "lzw"},
    ],
)
def test_layouts_and_compressions(rgb, depth, layout):
    assert np.array_equal(seen(tiff(rgb * depth(np.iinfo(depth).max // 255), **layout)), rgb)


@pytest.mark.parametrize(
    ("dtype", "value"), [("u1", 0), ("u2", 65535), ("i2", -9999), ("f4", -3.402823e38)]
)
def test_no_data_is_ignored_and_left_out_of_the_range(dtype, value):
    data = np.where(TOP, np.arange(32) * 5 + 50, value).astype(dtype)
    found = seen(tiff(data, extratags=[(42113, "s", 0, str(value), True)]), stretch=True)
    assert np.array_equal(found[..., 3] > 0, TOP)
    assert found[0, [0, -1], 0].tolist() == ([50, 205] if dtype == "u1" else [0, 255])


def test_a_hot_pixel_spoils_neither_the_notice_nor_the_stretch(rng):
    data = rng.integers(200, 3000, (100, 100)).astype(np.uint16)
    clean = seen(tiff(data), stretch=True)
    data[5, 5] = 60_000
    with pytest.warns(SegmodeWarning, match="--stretch"):
        seen(tiff(data))
    assert (seen(tiff(data), stretch=True) != clean).sum() <= 3


def test_thumbnails_overviews_and_masks_are_not_frames(rgb):
    small = rgb[::2, ::2], {"subfiletype": 1}
    mask = TOP, {"photometric": "mask", "subfiletype": 4}
    assert np.array_equal(seen(pages(small, (rgb, {}), small)), rgb)
    assert np.array_equal(seen(pages((rgb, {}), small, (rgb[::-1], {})), frame=1), rgb[::-1])
    assert np.array_equal(segment(pages((rgb, {}), mask, small)).labels > 0, TOP)
    with pytest.raises(SegmodeError, match="only a thumbnail"):
        seen(pages(small))


@pytest.mark.parametrize("planar", ["contig", "separate"])
def test_bands_without_names(rgb, planar):
    def bands(count):
        samples = rgb[..., np.arange(count) % 3]
        return tiff(
            np.moveaxis(samples, 2, 0) if planar == "separate" else samples,
            photometric="minisblack",
            planarconfig=planar,
        )

    with pytest.warns(SegmodeWarning, match="three bands"):
        assert np.array_equal(seen(bands(3)), rgb)
    with pytest.raises(SegmodeError, match="6 bands"):
        seen(bands(6))


def test_16_bit_lab():
    lab = np.array([[[54.29, 80.81, 69.89], [29.57, 68.3, -112.03], [50, 0, 0]]]) * [
        655.35,
        256,
        256,
    ]
    found = seen(tiff(lab.round().astype(np.int64).astype(np.uint16), photometric="cielab"))
    assert found[0] == pytest.approx(np.array([[255, 0, 0], [0, 0, 255], [119, 119, 119]]), abs=1)


def test_an_unknown_compression_is_named(rgb):
    content = tiff(rgb, compression="packbits").replace(
        (32773).to_bytes(4, "little"), (32909).to_bytes(4, "little"), 1
    )
    with pytest.raises(SegmodeError, match=r"compression \(PIXARLOG"):
        seen(content)
