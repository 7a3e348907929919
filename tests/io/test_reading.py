"""Each kind of file gives what a viewer shows, or a message that names the cause."""

import io
import struct
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pillow_heif
import profiles
import pytest
from PIL import Image, ImageCms, ImageOps
from samples import deep_png, png, saved, seen, tiff

from segmode import SegmodeError, SegmodeWarning, extract_palette, segment


@pytest.fixture
def rgb(coffee):
    return coffee[100:340:8, 100:500:8].copy()


@pytest.fixture
def deep(rng):
    return rng.integers(0, 65536, (6, 9, 4), np.uint16)


def heic(array):
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(array)).save(buffer, quality=95, chroma=444)
    return buffer.getvalue()


def exif(orientation):
    tags = Image.Exif()
    tags[274] = orientation
    return tags


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
@pytest.mark.parametrize("orientation", range(9))
def test_orientation(rgb, kind, orientation):
    if kind == "TIFF" and not orientation:
        orientation = 1
    content = saved(rgb, kind, exif=exif(orientation))
    expected = np.asarray(ImageOps.exif_transpose(Image.open(io.BytesIO(content))))
    assert expected.shape[0] == (50 if orientation > 4 else 30)
    assert np.array_equal(seen(content), expected)
    assert np.array_equal(seen(Image.open(io.BytesIO(content))), expected)


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("compression", [None, "tiff_lzw"])
def test_orientation_of_deep_tiff_and_masks(rgb, orientation, compression):
    grey = rgb[..., 1]
    content = saved(
        grey * np.uint16(257), "TIFF", tiffinfo={274: orientation}, compression=compression
    )
    expected = seen(saved(grey, "PNG", exif=exif(orientation)))
    assert np.array_equal(seen(content), expected)
    mask = saved(grey > 99, "PNG", exif=exif(orientation))
    assert np.array_equal(segment(content, mask=mask).labels > 0, expected[..., 0] > 99)


@pytest.mark.parametrize(
    ("space", "gamma"), [("Display P3", 2.2), ("Adobe RGB", 2.2), ("ProPhoto", 1.8)]
)
def test_rgb_profiles(rgb, space, gamma):
    rgb = rgb // 4 + 96  # within sRGB's gamut
    profile = profiles.rgb_profile(profiles.SPACES[space], gamma)
    expected = profiles.shown((rgb / 255) ** gamma, profiles.SPACES[space])
    assert np.abs(expected - rgb).max() > 5
    for content in (
        saved(rgb, "PNG", icc_profile=profile),
        saved(rgb, "WEBP", icc_profile=profile, lossless=True),
        saved(np.dstack([rgb, rgb[..., 0]]), "TIFF", icc_profile=profile),
        tiff(rgb * np.uint16(257), iccprofile=profile),
    ):
        assert seen(content)[..., :3] == pytest.approx(expected, abs=1.5)


def test_a_space_stated_by_code_points(rgb):
    linear = np.where(rgb > 10, ((rgb / 255 + 0.055) / 1.055) ** 2.4, rgb / 255 / 12.92)
    expected = profiles.shown(linear, profiles.SPACES["Display P3"])
    found = seen(deep_png(rgb * np.uint16(257), (b"cICP", bytes([12, 13, 0, 1]))))
    assert found == pytest.approx(expected, abs=1.5)


def test_grey_and_cmyk_profiles():
    ramp = np.arange(256, dtype=np.uint8)[None]
    found = seen(saved(ramp, "PNG", icc_profile=profiles.grey_profile(1)))
    assert found == pytest.approx(np.dstack([profiles.encode(ramp / 255)] * 3), abs=1)
    # L* 60, a little darker once the black is made black.
    inks = Image.new("CMYK", (8, 8), (200, 0, 0, 128))
    assert seen(saved(inks, "TIFF", icc_profile=profiles.press_profile()))[0, 0] == pytest.approx(
        [140] * 3, abs=5
    )
    assert seen(saved(Image.new("CMYK", (8, 8), (255, 0, 0, 0)), "JPEG"))[0, 0] == pytest.approx(
        [0, 255, 255], abs=2
    )


def test_an_srgb_profile_changes_nothing(rgb):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    assert np.array_equal(seen(saved(rgb, "PNG", icc_profile=profile)), rgb)


@pytest.mark.parametrize(
    "profile", [b"nonsense" * 40, profiles.grey_profile(1), profiles.press_profile()], ids=len
)
def test_a_broken_profile_warns(rgb, profile):
    with pytest.warns(SegmodeWarning, match="profile is broken"):
        assert np.array_equal(seen(saved(rgb, "PNG", icc_profile=profile)), rgb)


@pytest.mark.parametrize("gamma", [1, 1 / 1.8])
def test_gamma_is_applied(gamma):
    found = seen(png([[7, 100]], 2, 8, 0, (b"gAMA", struct.pack(">I", round(100_000 * gamma)))))
    assert found[0, :, 0] == pytest.approx(
        profiles.encode((np.array([7, 100]) / 255) ** (1 / gamma)), abs=0.5
    )


