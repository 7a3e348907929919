"""Exact values of results and files, on images whose right answers are known."""

import csv
import io
import json
import re
import struct

import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco_masks
from skimage.color import rgb2lab

import segmode

ROLE_COLORS = {
    "vibrant": (230, 30, 30),
    "light_vibrant": (130, 220, 255),
    "dark_vibrant": (10, 10, 110),
    "muted": (110, 130, 115),
    "light_muted": (215, 205, 190),
    "dark_muted": (55, 45, 40),
}
RED, BLUE = (200, 30, 40), (20, 60, 160)


@pytest.fixture(scope="module")
def bars():
    """A red bar of 40 x 10 pixels, and a blue one of 6 x 20 at the edge, with a scale of 3."""
    image = np.zeros((50, 70, 3), np.uint8)
    image[5:15, 10:50], image[30:50, 21:27] = RED, BLUE
    return segmode.segment_objects(image, mask=image.any(axis=2), scale=3, unit="cm", min_area=1)


def saved(result, tmp_path, kind):
    with open(result.save(tmp_path / "a", kind)[kind], "rb") as file:
        return file.read()


def test_each_role_takes_the_colour_that_fits_it():
    # Black becomes the background, which no other role may share.
    colors = [*ROLE_COLORS.values(), (0, 0, 0), (0, 0, 0)]
    stripes = np.array(colors, np.uint8)[None].repeat(30, 0).repeat(30, 1)
    theme = segmode.extract_theme(stripes)
    assert {role: getattr(theme, role).rgb for role in ROLE_COLORS} == ROLE_COLORS


def test_derived_roles_keep_the_hue_and_their_order_of_lightness():
    theme = segmode.extract_theme(np.full((9, 9, 3), (40, 130, 220), np.uint8))
    for names in (
        ("dark_vibrant", "vibrant", "light_vibrant"),
        ("dark_muted", "muted", "light_muted"),
    ):
        lightness, _, hues = np.transpose([getattr(theme, name).oklch for name in names])
        assert np.diff(lightness).min() > 0.15
        assert hues == pytest.approx([theme.vibrant.oklch[2]] * 3, abs=6)
    assert theme.muted.oklch[1] < theme.vibrant.oklch[1] / 2


def test_contrast_follows_wcag():
    for level, text, ratio in ((255, "#000000", 21), (0, "#ffffff", 21), (119, "#000000", 4.69)):
        swatch = segmode.Swatch(1, (level,) * 3, 1.0, 1)
        assert (swatch.text_color, swatch.text_contrast) == (text, pytest.approx(ratio, abs=0.01))


def test_every_size_of_a_bar(bars):
    bar = bars[0]
    assert (bar.area, bar.length, bar.width, bar.perimeter) == pytest.approx((400, 40, 10, 96))
    real = bar.real_area, bar.real_length, bar.real_width, bar.real_perimeter
    assert real == pytest.approx((400 / 9, 40 / 3, 10 / 3, 32))
    assert (bar.solidity, bar.circularity) == pytest.approx((1, 4 * np.pi * 400 / 96**2))
    assert bar.eccentricity == pytest.approx(np.sqrt(1 - 99 / 1599))
    assert [x.share for x in bars] == pytest.approx([400 / 520, 120 / 520])
    assert [(x.label, x.touches_edge) for x in bars] == [(1, False), (2, True)]


def test_every_cell_of_an_objects_row(bars, tmp_path):
    row = next(csv.DictReader(io.StringIO(saved(bars, tmp_path, "table").decode("utf-8-sig"))))
    expected = (
        "label=1 area=400 length=40.0 width=10.0 perimeter=96.0 real_area=44.444 real_length=13.333 "
        "real_width=3.3333 real_perimeter=32.0 unit=cm box_x=10 box_y=5 box_width=40 box_height=10 "
        "centroid_x=29.5 centroid_y=9.5 hex=#c81e28 red=200 green=30 blue=40 name=red "
        "color_1=#c81e28 share_1=1.00000000 share_2=0.00000000 format=1 solidity=1.0 "
        "circularity=0.5454 eccentricity=0.9685 touches_edge=False"
    )
    cells = dict(pair.split("=") for pair in expected.split())
    assert {name: row[name] for name in cells} == cells
    lab = [float(row[f"lab_{axis}"]) for axis in "lab"]
    assert lab == pytest.approx(rgb2lab(np.array(RED, np.uint8)), abs=0.03)


