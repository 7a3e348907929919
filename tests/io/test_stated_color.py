import struct
import zlib

import numpy as np
import profiles
import pytest
from PIL import Image
from samples import deep_png, png, saved, seen

from segmode import SegmodeError, SegmodeWarning

COLOR = np.array([90, 160, 70])
P3 = profiles.SPACES["Display P3"]
CICP_P3 = b"cICP", bytes([12, 13, 0, 1])
CHRM_P3 = b"cHRM", struct.pack(">8I", 31270, 32900, 68000, 32000, 26500, 69000, 15000, 6000)
LINEAR = b"gAMA", struct.pack(">I", 100_000)
ADOBE = b"iCCP", b"a\0\0" + zlib.compress(profiles.rgb_profile(profiles.SPACES["Adobe RGB"], 2.2))
IN_P3 = profiles.shown(((COLOR / 255 + 0.055) / 1.055) ** 2.4, P3)
IN_ADOBE = profiles.shown((COLOR / 255) ** 2.2, profiles.SPACES["Adobe RGB"])


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ([ADOBE, CICP_P3], IN_P3),
        ([(b"tEXt", b"a\0IDAT mdat" + b" " * 99_000), CICP_P3], IN_P3),
        ([LINEAR, CHRM_P3, ADOBE], IN_ADOBE),
        ([LINEAR, CHRM_P3, (b"sRGB", b"\0")], COLOR),
        ([CHRM_P3], IN_P3),
        ([LINEAR, CHRM_P3], profiles.shown(COLOR / 255, P3)),
        ([(b"gAMA", struct.pack(">I", 45455))], COLOR),
        ([(b"cICP", bytes([1, 8, 0, 1]))], profiles.encode(COLOR / 255)),
        ([(b"cICP", bytes([1, 13, 0, 0]))], (COLOR - 16) * 255 / 219),
        ([(b"zTXt", b"a\0\0" + zlib.compress(bytes(3_000_000)))], COLOR),
    ],
)
def test_png_chunks_rank_as_in_a_browser(chunks, expected):
    assert seen(png([COLOR.astype(np.uint8)], 1, 8, 2, *chunks))[0, 0] == pytest.approx(
        expected, abs=1.6
    )


def test_16_bit_linear_shadows_have_no_banding():
    light = np.array([[20, 60, 100, 65535]])
    assert seen(deep_png(light, LINEAR))[0, :, 0] == pytest.approx(
        profiles.encode(light[0] / 65535), abs=0.51
    )


def test_hdr_is_refused_whatever_its_fallback():
    with pytest.raises(SegmodeError, match="HDR"):
        seen(png([[1, 2, 3]], 1, 8, 2, ADOBE, (b"cICP", bytes([9, 18, 0, 1]))))


@pytest.mark.parametrize(
    ("space", "index", "expected"),
    [(0xFFFF, "R03", IN_ADOBE), (0xFFFF, "R98", COLOR), (1, "R98", COLOR)],
)
def test_a_cameras_adobe_rgb(space, index, expected):
    exif = Image.Exif()
    exif.get_ifd(0x8769).update({0xA001: space, 0xA005: {1: index}})
    content = saved(
        Image.new("RGB", (16, 16), tuple(COLOR)), "JPEG", exif=exif, quality=100, subsampling=0
    )
    assert seen(content)[0, 0] == pytest.approx(expected, abs=3)


@pytest.mark.parametrize(
    "options",
    [{}, {"progressive": True}, {"subsampling": 0}, {"subsampling": 1}, {"keep_rgb": True}],
)
def test_a_jpeg_has_pillows_pixels(coffee, tmp_path, options):
    for image in (coffee[:333, :451], coffee[..., 1]):
        Image.fromarray(image).save(tmp_path / "a.jpg", **options)
        assert np.array_equal(
            seen(tmp_path / "a.jpg"), Image.open(tmp_path / "a.jpg").convert("RGB")
        )


def test_a_jpeg_that_is_corrupt_in_the_middle(coffee):
    content = saved(coffee, "JPEG")
    with pytest.warns(SegmodeWarning, match="corrupt"):
        seen(content[:9000] + content[12000:])
