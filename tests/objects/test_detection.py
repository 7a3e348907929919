"""Finding, separating and doubting objects, on drawn scenes and on counted photographs."""

import numpy as np
import pytest
from benchmarks import counting
from scenes import Scene, grid, scattered

from segmode import SegmodeWarning, segment, segment_objects
from segmode._runtime.threads import limit_threads

PAPER, BROWN = (240, 240, 236), (60, 40, 25)


def areas_of(scene, **options):
    return [x.area for x in segment_objects(scene.photograph(), **options)]


@pytest.mark.parametrize(("count", "radii"), [(3, (9, 7)), (24, (6, 5)), (48, (14, 5))])
@pytest.mark.parametrize("marker", ["ruler", "coin"])
def test_a_marker_does_not_turn_seeds_into_debris(count, radii, marker):
    scene = Scene(800, 500, PAPER)
    for x, y in grid(count, 12, 60, (60, 60)):
        scene.ellipse(x, y, *radii, BROWN, x + y)
    if marker == "ruler":
        scene.bar(400, 400, 700, 80, (220, 190, 60))
    else:
        scene.disc(400, 400, 60, (150, 130, 90))
    assert len(areas_of(scene)) == count + 1


@pytest.mark.parametrize(("background", "level"), [(2, 12), (5, 23), (100, 110), (30, 15)])
def test_dim_objects(background, level):
    scene = Scene(500, 380, (background,) * 3)
    for x, y in grid(12, 4, 120, (70, 70)):
        scene.ellipse(x, y, 32, 20, (level,) * 3, x + y)
    areas = [x.area for x in segment_objects(scene.photograph(blur=2.5, noise=0.7))]
    assert areas == pytest.approx([np.pi * 32 * 20] * 12, rel=0.1)


@pytest.mark.parametrize(("background", "color"), [(PAPER, BROWN), (BROWN, PAPER)])
def test_objects_that_cover_most_of_the_image_and_its_border(background, color):
    scene = Scene(500, 400, background)
    for x, y in scattered(125, 500, 400, 31, 4, margin=0):
        scene.disc(x, y, 17, color)
    assert len(areas_of(scene)) == pytest.approx(125, abs=2)


def test_hints_settle_objects_that_are_packed_without_room():
    scene = Scene(410, 355, PAPER)
    for row, column in np.ndindex(10, 10):
        scene.disc(column * 41 + row % 2 * 20.5 + 10, row * 35.5 + 18, 21, BROWN)
    assert len(areas_of(scene, polarity="dark", diameter=42)) == pytest.approx(100, abs=5)


def test_long_grains_that_lie_side_by_side():
    scene = Scene(700, 400, PAPER)
    for x, y in grid(8, 8, 80, (60, 70)):
        scene.ellipse(x, y, 32, 10, BROWN, x)
    for x, count in ((100, 2), (330, 3), (560, 4)):
        for index in range(count):
            scene.ellipse(x + 12 * (index % 2), 220 + 18.5 * index, 32, 10, BROWN)
    assert areas_of(scene) == pytest.approx([np.pi * 320] * 17, rel=0.12)


@pytest.mark.parametrize("count", [2, 20])
def test_hard_shadows_are_not_area(count):
    scene = Scene(700, 500, (225, 222, 215))
    for x, y in scattered(count, 700, 500, 100, 3):
        scene.ellipse(x + 12, y + 10, 32, 20, (140, 138, 134), x)
        scene.ellipse(x, y, 32, 20, (150, 60, 30), x)
    assert areas_of(scene) == pytest.approx([np.pi * 640] * count, rel=0.04)


@pytest.mark.parametrize("radii", [(30,), (25, 35, 20, 14, 12), (15,) * 5])
def test_holes_are_not_area(radii):
    scene = Scene(600, 400, PAPER)
    scene.ellipse(300, 200, 230, 120, (60, 120, 45))
    for index, radius in enumerate(radii):
        scene.disc(150 + 75 * index, 200, radius, PAPER)
    expected = np.pi * (230 * 120 - np.sum(np.square(radii)))
    assert areas_of(scene) == pytest.approx([expected], rel=0.02)


def test_screws_are_not_split_into_ellipses():
    outline = [(-42, -13), (-32, -13), (-32, -5), (44, -5), (44, 5), (-32, 5), (-32, 13), (-42, 13)]
    scene = Scene(600, 400, PAPER)
    for x, y in scattered(12, 600, 400, 100, 1):
        scene.polygon(outline, (90, 95, 100), (x, y), x * y)
    assert len(areas_of(scene)) == 12


