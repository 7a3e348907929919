import json
import struct

import numpy as np
import pytest
from graphics import lab
from hypothesis import given
from hypothesis import strategies as st
from PIL import GimpPaletteFile, Image

from segmode import Palette, SegmodeError, Swatch, extract_palette

# As the first release writes it. This text must load for good.
FORMAT_1 = """{
  "format": 1,
  "settings": {"rectangle": [0, 0, 4, 1], "ignore": ["background"], "tolerance": 5.0, "frame": null, "stretch": false,
    "colors": 2, "method": "refined", "centers": 100, "separability": 0.5, "coverage": 0.95, "space": "lab",
    "palette": null},
  "palette": [
    {"label": 1, "hex": "#ff0000", "rgb": [255, 0, 0], "share": 0.75, "pixels": 3},
    {"label": 2, "hex": "#008080", "rgb": [0, 128, 128], "share": 0.25, "pixels": 1}
  ]
}"""


@pytest.fixture(scope="module")
def palette(coffee):
    return extract_palette(coffee, ignore="black", rectangle=(0, 0, 500, 300))


def swatch(rgb):
    return Swatch(1, rgb, 1.0, 1)


@given(st.tuples(*[st.integers(0, 255)] * 3))
def test_lab_and_readable_text(rgb):
    assert swatch(rgb).lab == pytest.approx(lab([rgb])[0], abs=0.02)
    assert swatch(rgb).text_contrast >= 21**0.5


@pytest.mark.parametrize(
    ("rgb", "oklch", "text", "contrast"),
    [
        ((255, 255, 255), (1, 0, 0), "#000000", 21),
        ((255, 0, 0), (0.628, 0.2577, 29.234), "#000000", 5.252),
        ((0, 0, 255), (0.452, 0.3132, 264.052), "#ffffff", 8.592),
    ],
)
def test_known_oklch_and_contrast(rgb, oklch, text, contrast):
    assert swatch(rgb).oklch == pytest.approx(oklch, abs=1e-3)
    assert (swatch(rgb).text_color, swatch(rgb).text_contrast) == (
        text,
        pytest.approx(contrast, abs=1e-3),
    )


def test_json_loads_back_whole(palette, tmp_path):
    palette.save(tmp_path / "p.json")
    assert Palette.load(tmp_path / "p.json") == palette


def test_format_1(tmp_path):
    (tmp_path / "p.json").write_text(FORMAT_1)
    loaded = Palette.load(tmp_path / "p.json")
    assert list(loaded) == [Swatch(1, (255, 0, 0), 0.75, 3), Swatch(2, (0, 128, 128), 0.25, 1)]
    loaded.save(tmp_path / "again.json")
    again = json.loads((tmp_path / "again.json").read_text())
    names = [(swatch.pop("name"), swatch.pop("shade")) for swatch in again["palette"]]
    assert names == [("red", "red"), ("blue", "teal")]
    assert again == json.loads(FORMAT_1)


def test_exports(palette, tmp_path):
    for suffix in ("gpl", "ase", "css", "png"):
        palette.save(tmp_path / f"p.{suffix}")
    colors = [value for swatch in palette for value in swatch.rgb]
    with open(tmp_path / "p.gpl", "rb") as file:
        assert list(GimpPaletteFile.GimpPaletteFile(file).palette)[:18] == colors
    ase = (tmp_path / "p.ase").read_bytes()
    blocks = list(struct.iter_unpack(">HIH16s4s3fH", ase[12:]))
    assert ase[:12] == b"ASEF\0\1\0\0\0\0\0\6"
    assert blocks[0][:5] == (1, 36, 8, f"{palette[0].hex}\0".encode("utf-16-be"), b"RGB ")
    assert [round(255 * value) for block in blocks for value in block[5:8]] == colors
    assert f"--color-6: {palette[5].hex};" in (tmp_path / "p.css").read_text()
    assert np.asarray(Image.open(tmp_path / "p.png"))[60, 100::150].ravel().tolist() == colors


def test_names_cannot_escape(palette, tmp_path):
    with pytest.raises(SegmodeError, match="CSS variable"):
        palette.css("x; } body {")
    with pytest.raises(SegmodeError, match=r"\.gpl"):
        palette.save(tmp_path / "p.doc")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [
        FORMAT_1,
        "GIMP Palette\nName: Été\n#\n255 0 0\trouge 2\n\n  0 128 128\n",
        "; Été\n#FF0000\n\n# teal\n008080\n",
    ],
    ids=["json", "gpl", "list"],
)
def test_files_as_people_save_them(tmp_path, text, encoding, newline):
    (tmp_path / "palette").write_text(text, encoding, newline=newline)
    assert [swatch.hex for swatch in Palette.load(tmp_path / "palette")] == ["#ff0000", "#008080"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no colours"),
        ("GIMP Palette\n1 2\n", "line 2"),
        ("GIMP Palette\n1 2 300\n", "line 2: .*0 to 255"),
        ("#fff\nnonsense", "line 2: 'nonsense'"),
        ('{"palette": 3}', "not a palette"),
        (FORMAT_1[:-9], "not valid JSON"),
        (FORMAT_1.replace('"format": 1', '"format": 2'), "upgrade segmode"),
        (FORMAT_1.replace("#008080", "#008081"), "colour 2 .* agree"),
    ],
)
def test_bad_files_are_named(tmp_path, text, cause):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(SegmodeError, match=f"bad: .*{cause}"):
        Palette.load(tmp_path / "bad")
