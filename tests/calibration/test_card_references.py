"""Reading the reference colours of a card."""

import numpy as np
import pytest
from benchmarks.calibration_scenes import CARD
from PIL import Image, ImageCms
from skimage.color import rgb2lab

from segmode import SegmodeError, SegmodeWarning
from segmode.options import color_settings

LAB = rgb2lab(CARD / 255)
CODES = ["#" + bytes(color.astype(np.uint8)).hex() for color in CARD]


def read(source):
    return np.array(color_settings({"card_reference": source}).card_reference)


def table(lab, pattern="patch {3},{0:.2f},{1:.2f},{2:.2f}"):
    return "\n".join(pattern.format(*color, number) for number, color in enumerate(lab, 1))


@pytest.mark.parametrize(
    "text",
    [
        "\n".join(CODES),
        "GIMP Palette\n" + table(CARD, "{0:.0f} {1:.0f} {2:.0f} patch"),
        "r,g,b\n" + table(CARD, "{0:.0f},{1:.0f},{2:.0f}"),
        "# D65\nname,L,a,b\n" + table(LAB),
        "R,G,B,a,b,L (D65)\n" + table(LAB, "0,0,0,{1:.2f},{2:.2f},{0:.2f}"),
        "\ufeffL* (D65);a*;b*\r\n" + table(LAB, "{0:.2f};{1:.2f};{2:.2f}").replace(".", ","),
        "ILLUMINANT D65\nBEGIN_DATA_FORMAT\nSAMPLE_NAME LAB_L LAB_A LAB_B\nEND_DATA_FORMAT\n"
        + f"NUMBER_OF_SETS 24\nBEGIN_DATA\n{table(LAB, 'A{3}  {0:.2f}  {1:.2f}  {2:.2f}')}\nEND_DATA",
    ],
    ids=["hex", "GIMP", "RGB", "CSV", "reordered", "decimal commas", "CGATS"],
)
def test_files(text, tmp_path):
    (path := tmp_path / "card.txt").write_text(text, "utf-8")
    assert np.abs(read(path) - LAB).max() < 0.03


def test_lists():
    for source in CODES, ", ".join(CODES), CARD.astype(int):
        assert np.abs(read(source) - LAB).max() < 0.03


def test_d50_is_adapted_as_littlecms_does(tmp_path):
    profiles = map(ImageCms.createProfile, ("sRGB", "LAB"))
    transform = ImageCms.buildTransform(*profiles, "RGB", "LAB", flags=ImageCms.Flags.NOOPTIMIZE)
    stored = np.asarray(transform.apply(Image.fromarray(CARD.astype(np.uint8)[None])))[0]
    d50 = np.column_stack([stored[:, 0] / 2.55, stored[:, 1:].view(np.int8)])
    assert np.abs(d50 - LAB).max() > 4
    (path := tmp_path / "card.csv").write_text("name,L,a,b\n" + table(d50))
    with pytest.warns(SegmodeWarning, match="read as D50"):
        assert np.abs(read(path) - LAB).max() < 0.8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n".join(CODES[:23]), "has 23 colours"),
        ("# D65\nname,L,a,b\n", "has 0 colours"),
        ("# D65\nname,L,a,b\n" + table(LAB * [2.55, 1, 1]), "line 4: .* is not a CIELAB colour"),
        ("# D50 or D65\nname,L,a,b\n" + table(LAB), "one white point"),
    ],
    ids=["short", "empty", "scaled", "two white points"],
)
def test_bad_files(text, message, tmp_path):
    (path := tmp_path / "card.csv").write_text(text)
    with pytest.raises(SegmodeError, match=message):
        read(path)
