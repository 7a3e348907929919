import graphics
import numpy as np
import pytest
from benchmarks import berkeley
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from scipy.ndimage import gaussian_filter
from skimage import measure
from skimage.graph import RAG

from segmode import SegmodeError, segment_regions
from segmode._runtime.threads import limit_threads
from segmode.engine._runts.disjoint_set import join
from segmode.picture.picture import Picture
from segmode.picture.runs import Runs, connected_parts
from segmode.regions.merging import WEIGHTS, agglomerate
from segmode.regions.pipeline import find_superpixels, graph_of

shapes = st.tuples(st.integers(1, 14), st.integers(1, 14))


def parts(labels):
    return measure.label(labels, connectivity=1)


def assert_connected(result, count):
    assert np.unique(result.labels[result.labels > 0]).tolist() == list(range(1, count + 1))
    assert parts(result.labels).max() == len(result) == count


@pytest.fixture(scope="module")
def regions(coffee):
    return segment_regions(coffee[:300])


@given(arrays(np.uint8, shapes, elements=st.integers(0, 3)))
def test_connected_parts_match_scikit_image(labels):
    runs, sources = connected_parts(labels)
    assert np.array_equal(runs.painted(labels.shape), parts(labels))
    assert np.array_equal(sources[runs.painted(labels.shape)], labels)


def test_runt_volumes():
    # Pairs at levels 1 and 4 meet at 9: each node holds 1 and its depth. The last edge closes a
    # cycle.
    edges, levels = np.array([[0, 1], [2, 3], [1, 2], [0, 3]]), np.array([1.0, 4, 9, 10])
    assert join(np.arange(4), edges, np.ones(4), levels).tolist() == [1, 1, 2 * (1 + 5), -1]


@given(
    arrays(np.uint8, shapes.map(lambda shape: (*shape, 3))),
    st.sampled_from([None, 1, 4]),
    st.data(),
)
def test_regions_are_connected_and_avoid_ignored_pixels(image, count, data):
    mask = data.draw(arrays(bool, image.shape[:2]))
    mask[0, 0] = True
    result, islands = segment_regions(image, regions=count, mask=mask), parts(mask).max()
    assert np.array_equal(result.labels > 0, mask)
    assert_connected(result, len(result))
    assert islands <= len(result) <= max(count or mask.sum(), islands)
    assert [region.area for region in result] == sorted(
        np.bincount(result.labels.ravel())[1:], reverse=True
    )


@pytest.mark.parametrize("count", [1, 2, 17, 300, 1500])
@pytest.mark.parametrize("rows", [200, 400], ids=["whole", "reduced"])
def test_a_photograph_gets_the_count(coffee, count, rows):
    assert_connected(segment_regions(coffee[:rows], regions=count), count)


def test_a_gradient_gets_the_count():
    assert_connected(segment_regions(np.linspace(0, 1, 256) * np.ones((90, 1)), regions=7), 7)


def test_other_counts_nest_and_need_no_new_fit(regions, coffee, monkeypatch):
    expected, many = segment_regions(coffee[:300], regions=40), regions.with_count(700)
    monkeypatch.setattr("segmode.results.regions.analyse_regions", None)
    fine, coarse = regions.with_count(40), regions.with_count(5)
    assert np.array_equal(fine.labels, expected.labels)
    assert (fine.palette, len(many)) == (expected.palette, 700)
    assert np.count_nonzero(berkeley.overlaps(fine.labels, coarse.labels)) == 40


def test_sums_kept_while_merging_equal_those_counted_afresh(coffee):
    superpixels, weights = find_superpixels(Picture(coffee[:200])), np.array(list(WEIGHTS.values()))
    merges, costs = agglomerate(graph_of(superpixels, Runs.of(superpixels.labels)), weights)
    owners = np.arange(501)
    for kept, absorbed in merges[:450]:
        owners[owners == absorbed] = kept
    labels = np.unique(owners, return_inverse=True)[1][superpixels.labels]
    _, afresh = agglomerate(graph_of(superpixels._replace(labels=labels), Runs.of(labels)), weights)
    assert afresh == pytest.approx(costs[450:], abs=2e-3)


