import json
from pathlib import Path

import numpy as np
import pytest
from graphics import noisy
from PIL import Image
from pycocotools.coco import COCO
from runs import command, rows_of, tree
from scipy.ndimage import gaussian_filter
from skimage import data, draw, measure

from segmode import Palette, SegmodeError, SegmodeWarning, segment_folder, segment_objects

Y, X = np.indices((300, 400))
RED = 170, 40, 30
BLUE = 30, 60, 150


def photographed(mask, color=RED):
    return noisy(gaussian_filter(np.where(mask[..., None], color, 215.0), (0.8, 0.8, 0)), 2)


def discs(*places):
    return np.any([np.hypot(X - x, Y - y) <= radius for x, y, radius in places], axis=0)


def test_discs_of_known_size_in_reading_order_and_real_units():
    places = [(60, 66, 12), (180, 60, 40), (320, 55, 20), (90, 220, 30), (300, 210, 50)]
    objects = segment_objects(photographed(discs(*places)), scale=4, unit="cm")
    assert np.array([x.centroid for x in objects]) == pytest.approx(
        np.array(places)[:, :2], abs=0.3
    )
    for found, (_, _, radius) in zip(objects, places, strict=True):
        assert found.area == pytest.approx(np.pi * radius**2, rel=0.03)
        assert (found.length, found.width) == pytest.approx((2 * radius,) * 2, abs=1.5)
        assert (found.real_area, found.real_length) == (found.area / 16, found.length / 4)


@pytest.mark.parametrize("angle", [0, 0.5, 2])
def test_length_and_width_are_a_calipers(angle):
    along = (X - 199.5) * np.cos(angle) + (Y - 149.5) * np.sin(angle)
    across = (Y - 149.5) * np.cos(angle) - (X - 199.5) * np.sin(angle)
    [bar] = segment_objects(np.zeros(X.shape), mask=(abs(along) < 90) & (abs(across) < 20))
    assert (bar.length, bar.width) == pytest.approx((180, 40), abs=1)


def test_shares_and_the_commonest_colour():
    colors = np.where((X < 190)[..., None], RED, BLUE)
    objects = segment_objects(
        photographed(discs((80, 150, 40), (200, 150, 40)), colors), palette=[RED, BLUE]
    )
    assert np.array([x.shares for x in objects]) == pytest.approx(
        np.array([[1, 0], [0.34, 0.66]]), abs=0.03
    )
    assert np.array([x.rgb for x in objects]) == pytest.approx(np.array([RED, BLUE]), abs=4)