def test_both_polarities_count_until_one_is_chosen():
    scene = Scene(600, 400, (140,) * 3)
    for index, (x, y) in enumerate(scattered(30, 600, 400, 50, 2)):
        scene.disc(x, y, 14, PAPER if index < 12 else BROWN)
    counts = [len(areas_of(scene, polarity=side)) for side in ("auto", "light", "dark")]
    assert counts == [30, 12, 18]


def test_spots_on_an_object_are_doubtful_and_a_diameter_settles_it():
    scene = Scene(600, 400, PAPER)
    scene.polygon([(60, 60), (540, 120), (300, 200), (500, 350), (80, 330)], (40, 110, 50))
    for x, y in grid(20, 4, 42, (120, 120)):
        scene.disc(x, y, 9, (240, 200, 40))
    with pytest.warns(SegmodeWarning, match="20 similar spots.* diameter of 18"):
        assert len(areas_of(scene)) == 1
    assert areas_of(scene, diameter=18) == pytest.approx([np.pi * 81] * 20, rel=0.08)


def test_a_clump_that_cannot_be_split_is_doubtful():
    scene = Scene(600, 400, PAPER)
    for x, y in grid(10, 10, 50, (60, 50)):
        scene.disc(x, y, 12, BROWN)
    scene.bar(300, 250, 250, 60, BROWN)
    scene.bar(300, 250, 60, 200, BROWN)
    with pytest.warns(SegmodeWarning, match="could not be split.*max_area"):
        assert len(areas_of(scene)) == 11
    assert len(areas_of(scene, max_area=1000)) == 10


@pytest.mark.parametrize("shade", [245, 250])
def test_an_off_white_product_on_white_is_kept(shade):
    y, x = np.indices((300, 400))
    body = np.hypot(x - 200, y - 150) < 110
    noise = np.random.default_rng(0).normal(0, 0.7, (300, 400, 1))
    image = np.where(body[..., None], (shade + noise).round(), (255,) * 3).astype(np.uint8)
    assert (segment(image, ignore="background").labels[body] > 0).mean() > 0.95


def test_the_thread_count_changes_nothing():
    scene = Scene(500, 400, PAPER)
    for x, y in scattered(150, 500, 400, 19, 0):
        scene.disc(x, y, 11, BROWN)
    labels = []
    for threads in (1, 3):
        with limit_threads(threads):
            labels.append(segment_objects(scene.photograph()).labels)
    assert np.array_equal(*labels)


@pytest.mark.parametrize(
    ("name", "error", "iou", "f1"),
    [
        ("plates-lit", 0.10, None, None),
        ("plates-phone", 0.08, None, None),
        ("rice", 0.04, None, None),
        ("sorghum", 0.04, 0.88, 0.95),
        ("seeds-crowded", 0.12, 0.87, 0.88),
        ("nuclei", 0.12, 0.79, 0.79),
        ("leaves", 0, 0.98, 1),
    ],
)
def test_counted_photographs(data, name, error, iou, f1):
    scores = counting.score_set(name)
    assert np.mean([x.error for x in scores]) <= error
    assert [x.name for x in scores if x.error > 0.25 and not x.doubts] == []
    assert np.mean([bool(x.doubts) for x in scores if x.error <= 0.05]) <= 0.2
    if iou is not None:
        assert np.mean([x.iou for x in scores]) >= iou
        assert np.mean([x.f1 for x in scores]) >= f1


@pytest.mark.parametrize(
    ("background", "colors"),
    [(PAPER, [(30, 30, 30), (240, 200, 60)]), ((40, 60, 110), [(240, 200, 60), (30, 30, 30)])],
)
def test_capsules_of_two_colours_stay_whole(background, colors):
    scene = Scene(600, 400, background)
    for x, y in grid(14, 7, 80, (60, 50)):
        scene.disc(x, y, 17, colors[0])
    for x, y in grid(6, 6, 90, (70, 280)):
        for side, color in zip((-1, 1), colors, strict=True):
            scene.disc(x + 19 * side, y, 11, color)
            scene.bar(x + 9.5 * side, y, 19, 22, color)
    assert areas_of(scene)[14:] == pytest.approx([np.pi * 121 + 38 * 22] * 6, rel=0.08)
