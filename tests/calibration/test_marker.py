"""Taking the scale from a size marker."""

import cv2
import numpy as np
import pytest
from benchmarks import calibration_scenes as scenes
from benchmarks.calibration import COLORS, FLAWS, by_marker
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw
from runs import rows_of

from segmode import SegmodeError, SegmodeWarning, segment_folder, segment_objects

BLUE = (30, 70, 190)


def seeds(ground=scenes.PAPER):
    return scenes.paint_seeds(scenes.canvas(200, 360, ground), 160)


def scene(size=50, shape="disc", center=(80, 60), ground=scenes.PAPER):
    return scenes.as_bytes(scenes.paint(seeds(ground), BLUE, center, size, shape, 25))


def measure(image, marker="blue", **options):
    return segment_objects(scenes.as_bytes(image), marker=marker, marker_size=10, **options)


@pytest.mark.parametrize(
    ("marker", "shape"), [("blue", "disc"), ("royalblue", "square"), ((90, 50), "square")]
)
def test_real_sizes_without_a_row_for_the_marker(marker, shape):
    objects = measure(scene(50, shape), marker)
    assert [x.scale for x in objects] == pytest.approx([5] * 5, rel=0.005)
    assert [x.real_length for x in objects] == pytest.approx([44 / 5] * 5, rel=0.03)


@settings(max_examples=8)
@given(st.integers(16, 120), st.floats(0, 90), st.booleans(), st.sampled_from(COLORS))
def test_any_size_and_rotation_as_pillow_draws_it(size, angle, is_disc, colors):
    term, color, ground = colors
    image = Image.new("RGB", (1000, 1000), ground)
    corners, radius = (90, 2.5 * size) if is_disc else (4, 5 * size / 2**0.5)
    ImageDraw.Draw(image).regular_polygon((497, 503, radius), corners, angle, color)
    assert by_marker(np.asarray(image.reduce(5)), term).scale == pytest.approx(size, rel=0.02)


@pytest.mark.parametrize("flaw", [flaw for flaw in FLAWS if flaw != "all"])
def test_flaws(flaw, rng):
    for shape, (term, color, ground) in zip(("disc", "square") * 2, COLORS, strict=True):
        image, position = scenes.marker_photograph(rng, shape, 36, color, ground, flaw)
        marker = term if shape == "square" else position
        assert by_marker(image, marker).scale == pytest.approx(36, rel=0.02)


def test_a_marker_on_a_ground_of_the_same_name():
    assert by_marker(scene(ground=(150, 200, 235)), "blue").scale == pytest.approx(50, rel=0.01)


def test_a_marker_outside_the_rectangle_or_among_transparent_pixels():
    assert measure(scene(), rectangle=(0, 120, 360, 80))[0].scale == pytest.approx(5, rel=0.01)
    is_drawn = (scene() != scenes.PAPER).any(axis=2)
    cutout = np.dstack([np.where(is_drawn[..., None], scene(), BLUE), 255 * is_drawn])
    assert [x.scale for x in measure(cutout)] == pytest.approx([5] * 5, rel=0.02)


def test_a_label_of_the_marker_is_dropped_and_its_neighbour_kept():
    labels = np.zeros((200, 360), np.uint8)
    cv2.circle(labels, (80, 60), 30, 1, -1)
    labels[50:70, 112:140] = 2
    assert [(x.source_label, x.pixels) for x in measure(scene(), labels=labels)] == [(2, 560)]


def test_an_exact_colour_or_a_position_settles_two_candidates():
    image = scenes.paint(scene().astype(float), (110, 170, 230), (250, 60), 70)
    with pytest.raises(SegmodeError, match=r"ambiguous.* 250,60 and 80,60"):
        measure(image)
    for marker, size in ("#1e46be", 50), ((250, 60), 70):
        objects = measure(image, marker)
        assert (len(objects), objects[0].scale) == (6, pytest.approx(size / 10, rel=0.01))


def polygon(corners):
    image = Image.fromarray(scenes.as_bytes(seeds()))
    ImageDraw.Draw(image).regular_polygon((80, 60, 40), corners, 10, BLUE)
    return np.asarray(image)


@pytest.mark.parametrize(
    ("image", "marker", "message"),
    [
        (seeds(), "blue", "no size marker"),
        (seeds(), (80, 60), "no size marker"),
        (polygon(3), (80, 60), "not a whole disc or square"),
        (polygon(6), "blue", "not a whole disc or square"),
        (scene((60, 50)), "blue", "shorter one way"),
        (scene((60, 50), "square"), (80, 60), "shorter one way"),
        (scene()[:80], "blue", "cut by the image's edge"),
        (scene(50, "square")[:, :100], (80, 60), "cut by the image's edge"),
        (scene(8), "blue", "no size marker"),
    ],
)
def test_no_usable_marker(image, message, marker):
    with pytest.raises(SegmodeError, match=message):
        measure(image, marker)


def test_a_position_outside_the_image():
    with pytest.raises(SegmodeError, match="outside the image"):
        measure(scene(), (60, 200))


@pytest.mark.parametrize(
    ("image", "message"),
    [
        (scene(12), "only 12 pixels"),
        (scene((60, 56)), "shorter one way"),
        (cv2.GaussianBlur(scene(24), (0, 0), 2.5), "blurred"),
    ],
)
def test_an_uncertain_scale_says_so(image, message):
    with pytest.warns(SegmodeWarning, match=message):
        measure(image)


def test_each_image_of_a_folder_has_its_own_scale(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for name, image in {"a": scene(40), "b": scene(80), "c": scenes.as_bytes(seeds())}.items():
        Image.fromarray(image).save(folder / f"{name}.png")
    options = {"objects": True, "marker": "blue", "marker_size": 10, "jobs": 1}
    segment_folder(folder, tmp_path / "out", **options)
    lengths = [float(row["real_length"]) for row in rows_of(tmp_path / "out/objects.csv")]
    assert lengths == pytest.approx([11] * 5 + [5.5] * 5, rel=0.03)


def test_photographed_discs_of_one_size_agree(data):
    image = np.asarray(Image.open(data / "counted/cards/bird-motmot.jpg"))
    sizes = [by_marker(image, (x, 1110)).scale for x in (710, 1000, 1300, 1600)]
    assert max(sizes) / min(sizes) < 1.01


def test_a_marker_on_a_textured_ground(rng):
    gravel = cv2.resize(rng.uniform(40, 230, (50, 50)), (240, 240))[..., None] * (1, 0.95, 0.8)
    image = scenes.compressed(scenes.paint(gravel, BLUE, (120, 120), 80, "square", 15), 85)
    assert by_marker(image, "blue").scale == pytest.approx(80, rel=0.02)
