import numpy as np
import pytest
from benchmarks import classes
from benchmarks.common import image_paths
from graphics import noisy
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from skimage.measure import label

from segmode import Palette, extract_palette, segment, segment_folder
from segmode._runtime.threads import limit_threads


def component_count(result):
    return label(result.labels, connectivity=1).max()


@given(
    arrays(np.uint8, st.tuples(st.integers(1, 20), st.integers(1, 20), st.just(3))),
    st.booleans(),
    st.data(),
)
def test_the_colours_stay_and_the_shares_follow_the_labels(image, is_given, data):
    mask = data.draw(arrays(bool, image.shape[:2]))
    mask[0, 0] = True
    options = {"mask": mask, **({"palette": "red, navy, white"} if is_given else {})}
    result = segment(image, smooth=True, **options)
    assert [swatch.rgb for swatch in result.palette] == [
        swatch.rgb for swatch in extract_palette(image, **options)
    ]
    assert np.array_equal(result.labels > 0, mask)
    assert [swatch.pixels for swatch in result.palette] == [
        result.mask(x.label).sum() for x in result.palette
    ]
    assert extract_palette(image, smooth=True, **options) == result.palette


@pytest.mark.parametrize("side", [200, 900], ids=["whole", "reduced"])
def test_noise_goes_and_edges_stay_on_any_thread_count(side):
    disc = np.hypot(*np.indices((side, side)) - side / 2) < side / 3
    image = noisy(np.where(disc, 110, 160), 14)
    results = []
    for threads in (1, 3):
        with limit_threads(threads):
            results.append(segment(image, palette=[(160,) * 3, (110,) * 3], smooth=True))
    assert component_count(segment(image, colors=2)) > 500
    assert component_count(results[0]) == 2
    assert (results[0].mask(2) != disc).mean() < 0.005
    assert np.array_equal(results[0].labels, results[1].labels)


def test_a_pen_stroke_stays():
    image = np.full((900, 900), 230)
    image[400:403, 100:800] = 30
    assert segment(noisy(image, 5), colors=2, smooth=True).palette[1].pixels == 3 * 700


def test_it_is_recorded_and_serves_a_shared_palette(folder):
    report = segment_folder(folder, "out", shared_palette=True, smooth=True, jobs=1)
    stored = Palette.load(report[0].files["palette"])
    assert stored.settings.smooth
    assert list(stored) == list(
        extract_palette(report[0].source, palette=report.palette, smooth=True)
    )


def test_the_scores_on_bsds500(data):
    paths = image_paths(data / "bsds500/images/val")
    covering, _, variation, count = classes.scores(classes.METHODS["segmode, smooth"], paths, 6)
    # k-means has 0.350, 3.156 and 7,699.
    assert (covering >= 0.41, variation <= 2.756, count <= 385) == (True, True, True)
