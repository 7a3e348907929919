import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scenes import Scene
from skimage import measure

from segmode.foreground.blobs.component_tree import dark_blobs
from segmode.foreground.blobs.sizes import size_mode


@given(arrays(np.uint8, st.tuples(st.integers(1, 14), st.integers(1, 14))))
def test_every_blob_is_a_component_of_some_threshold(grey):
    components = {
        (region.area, *np.round(region.centroid, 6))
        for level in np.unique(grey // 4)
        for region in measure.regionprops(measure.label(grey // 4 <= level, connectivity=1))
    }
    blobs = dark_blobs(grey, 0.0)
    assert set(zip(blobs.area, blobs.y.round(6), blobs.x.round(6), strict=True)) <= components


def test_ellipses_are_found_at_half_their_depth_and_a_cross_is_not():
    scene = Scene(300, 120, (200,) * 3)
    scene.ellipse(60, 60, 30, 12, (40,) * 3, 30)
    scene.disc(150, 60, 15, (140,) * 3)
    for degrees in (0, 90):
        scene.bar(240, 60, 70, 10, (40,) * 3, degrees)
    blobs = dark_blobs(scene.photograph(noise=0)[..., 0], 5.0)
    blobs = blobs.where(blobs.x.argsort())
    assert np.transpose([blobs.length, blobs.width]) == pytest.approx(
        np.array([(60, 24), (30, 30)]), abs=1.5
    )


def test_the_typical_size_is_the_highest_mode_and_not_the_mean():
    areas = np.array([95, 100, 105, 100, 9000, 12, 11])
    assert size_mode(areas, np.ones(7)) == pytest.approx(100, rel=0.02)
    assert size_mode(areas, areas) == pytest.approx(9000, rel=0.02)
