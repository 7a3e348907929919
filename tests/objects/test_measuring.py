"""Sizes, shapes and colours, against scikit-image and closed forms. Label maps keep detection out of it."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from runs import rows_of
from scipy.ndimage import gaussian_filter
from skimage import measure

from segmode import Object, SegmodeWarning, segment_objects

Y, X = np.indices((160, 200))
RED = 170, 40, 30
BLUE = 30, 60, 150


def measured(labels, **options):
    return segment_objects(np.zeros(labels.shape), labels=labels.astype(np.int32), **options)


def turned(length, width, degrees):
    """Coordinates in which a shape of this size and turn reaches from -1 to 1."""
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    x, y = X - 100.3, Y - 80.4
    return (x * cos + y * sin) * 2 / length, (y * cos - x * sin) * 2 / width


def spots(shape, pitch, side):
    y, x = np.indices(shape)
    return measure.label((x % pitch >= pitch - side) & (y % pitch >= pitch - side))


def assert_agrees_with_scikit_image(labels):
    objects = measured(labels)
    regions = {region.label: region for region in measure.regionprops(labels)}
    assert sorted(x.source_label for x in objects) == list(regions)
    for found in objects:
        region = regions[found.source_label]
        top, left, bottom, right = region.bbox
        assert (found.area, found.bbox) == (region.area, (left, top, right - left, bottom - top))
        assert (*found.centroid, found.perimeter, found.solidity) == pytest.approx(
            (*region.centroid[::-1], region.perimeter, region.solidity)
        )
        assert found.eccentricity == pytest.approx(region.eccentricity, abs=1e-6)
        assert found.circularity == pytest.approx(
            min(4 * np.pi * region.area / max(region.perimeter, 1e-9) ** 2, 1)
        )
        own = labels == region.label
        assert found.touches_edge == (own.sum() > own[1:-1, 1:-1].sum())
        assert 1 <= found.width <= found.length


@pytest.mark.filterwarnings("ignore:the label map has a single label")
@given(arrays(int, st.tuples(st.integers(1, 14), st.integers(1, 14)), elements=st.integers(0, 4)))
def test_any_small_label_map_agrees_with_scikit_image(labels):
    labels[0, 0] = 1
    assert_agrees_with_scikit_image(labels)


def test_blobs_with_holes_and_scattered_labels_agree_with_scikit_image(rng):
    blobs = measure.label(gaussian_filter(rng.normal(size=X.shape), 2) > 0.01)
    assert_agrees_with_scikit_image(blobs)
    assert_agrees_with_scikit_image(
        rng.integers(0, 3000, X.shape) * (rng.random(X.shape) < 0.02) % 90
    )


@pytest.mark.parametrize("size", [(24, 24), (80, 80), (80, 74), (80, 60), (120, 30)])
@pytest.mark.parametrize("is_round", [False, True])
def test_length_and_width_do_not_depend_on_the_turn(size, is_round):
    for degrees in (0, 1, 5, 10, 20, 30, 44, 45, 60, 75, 90, 135):
        u, v = np.abs(turned(*size, degrees))
        [found] = measured((np.hypot if is_round else np.maximum)(u, v) < 1)
        assert (found.length, found.width) == pytest.approx(size, abs=1.3)


def test_closed_forms():
    [ellipse] = measured(np.hypot(*turned(150, 90, 20)) < 1)
    assert (ellipse.eccentricity, ellipse.solidity) == pytest.approx((0.8, 1), abs=0.02)
    radius = np.hypot(*turned(140, 140, 0))
    [ring] = measured((radius < 1) & (radius > 0.5))
    assert (ring.area, ring.solidity) == pytest.approx((0.75 * np.pi * 70**2, 0.75), rel=0.02)
    [square] = measured((abs(X - 100) < 70) & (abs(Y - 80) < 70))
    assert (square.circularity, square.eccentricity) == pytest.approx((np.pi / 4, 0), abs=0.02)
    assert (square.length, square.width, square.solidity) == pytest.approx((139, 139, 1))


def test_the_commonest_colour_is_neither_a_blend_nor_a_highlight(rng):
    labels = spots((400, 400), 40, 30)
    y, x = np.indices(labels.shape) % 40
    flat = gaussian_filter(np.where((x < 22)[..., None], BLUE, RED).astype(float), (0, 1, 0))
    objects = segment_objects(flat.round().astype(np.uint8), labels=labels, palette=[RED, BLUE])
    assert {item.rgb for item in objects} == {RED}
    assert np.array([item.shares for item in objects]) == pytest.approx(
        np.tile([0.6, 0.4], (100, 1)), abs=0.04
    )
    shaded = np.multiply(RED, 0.7 + y[..., None] / 80) + rng.normal(0, 2, (400, 400, 3))
    shaded[np.hypot(x - 20, y - 20) < 5] = 255
    objects = segment_objects(shaded.astype(np.uint8), labels=labels)
    assert {item.name for item in objects} == {"red"}


def test_rows_the_data_frame_and_the_table_agree(coffee, tmp_path):
    objects = segment_objects(coffee, labels=spots((400, 600), 100, 60) * 7, scale=4, unit="cm")
    rows = objects.rows()
    written = rows_of(objects.save(tmp_path / "a", "table")["table"])
    assert [list(row) for row in rows] == [list(row) for row in written]
    assert {type(value) for row in rows for value in row.values()} == {
        int,
        float,
        str,
        bool,
        type(None),
    }
    frames = pd.DataFrame(objects), pd.DataFrame(rows), pd.read_csv(tmp_path / "a.objects.csv")
    expected = {"area": 3600, "length": 60, "width": 60, "real_area": 225, "real_width": 15}
    for frame in frames:
        assert frame[list(expected)].to_dict("records") == [pytest.approx(expected)] * 24
        assert list(frame.source_label) == list(range(7, 175, 7))
        assert frame.touches_edge.sum() == 9
    for row, item in zip(rows, objects, strict=True):
        assert (row["hex"], row["name"], row["share_2"]) == (item.hex, item.name, item.shares[1])
        assert (row["lab_l"], row["lab_a"], row["lab_b"]) == pytest.approx(item.lab, abs=0.006)


def test_an_object_is_an_ordinary_dataclass():
    [item] = measured(X < 10, scale=2)
    assert Object(**dataclasses.asdict(item)) == item == pickle.loads(pickle.dumps(item))
    assert dataclasses.replace(item, scale=4).real_width == 2.5


@pytest.mark.parametrize("channels", [(), (3,), (4,)])
def test_the_callers_arrays_can_be_reused(rng, channels):
    image = rng.integers(1, 256, (*X.shape, *channels), np.uint8)
    labels = spots(X.shape, 40, 20)
    expected = segment_objects(image.copy(), labels=labels.copy())
    objects = segment_objects(image, labels=labels)
    image[:] = labels[:] = 0
    assert list(objects) == list(expected)
    assert np.array_equal(objects.outlines(), expected.outlines())
    assert np.array_equal(objects.cutout(1), expected.cutout(1))


def test_no_objects_gives_an_empty_result_and_a_notice(tmp_path):
    with pytest.warns(SegmodeWarning, match="no objects were found; check the label map"):
        objects = measured(X < 0)
    assert (list(objects), objects.rows(), len(pd.DataFrame(objects))) == ([], [], 0)
    assert Image.open(objects.save(tmp_path / "a", "all")["sheet"]).size == (200, 160)


@pytest.mark.parametrize(("pitch", "is_roomy"), [(40, True), (14, False), (7, False)])
def test_numbers_never_cover_small_objects(pitch, is_roomy):
    objects = measured(spots(X.shape, pitch, 5))
    is_ink = (objects.outlines() != objects.boundaries()).any(axis=2)
    assert not is_ink[objects.labels > 0].any()
    if is_roomy:
        assert measure.label(gaussian_filter(is_ink * 1.0, 2) > 0.05).max() == len(objects)


def test_a_large_object_has_its_number_on_it():
    objects = measured(spots(X.shape, 80, 60))
    is_ink = (objects.outlines() != objects.boundaries()).any(axis=2)
    assert set(objects.labels[is_ink]) == {1, 2, 3, 4, 5, 6}