def test_round_things_that_touch_are_parted_and_others_are_not():
    image = photographed(discs((80, 80, 40), (152, 90, 35), (110, 146, 32)))
    assert (len(segment_objects(image)), len(segment_objects(image, split=False))) == (3, 1)
    seeds = np.zeros(X.shape, bool)
    for row in (100, 148):
        seeds[draw.ellipse(row, 200 + row // 4, 25, 45)] = True
    assert len(segment_objects(photographed(seeds))) == 2
    squares = ((abs(X - 100) < 50) | (abs(X - 220) < 50)) & (abs(Y - 150) < 50) | (
        abs(X - 160) < 20
    ) & (abs(Y - 150) < 9)
    assert len(segment_objects(photographed(squares))) == 1


def test_a_mottled_seed_is_one_and_dust_is_none(rng):
    mottling = np.where(
        gaussian_filter(rng.normal(size=X.shape), 2)[..., None] > 0.12, 215, (90, 60, 30)
    )
    seed = np.hypot((X - 150) / 2, Y - 150) < 40
    colors = np.where((np.hypot((X - 150) / 2, Y - 150) < 34)[..., None], mottling, (90, 60, 30))
    image = photographed(seed | discs((330, 50, 2), (350, 200, 2.5)), colors)
    assert [x.area for x in segment_objects(image)] == pytest.approx([seed.sum()], rel=0.03)
    assert len(segment_objects(image, min_area=5)) == 3


def test_coins():
    assert len(segment_objects(data.coins())) == 24


@pytest.mark.filterwarnings("ignore:the objects lie on a dish")
@pytest.mark.parametrize("has_rim", [False, True])
def test_a_plate_of_colonies(rng, has_rim):
    y, x = np.indices((1500, 1500))
    radius = np.hypot(x - 750, y - 750)
    centers = np.hypot(x // 26 * 26 - 737, y // 26 * 26 - 737)
    colonies = (
        np.hypot(x % 26 - 13, y % 26 - 13) < rng.uniform(4, 8, (58, 58))[y // 26, x // 26]
    ) & (centers < 658)
    agar = np.where((radius[..., None] < 710) | (not has_rim), (170, 140, 80), 25)
    objects = segment_objects(noisy(np.where(colonies[..., None], (240, 235, 210), agar), 3))
    assert len(objects) == pytest.approx(measure.label(colonies).max(), abs=2)
    assert len(objects) > 2000


def test_alpha_gives_the_objects():
    image = np.dstack(
        [np.full((300, 400, 3), 255), 255 * discs((80, 80, 30), (300, 200, 20))]
    ).astype(np.uint8)
    assert [x.hex for x in segment_objects(image)] == ["#ffffff"] * 2


def test_every_output(tmp_path):
    objects = segment_objects(photographed(discs((80, 80, 30), (300, 200, 20))), colors=2, scale=10)
    files = objects.save(tmp_path / "a", "all")
    assert np.array_equal(Image.open(files["labels"]), objects.labels)
    assert Image.open(files["cutouts"][1]).size == objects[1].bbox[2:]
    assert Palette.load(files["palette"]) == objects.palette
    coco = COCO(files["coco"])
    assert np.array_equal(coco.annToMask(coco.anns[2]), objects.labels == 2)
    assert Path(files["svg"]).read_text().count('id="object-') == 2
    row = rows_of(files["table"])[1]
    assert (row["area"], row["unit"], row["color_2"]) == (
        str(objects[1].area),
        "mm",
        objects.palette[1].hex,
    )
    assert float(row["real_area"]) == pytest.approx(np.pi * 4, rel=0.03)


def test_no_objects_is_an_empty_table_and_a_notice(tmp_path):
    with pytest.warns(SegmodeWarning, match="no objects"):
        objects = segment_objects(photographed(X < 0))
    files = objects.save(tmp_path / "a", "all")
    assert (len(objects), rows_of(files["table"]), len(Palette.load(files["palette"]))) == (
        0,
        [],
        0,
    )


def test_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for count, color in enumerate([RED, RED, BLUE]):
        mask = discs((-9, -9, 1), *[(90 + 150 * index, 150, 40) for index in range(count)])
        Image.fromarray(photographed(mask, color)).save(f"in/{count}.png")
    options = {"objects": True, "shared_palette": True, "colors": 2}
    report = segment_folder("in", "out", jobs=1, **options)
    assert [
        (row["source"], round(float(row["share_1"]))) for row in rows_of("out/objects.csv")
    ] == [
        ("in/1.png", 0),
        ("in/2.png", 1),
        ("in/2.png", 1),
    ]
    assert "no objects" in rows_of("out/summary.csv")[0]["notice"]
    assert "no objects" in Path("out/contact-sheet.html").read_text()
    again = segment_folder("in", "out", **options)
    assert [(x.skipped, x.objects) for x in again] == [(True, x.objects) for x in report]
    status, printed, _ = command(
        "in", "-o", "two", "--objects", "--shared-palette", "-k2", "-j2", "--json"
    )
    assert (status, len(json.loads(printed.splitlines()[2])["objects"]), tree("two")) == (
        0,
        2,
        tree("out"),
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scale": 2}, "add --objects"),
        ({"objects": True, "regions": 3}, "no meaning"),
        ({"objects": True, "scale": 0}, "above 0"),
    ],
)
def test_bad_requests_are_named(folder, options, cause):
    with pytest.raises(SegmodeError, match=cause):
        segment_folder(folder, "out", **options)
