"""Other people's test files."""

import cv2
import numpy as np
import profiles
import pytest
from PIL import Image
from samples import seen

from segmode import SegmodeError, segment

pytestmark = pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")


def test_every_file_reads_or_names_stretch(data):
    paths = [
        path
        for path in (data / "formats").glob("*/*")
        if path.suffix not in ("", ".md", ".icc", ".LICENSE", ".README")
    ]
    refused = {}
    for path in paths:
        try:
            segment(path)
        except SegmodeError as error:
            refused[path.name] = "--stretch" in str(error) and len(
                segment(path, stretch=True).palette
            )
    assert len(paths) > 200
    assert refused == dict.fromkeys(
        ["10ct_32bit_128.tiff", "12in16bit.tif", "16bit.cropped.tif", "16bit.MM.cropped.tif"], 6
    )


def test_pngsuite_agrees_with_libpng(data):
    paths = sorted((data / "formats/pngsuite").glob("*.png"))
    assert len(paths) == 161
    for path in paths:
        expected = cv2.imread(str(path), cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH)[..., ::-1]
        expected = expected / np.iinfo(expected.dtype).max
        info = Image.open(path).info
        is_plain = abs(info.get("gamma", 1 / 2.2) * 2.2 - 1) < 0.02
        shown = 255 * expected if is_plain else profiles.encode(expected ** (1 / info["gamma"]))
        assert np.abs(seen(path)[..., :3] - shown).max() <= 0.51, path


@pytest.mark.parametrize(
    ("name", "clear"), [("tbwn0g16", 453), ("tbbn0g04", 464), ("tbbn2c16", 453)]
)
def test_colour_keys(data, name, clear):
    assert (segment(data / f"formats/pngsuite/{name}.png").labels == 0).sum() == clear


@pytest.mark.parametrize(
    ("reference", "others", "levels"),
    [("icc/derived_srgb.png", "icc/derived_*", 1), ("exif/Landscape_1.jpg", "exif/*.jpg", 5)],
)
def test_the_same_picture_stored_in_different_ways(data, reference, others, levels):
    expected = seen(data / "formats" / reference)
    differences = [np.abs(seen(path) - expected).mean() for path in (data / "formats").glob(others)]
    assert len(differences) >= 4
    assert max(differences) < levels