def test_strength_holds_the_automatic_lines(regions):
    labels, lines = regions.labels, np.zeros(regions.labels.shape, bool)
    lines[:-1] = labels[:-1] != labels[1:]
    lines[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    assert np.array_equal(regions.boundary_strength() > 0.5, lines)


def test_properties_match_scikit_image(regions):
    touching = RAG(regions.labels, connectivity=1)
    for region, expected in zip(regions, measure.regionprops(regions.labels), strict=True):
        top, left, bottom, right = expected.bbox
        assert (region.area, region.bbox) == (
            expected.area,
            (left, top, right - left, bottom - top),
        )
        assert region.centroid == pytest.approx(expected.centroid[::-1])
        assert region.share == expected.area / regions.labels.size
        assert region.neighbors == tuple(sorted(touching[region.label]))


def test_a_regions_colour_is_its_mode(rng):
    image = np.where(rng.random((60, 60, 1)) < 0.6, [200, 40, 40], [20, 20, 220]) + rng.normal(
        0, 3, (60, 60, 3)
    )
    assert segment_regions(image.astype(np.uint8), regions=1)[0].rgb == pytest.approx(
        (200, 40, 40), abs=2
    )


@pytest.mark.parametrize("shape", [(1, 1), (1, 70), (40, 1), (900, 700)])
@pytest.mark.parametrize("count", [None, 5])
def test_one_colour_is_one_region(shape, count):
    [region] = segment_regions(np.full((*shape, 3), (9, 130, 255), np.uint8), regions=count)
    assert (region.hex, region.share, region.neighbors) == ("#0982ff", 1, ())


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("finish", ["crisp", "antialiased", "jpeg"])
def test_a_graphic_gives_its_own_shapes(seed, finish):
    crisp, colors = graphics.draw(seed)
    image = crisp if finish == "crisp" else graphics.draw(seed, Image.LANCZOS)[0]
    result = segment_regions(graphics.as_jpeg(image, quality=85) if finish == "jpeg" else image)
    truth = parts(np.asarray(crisp) @ [1 << 16, 1 << 8, 1] + 1)
    areas = np.bincount(truth.ravel())[1:]
    assert (areas >= 100).sum() <= len(result) <= len(areas)
    assert berkeley.compare(berkeley.overlaps(result.labels, truth))[0] > (
        0.999 if finish == "crisp" else 0.96
    )
    if finish != "jpeg":
        assert {region.rgb for region in result} == colors


def test_large_pictures_follow_full_resolution_edges_on_any_thread_count(rng):
    y, x = np.indices((1201, 1603))
    disc = np.hypot(x - 700, y - 600) < 403
    image = np.where(disc[..., None], [190, 70, 50], [60, 120, 170]) + rng.normal(
        0, 8, (*disc.shape, 3)
    )
    results = []
    for threads in (1, 3):
        with limit_threads(threads):
            results.append(segment_regions(image.clip(0, 255).astype(np.uint8), mask=x != 1501))
    assert np.array_equal(results[0].labels, results[1].labels)
    assert_connected(results[0], 3)
    assert np.count_nonzero((results[0].labels == 2) != disc) < 30


def test_hidden_colours_sway_nothing(coffee, rng):
    mask = np.hypot(*(np.indices((400, 600)) - 250)) > 90
    other = np.where(mask[..., None], coffee, rng.integers(0, 256, coffee.shape, np.uint8))
    assert np.array_equal(
        segment_regions(coffee, mask=mask).labels, segment_regions(other, mask=mask).labels
    )


def test_a_photograph_on_white_is_not_taken_for_a_graphic(coffee):
    image = np.full((400, 400, 3), 255, np.uint8)
    image[100:200, 100:250] = coffee[::4, ::4]
    assert len(segment_regions(image)) < 30


def test_bad_requests_are_named():
    with pytest.raises(SegmodeError, match="regions must be"):
        segment_regions(np.eye(2), regions=0)
    with pytest.raises(SegmodeError, match="separate areas"):
        segment_regions(np.ones((400, 400)), mask=np.indices((400, 400)).sum(axis=0) % 2)


def test_the_scorer_and_the_scores_on_bsds500(data):
    paths = sorted((data / "bsds500/images/val").glob("*.jpg"))
    ours, whole = [], []
    for path in paths:
        labels, truths = segment_regions(path).labels, berkeley.people(path)
        ours.append([berkeley.compare(berkeley.overlaps(labels, truth)) for truth in truths])
        whole.append([berkeley.compare(berkeley.overlaps(0 * labels, truth)) for truth in truths])
    assert berkeley.average(whole) == pytest.approx([0.314, 0.313, 2.340], abs=5e-4)
    covering, rand, variation = berkeley.average(ours)
    assert (covering > 0.587, rand > 0.804, variation < 1.826) == (True, True, True)


def test_a_tuft_does_not_take_the_colour_of_its_gaps(rng):
    strands = np.outer(rng.uniform(0.45, 1.1, 3600), [210, 190, 120]).reshape(60, 60, 3)
    image = graphics.noisy(np.where(rng.random((60, 60, 1)) < 0.62, strands, [40, 40, 36]), 2)
    assert graphics.gap(segment_regions(image, regions=1), (40, 40, 36)) > 20


@pytest.mark.parametrize(("radius", "color"), [(4, (20, 15, 30)), (6, (240, 240, 220))])
def test_clear_spots_stay_regions(radius, color):
    y, x = np.indices((264, 264))
    spots = np.hypot(x % 22 - 11, y % 22 - 11) <= radius
    image = gaussian_filter(np.where(spots[..., None], color, (150.0, 125, 80)), (0.8, 0.8, 0))
    assert len(segment_regions(graphics.noisy(image, 4))) == pytest.approx(145, abs=7)
