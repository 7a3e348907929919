import numpy as np
import pytest
from PIL import Image
from samples import saved, tiff

from segmode import SegmodeWarning, segment
from segmode.io.read.images import read_mask
from segmode.settings import PixelSettings

WANTED = np.indices((20, 30))[1] < 12


def selected(mask):
    return read_mask(mask, PixelSettings())


def indexed(indices, colors):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(np.ravel(colors).tolist())
    return image


@pytest.mark.parametrize("kind", ["PNG", "TIFF", "BMP", "GIF"])
@pytest.mark.parametrize(
    ("indices", "colors"),
    [(WANTED, [(60, 0, 80), (250, 230, 30)]), (~WANTED, [(255, 255, 255), (0, 0, 0)])],
    ids=["zero is purple", "white is first"],
)
def test_indexed_masks(kind, indices, colors):
    assert np.array_equal(selected(saved(indexed(indices, colors), kind)), WANTED)


def test_our_own_label_map_with_a_black_segment(tmp_path):
    path = segment(np.zeros(WANTED.shape), mask=WANTED).save(tmp_path / "a", "labels")["labels"]
    assert np.array_equal(selected(path), WANTED)
    assert selected(segment(np.zeros(WANTED.shape)).save(tmp_path / "b", "labels")["labels"]).all()


def test_black_and_white_with_some_transparency():
    mask = np.dstack([WANTED * 255, np.full(WANTED.shape, 255)]).astype(np.uint8)
    mask[-1, -1, 1] = 0
    assert np.array_equal(selected(saved(mask, "PNG")), WANTED)
    mask[:, 20:, 1] = 0
    with pytest.warns(SegmodeWarning, match="only the white"):
        assert np.array_equal(selected(mask), WANTED)


def test_only_lossy_masks_are_cut_at_half():
    mask = (WANTED * np.where(np.arange(20) < 5, 250, 40)[:, None]).astype(np.uint8)
    assert np.array_equal(selected(saved(mask, "WEBP", lossless=True, exif=b"Exif\0\0")), WANTED)
    assert np.array_equal(selected(tiff(WANTED * np.uint8(255), compression="jpeg")), WANTED)