def test_coco_is_what_its_own_encoder_writes(bars, tmp_path):
    data = json.loads(saved(bars, tmp_path, "coco"))
    assert [(x["id"], x["width"], x["height"]) for x in data["images"]] == [(1, 70, 50)]
    assert [x["id"] for x in data["categories"]] == [1]
    for label, note in enumerate(data["annotations"], 1):
        encoded = coco_masks.encode(np.asfortranarray(bars.labels == label))
        assert note["segmentation"] == encoded | {"counts": encoded["counts"].decode()}
        assert note["bbox"] == list(coco_masks.toBbox(encoded))
        assert [note[key] for key in ("id", "image_id", "category_id", "iscrowd")] == [
            label,
            1,
            1,
            0,
        ]


def test_svg_paths_and_cutouts(bars):
    paths = re.findall(r'fill="(#\w+)" d="([^"]*)"', bars.svg())
    assert paths == [("#c81e28", "M10 5h40v10h-40z"), ("#143ca0", "M21 30h6v20h-6z")]
    assert np.array_equal(bars.cutout(2), np.full((20, 6, 4), (*BLUE, 255)))


def test_palette_files_byte_for_byte(bars, tmp_path):
    assert saved(bars, tmp_path, "gpl").decode().splitlines()[2:] == [
        "Columns: 2",
        "#",
        "200  30  40\t#c81e28",
        " 20  60 160\t#143ca0",
    ]
    header = b"ASEF" + bytes([0, 1, 0, 0, 0, 0, 0, 2])
    name = bytes([0, 8]) + "#c81e28\0".encode("utf-16-be")
    color = b"RGB " + struct.pack(">3f", *np.divide(RED, 255)) + bytes([0, 2])
    assert saved(bars, tmp_path, "ase").startswith(
        header + bytes([0, 1, 0, 0, 0, 36]) + name + color
    )
    assert np.array_equal(Image.open(io.BytesIO(saved(bars, tmp_path, "labels"))), bars.labels)


def test_a_theme_is_saved_as_it_is(tmp_path):
    theme = segmode.extract_theme(np.full((9, 9, 3), RED, np.uint8))
    for name in ("a.json", "a.css"):
        theme.save(tmp_path / name)
    assert json.loads((tmp_path / "a.json").read_text()) == theme.to_dict()
    assert (tmp_path / "a.css").read_text() == theme.css()


def test_a_dull_colour_gets_duller_muted_roles():
    theme = segmode.extract_theme(np.full((9, 9, 3), (90, 130, 185), np.uint8))
    assert theme.muted.oklch[1] == pytest.approx(theme.vibrant.oklch[1] / 3, abs=0.003)


def test_the_background_is_rendered_clear_and_black(bars):
    assert not bars.render()[bars.labels == 0].any()


def test_no_table_has_a_negative_zero(tmp_path):
    greys = np.arange(10, 250, 8, dtype=np.uint8).repeat(6)[None].repeat(6, 0)
    objects = segmode.segment_objects(greys, labels=greys)
    for result in (objects, segmode.segment_regions(greys, regions=30)):
        assert b"-0.0," not in saved(result, tmp_path, "table")


def test_a_gimp_palette_has_at_most_sixteen_columns(tmp_path):
    greys = np.arange(0, 200, 10, dtype=np.uint8)[None]
    result = segmode.segment(greys, palette=[(level,) * 3 for level in greys[0].tolist()])
    assert b"Columns: 16\n" in saved(result, tmp_path, "gpl")