@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]])
def test_16_bits_scale_by_the_full_range(deep, channels):
    samples = deep[..., channels]
    expected = np.rint(samples / 257)[
        ..., [[0, 0, 0], [0, 0, 0, 1], [0, 1, 2], [0, 1, 2, 3]][len(channels) - 1]
    ]
    layout = {
        "photometric": "rgb" if len(channels) > 2 else "minisblack",
        "extrasamples": [2] * (1 - len(channels) % 2),
    }
    sources = [
        deep_png(samples),
        tiff(samples.squeeze(), **layout),
        tiff(samples.squeeze(), byteorder=">", **layout),
    ]
    if len(channels) > 1:
        sources.append(
            tiff(np.moveaxis(samples, 2, 0), planarconfig="separate", compression="zlib", **layout)
        )
    if len(channels) % 2:
        sources.append(
            f"P{5 + len(channels) // 3} 9 6 65535\n".encode() + samples.astype(">u2").tobytes()
        )
        sources.append(cv2.imencode(".tif", samples[..., ::-1])[1].tobytes())  # LZW
    for source in sources:
        assert np.array_equal(seen(source), expected)


def test_premultiplied_and_inverted_tiff(deep):
    half = np.dstack([deep[..., :3] // 2, np.full((6, 9), 32768, np.uint16)])
    assert seen(tiff(half, photometric="rgb", extrasamples=[1]))[..., :3] == pytest.approx(
        deep[..., :3] / 257, abs=1
    )
    assert np.array_equal(
        seen(tiff(deep[..., 0], photometric="miniswhite")), 255 - seen(deep[..., 0])
    )


@pytest.mark.parametrize(
    "samples",
    [
        np.array([[300, 400, 555]], np.uint16),
        np.array([[-2, 98, 253]], np.float32),
        np.int16([[-9, 91, 246]]),
    ],
)
def test_a_range_that_needs_stretching(samples):
    for source in (samples, tiff(samples)):
        with pytest.raises(SegmodeError, match="--stretch"):
            seen(source)
        assert seen(source, stretch=True)[0, :, 0].tolist() == [0, 100, 255]


def test_a_bright_sliver_warns_and_flat_16_bit_colour_does_not():
    with pytest.warns(SegmodeWarning, match="--stretch"):
        seen(np.array([[30000, 30100]], np.uint16))
    assert seen(np.full((2, 2, 3), [1000, 2000, 3000], np.uint16))[0, 0].tolist() == [4, 8, 12]


@pytest.mark.parametrize("channels", [slice(None), 0])
@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64])
def test_float_tiff_ignores_nan(rgb, channels, dtype):
    samples = (rgb[..., channels] / 255).astype(dtype)
    assert np.array_equal(seen(tiff(samples)), seen(rgb[..., channels]))
    samples[:4] = np.nan
    result = segment(tiff(samples))
    assert not result.labels[:4].any()
    assert result.labels[4:].all()


def test_every_kind_of_transparency():
    indexed = Image.fromarray(np.uint8([[0, 1]]))
    indexed.putpalette([17, 17, 17, 255, 255, 255])
    for source in (
        saved(indexed, "PNG", transparency=1),
        saved(indexed, "GIF", transparency=1),
        saved(np.uint8([[[17, 255], [255, 0]]]), "PNG"),
        saved(np.uint8([[[17] * 3, [255] * 3]]), "PNG", transparency=(255, 255, 255)),
        png([[0x1F]], 2, 4, 0, (b"tRNS", b"\0\x0f")),
        deep_png(np.array([[17 * 257, 65535]]), (b"tRNS", b"\xff\xff")),
        deep_png(
            np.array([[[17 * 257] * 3, [17 * 257 + 1] * 3]]),
            (b"tRNS", struct.pack(">3H", *[17 * 257 + 1] * 3)),
        ),
    ):
        assert segment(source).render().tolist() == [[[17, 17, 17, 255], [0, 0, 0, 0]]]


def test_other_formats(rgb):
    for source in (
        saved(rgb, "BMP"),
        saved(rgb, "PPM"),
        saved(rgb, "WEBP", lossless=True),
        tiff(rgb, bigtiff=True),
    ):
        assert np.array_equal(seen(source), rgb)
    for source in (saved(rgb, "AVIF", quality=100, subsampling="4:4:4"), heic(rgb)):
        assert np.abs(seen(source) - rgb).mean() < 2
    for kind in ("PNG", "TIFF", "PPM", "BMP"):
        assert np.array_equal(seen(saved(rgb[..., 0] > 99, kind))[..., 0], 255 * (rgb[..., 0] > 99))
    # CIELAB (50, 0, 0) is 18.4% grey.
    assert seen(saved(Image.new("LAB", (2, 2), (128, 128, 128)), "TIFF"))[0, 0] == pytest.approx(
        [119] * 3, abs=1
    )


def test_heic_without_the_extra(rgb, monkeypatch):
    content = heic(rgb)
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(SegmodeError, match="heif extra"):
        seen(content)


