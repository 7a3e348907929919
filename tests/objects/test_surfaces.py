"""Objects on dishes, sheets, ruled paper and cut-outs."""

import numpy as np
import pytest
from graphics import noisy
from scenes import Scene, grid, scattered
from scipy.ndimage import gaussian_filter
from skimage.data import coins

from segmode import SegmodeWarning, segment_objects

AGAR, CREAM = (150, 120, 60), (240, 230, 200)


def dishes(across, down, count, agar=AGAR, colony=CREAM, radius=130):
    pitch = 2 * radius + 30
    scene = Scene(pitch * across + 30, pitch * down + 30, (20, 20, 22))
    for x, y in grid(across * down, across, pitch, (radius + 30,) * 2):
        scene.disc(x, y, radius, agar)
        for dx, dy in scattered(count, radius, radius, 17, x + y, margin=0) - radius / 2:
            scene.disc(x + dx, y + dy, 6, colony)
    return scene


@pytest.mark.parametrize(
    ("across", "down", "count", "agar", "colony"),
    [
        (1, 1, 3, AGAR, CREAM),
        (1, 1, 14, (220, 200, 140), (90, 60, 30)),
        (2, 1, 9, (170, 40, 40), CREAM),
        (3, 2, 20, (60, 55, 30), (150, 140, 110)),
    ],
)
def test_the_colonies_in_dishes(across, down, count, agar, colony):
    with pytest.warns(SegmodeWarning, match="lie on a dish"):
        objects = segment_objects(dishes(across, down, count, agar, colony).photograph())
    assert (len(objects), objects.doubts) == (across * down * count, ())


def test_the_wall_of_a_dish_and_writing_on_it_are_not_colonies():
    scene = Scene(600, 600, (20, 20, 22))
    scene.disc(300, 300, 280, (210, 200, 170))
    scene.disc(300, 300, 272, AGAR)
    scene.bar(300, 45, 40, 3, (200, 190, 160))
    for x, y in [*scattered(30, 300, 300, 20, 0) + 150, (300, 555), (48, 310)]:
        scene.disc(x, y, 6, CREAM)
    with pytest.warns(SegmodeWarning, match="lie on a dish"):
        assert len(segment_objects(scene.photograph())) == 32


def test_a_nearly_empty_dish_is_doubtful_and_a_mask_settles_it():
    image = dishes(1, 1, 2).photograph()
    with pytest.warns(SegmodeWarning, match="nearly empty dish"):
        segment_objects(image)
    y, x = np.indices(image.shape[:2]) - 160
    for mask in (np.hypot(x, y) < 120, np.maximum(abs(x), abs(y)) < 85):
        assert len(segment_objects(image, mask=mask, ignore="background")) == 2


@pytest.mark.parametrize(
    ("table", "sheet", "margin", "count"),
    [((70, 50, 35), (238, 238, 232), 25, 6), ((230, 230, 225), (30, 30, 35), 45, 1)],
)
def test_objects_on_a_sheet_on_a_table(table, sheet, margin, count):
    scene = Scene(600, 450, table)
    scene.bar(300, 225, 600 - 2 * margin, 450 - 2 * margin, sheet, 1)
    for x, y in grid(count, 4, 105, (140, 140)):
        scene.ellipse(x, y, 38, 20, (60, 110, 45), x)
    with pytest.warns(SegmodeWarning, match="lie on a sheet"):
        assert len(segment_objects(scene.photograph())) == count


@pytest.mark.parametrize(
    ("paper", "line", "pitch", "degrees"),
    [
        ((240, 240, 236), (170, 200, 220), 20, (0, 90)),
        ((240, 240, 236), (120, 120, 120), 35, (12, 102)),
        ((240, 240, 236), (150, 170, 220), 30, (0,)),
        ((30, 90, 60), (200, 220, 200), 40, (0, 90)),
    ],
)
def test_ruling_is_neither_an_object_nor_a_part_of_one(paper, line, pitch, degrees):
    scene = Scene(600, 400, paper)
    for angle in degrees:
        for offset in range(-400, 400, pitch):
            corners = [(-400, offset), (400, offset), (400, offset + 1), (-400, offset + 1)]
            scene.polygon(corners, line, (300, 200), angle)
    for x, y in grid(6, 3, 180, (110, 110)):
        scene.ellipse(x, y, 35, 22, (170, 90, 30))
    areas = [x.area for x in segment_objects(scene.photograph())]
    assert areas == pytest.approx([np.pi * 35 * 22] * 6, rel=0.05)


@pytest.mark.parametrize(("feather", "haze"), [(2, 0), (5, 0), (0, 6)])
def test_a_cutout_ends_at_half_its_opacity(feather, haze):
    y, x = np.indices((200, 400))
    discs = np.hypot(x % 200 - 100, y - 100) < 50
    alpha = np.maximum(gaussian_filter(255.0 * discs, feather), haze)
    rgb = noisy(np.where(discs[..., None], (170, 60, 40), 200), 3)
    objects = segment_objects(np.dstack([rgb, alpha.astype(np.uint8)]))
    assert [x.area for x in objects] == pytest.approx([np.pi * 50**2] * 2, rel=0.02)


@pytest.mark.parametrize("hidden", [np.s_[0, 0], np.s_[120:130, 5:15], np.s_[:, :2]])
def test_a_little_transparency_does_not_make_a_cutout(hidden):
    image = np.dstack([coins()] * 3 + [np.full_like(coins(), 255)])
    image[..., 3][hidden] = 0
    assert len(segment_objects(image)) == 24
