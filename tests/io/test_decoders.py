"""A file means the same however it is opened, and a missing decoder is not called damage."""

import io
import sys

import imagecodecs
import numpy as np
import pillow_heif
import pytest
import tifffile
from PIL import Image
from samples import deep_png, png, saved, seen, tiff

from segmode import SegmodeError, SegmodeWarning

COLORS = np.uint8([[[200, 40, 30], [20, 90, 180]]]).repeat(32, axis=0).repeat(32, axis=1)


def with_code_points(kind, primaries, transfer):
    if kind == "PNG":
        return png(COLORS.reshape(32, -1), 64, 8, 2, (b"cICP", bytes([primaries, transfer, 0, 1])))
    if kind == "AVIF":
        content = saved(COLORS, "AVIF", speed=10)
        at = content.index(b"colrnclx") + 8
        return content[:at] + bytes([0, primaries, 0, transfer]) + content[at + 4 :]
    buffer = io.BytesIO()
    pillow_heif.from_pillow(Image.fromarray(COLORS)).save(
        buffer,
        save_nclx_profile=True,
        color_primaries=primaries,
        transfer_characteristics=transfer,
        matrix_coefficients=6,
        full_range_flag=1,
    )
    return buffer.getvalue()


@pytest.mark.parametrize("kind", ["HEIC", "AVIF", "PNG"])
def test_a_pil_image_keeps_its_code_points(kind, tmp_path):
    opened = pillow_heif.HeifImageFile if kind == "HEIC" else Image.open
    content = with_code_points(kind, 12, 13)
    expected = seen(content)
    assert np.abs(expected - COLORS)[0, 0].max() > 10
    (path := tmp_path / "picture").write_bytes(content)
    with opened(path) as image:
        assert np.array_equal(seen(image), expected)
        assert np.array_equal(seen(image), expected)  # It has now been loaded.
    assert np.array_equal(seen(opened(io.BytesIO(content))), expected)
    with pytest.raises(SegmodeError, match="HDR"):
        seen(opened(io.BytesIO(with_code_points(kind, 9, 16))))


@pytest.mark.parametrize("imagej", [True, False])
@pytest.mark.parametrize("layout", ["grey", "16-bit", "float", "rgb", "indexed"])
def test_a_stack_with_one_directory(rng, imagej, layout):
    planes = rng.integers(0, 256, (5, 6, 7, 3) if layout == "rgb" else (5, 6, 7), np.uint8)
    options = {"imagej": imagej, "photometric": "rgb" if layout == "rgb" else "minisblack"}
    if layout == "indexed":
        options |= {
            "colormap": rng.integers(0, 256, (3, 256), np.uint16) << 8,
            "photometric": "palette",
        }
    samples = {"16-bit": planes * np.uint16(257), "float": planes / np.float32(255)}
    short = tiff(samples.get(layout, planes), truncate=True, **options)
    usual = tiff(samples.get(layout, planes), **options)
    assert len(tifffile.TiffFile(io.BytesIO(short)).pages) == 1
    with pytest.warns(SegmodeWarning, match="first of its 5 frames"):
        assert np.array_equal(seen(short), seen(usual, frame=0))
    for frame in (1, 4):
        assert np.array_equal(seen(short, frame=frame), seen(usual, frame=frame))
    with pytest.raises(SegmodeError, match="it has 5 frames"):
        seen(short, frame=5)


@pytest.mark.parametrize(
    ("module", "content"),
    [
        ("imagecodecs", deep_png(COLORS * np.uint16(257))),
        ("tifffile", tiff(COLORS)),
        ("PIL.GifImagePlugin", saved(COLORS, "GIF")),
    ],
    ids=["png", "tiff", "gif"],
)
def test_a_missing_module_is_named(monkeypatch, module, content):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(SegmodeError, match=f"lacks its decoder.*{module}"):
        seen(content)


def test_a_missing_codec_is_named(monkeypatch):
    def stub(*_):
        raise imagecodecs.DelayedImportError("png_decode")

    monkeypatch.setattr(imagecodecs, "png_decode", stub)
    with pytest.raises(SegmodeError, match=r"lacks its decoder.*png_decode"):
        seen(deep_png(COLORS * np.uint16(257)))
    content = saved(COLORS, "PNG")
    monkeypatch.delattr(Image.core, "zip_decoder")
    with pytest.raises(SegmodeError, match="no installed decoder"):
        seen(content)


def test_jpeg_is_read_without_the_fast_decoder(monkeypatch):
    expected = seen(content := saved(COLORS, "JPEG"))
    monkeypatch.setitem(sys.modules, "simplejpeg", None)
    assert np.array_equal(seen(content), expected)


def test_a_bmp_that_wraps_a_png_is_not_called_damaged():
    content = bytearray(saved(COLORS, "BMP"))
    content[30] = 5  # BI_PNG
    with pytest.raises(SegmodeError, match="no installed decoder"):
        seen(content)