@pytest.mark.parametrize("kind", ["GIF", "TIFF", "WEBP", "PNG", "deep"])
def test_frames(kind):
    first, *others = (Image.new("L", (4, 4), level) for level in (10, 120, 250))
    if kind == "deep":
        content = tiff(np.uint16([first, *others]) * 257, photometric="minisblack")
    else:
        content = saved(first, kind, save_all=True, append_images=others, lossless=True)
    with pytest.warns(SegmodeWarning, match="first of its 3 frames"):
        assert seen(content)[0, 0, 0] == 10
    assert [seen(content, frame=frame)[0, 0, 0] for frame in range(3)] == [10, 120, 250]
    with pytest.raises(SegmodeError, match="from 0 to 2"):
        seen(content, frame=3)


@pytest.mark.parametrize("name", ["a.JPG", "a.txt", "a"])
def test_content_decides_the_format(rgb, tmp_path, name):
    (tmp_path / name).write_bytes(saved(rgb, "PNG"))
    assert np.array_equal(seen(tmp_path / name), rgb)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"BMW is no bitmap, whatever it begins with", "not an image"),
        (b"%!PS-Adobe-3.0 EPSF-3.0\n%%BoundingBox: 0 0 1 1\n", "not an image"),
        (saved(np.indices((99, 99), np.uint8)[0], "JPEG")[:-99], "truncated"),
        (png([[0]], 20_000, 8, 0, height=15_001), "20000 x 15001 .* --max-pixels"),
        (png([[0]], 1, 8, 0, (b"cICP", bytes([9, 16, 0, 1]))), "HDR"),
        (tiff(np.zeros((2, 2), np.uint8), extratags=[(50706, "B", 4, (1, 4, 0, 0))]), "raw"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_gives_a_one_line_error(tmp_path, content, cause):
    (tmp_path / "bad\n.png").write_bytes(content)
    with pytest.raises(SegmodeError, match=rf"^[^\n]*bad\\n\.png: .*{cause}[^\n]*$"):
        seen(tmp_path / "bad\n.png")


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "GIF", "WEBP"])
def test_max_pixels_is_independent_of_pillows_limit(rgb, monkeypatch, kind):
    content = saved(rgb, kind)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert seen(content, max_pixels=1500).shape == rgb.shape
    with pytest.raises(SegmodeError, match="--max-pixels"):
        seen(content, max_pixels=1499)
    with pytest.raises(Image.DecompressionBombError):
        Image.open(io.BytesIO(content))


def test_pillows_size_check_is_not_replaced(rgb):
    seen(saved(rgb, "TIFF"))
    assert Image._decompression_bomb_check.__module__ == "PIL.Image"
    assert Image.MAX_IMAGE_PIXELS == 89_478_485


def test_each_thread_has_its_own_size_limit(rgb, monkeypatch):
    contents = [saved(rgb, kind) for kind in ("TIFF", "WEBP", "PNG")]
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)

    def read(index):
        content = contents[index % 3]
        with pytest.raises(Image.DecompressionBombError):
            Image.open(io.BytesIO(content))
        try:
            return seen(content, max_pixels=1499 + index % 2).shape == rgb.shape
        except SegmodeError as error:
            return "limit of 1,499" not in str(error)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(60))) == [False, True] * 30


@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP", "TIFF", "MPO"])
def test_later_frames_and_strips_ignore_pillows_limit(monkeypatch, kind):
    first, second = (Image.new("RGB", (1100, 1000), color) for color in ("red", "blue"))
    disposal = {"GIF": {"disposal": 2}, "PNG": {"disposal": 1}}.get(kind, {})
    content = saved(np.asarray(first), kind, save_all=True, append_images=[second], **disposal)
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert seen(content, frame=1)[-1, -1, 2] > 250


def test_a_large_image_is_copied_in_strips(coffee):
    large = np.tile(coffee, (3, 2, 1))
    assert np.array_equal(seen(saved(large, "BMP")), large)


def test_damage_gives_a_palette_or_a_clear_error(rgb, rng):
    wide, frames = (
        rgb * np.uint16(257),
        {"save_all": True, "append_images": [Image.fromarray(rgb[::-1])]},
    )
    originals = [
        *(saved(rgb, kind) for kind in ("JPEG", "PNG", "BMP", "PPM", "TIFF", "AVIF")),
        *(saved(rgb, kind, **frames) for kind in ("GIF", "WEBP", "TIFF")),
        saved(
            rgb,
            "JPEG",
            progressive=True,
            exif=exif(6),
            icc_profile=profiles.rgb_profile(profiles.SRGB, 1.8),
        ),
        deep_png(wide),
        tiff(wide),
        tiff(rgb / 255, compression="zlib"),
        cv2.imencode(".tif", wide)[1].tobytes(),
        heic(rgb),
    ]
    messages = []
    for original in originals * 15:
        flipped = np.frombuffer(original, np.uint8).copy()
        flipped[rng.integers(rng.choice([150, len(original)]), size=3)] = rng.integers(256, size=3)
        for content in (original[: rng.integers(len(original))], flipped.tobytes()):
            try:
                with warnings.catch_warnings(action="ignore"):
                    assert extract_palette(content, max_pixels=10**6)
            except SegmodeError as error:
                messages.append(str(error))
    assert len(messages) > 200
    assert not any("\n" in message for message in messages)
