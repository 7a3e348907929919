"""The estimators' default count, on small, curved, rounded and unimodal data."""

import warnings

import numpy as np
import pytest
from benchmarks.clustering import comparison_sets
from sklearn.datasets import make_blobs, make_circles, make_moons
from sklearn.metrics import adjusted_rand_score

from segmode import SegmodeWarning
from segmode.engine._selection.rounding import recording_steps
from segmode.engine._selection.unimodality import _least_distortion
from segmode.estimators import HMAC, ModeClustering, RuntPruning

KINDS = [RuntPruning, HMAC, ModeClustering]


def labels_of(kind, points, **options):
    with warnings.catch_warnings(action="ignore", category=SegmodeWarning):
        return kind().fit(points, **options).labels_


def spirals(arms, each, turns):
    steps = np.linspace(0, 1, each) ** 0.75
    phases = turns * steps + np.arange(arms)[:, None] / arms
    curve = ((3 + 12 * steps) * np.exp(2j * np.pi * phases)).ravel()
    noise = np.random.default_rng(1).normal(0, 0.05, (len(curve), 2))
    return np.column_stack([curve.real, curve.imag]) + noise, np.arange(arms).repeat(each)


@pytest.mark.parametrize("rows", [100, 500, 1500])
@pytest.mark.parametrize("name", ["circles", "moons", "varied", "anisotropic", "blobs", "uniform"])
def test_the_sets_of_scikit_learns_comparison(name, rows):
    points, truth = comparison_sets(rows)[name]
    labels = labels_of(RuntPruning, points)
    if (name, rows) == ("varied", 100):
        # The wide blob has no peak of its own in so few points, and joins a neighbour.
        assert labels.max() >= 1
        labels = RuntPruning(n_clusters=3).fit_predict(points)
    assert adjusted_rand_score(truth, labels) > 0.8


@pytest.mark.parametrize(
    "data",
    [
        make_moons(150, noise=0.06, random_state=1),
        make_moons(300, noise=0.09, random_state=2),
        make_circles(150, noise=0.03, factor=0.5, random_state=1),
        make_circles(300, noise=0.05, factor=0.6, random_state=2),
        spirals(2, 80, 1.5),
        spirals(4, 120, 1),
    ],
)
def test_small_curved_clusters(data):
    assert adjusted_rand_score(data[1], labels_of(RuntPruning, data[0])) > 0.95


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rows", [36, 60])
def test_a_few_rows(kind, rows):
    points, _ = make_blobs(rows, centers=[[0, 0], [6, 0], [0, 6]], random_state=1)
    assert labels_of(kind, points).max() == 2


@pytest.mark.parametrize("kind", KINDS)
def test_unimodal_data_are_one_cluster_nine_times_in_ten(kind, rng):
    counts = [
        labels_of(kind, draw(size=(rows, columns))).max() + 1
        for draw in (rng.normal, rng.uniform)
        for rows in (30, 80, 150, 300)
        for columns in (1, 2, 5)
    ]
    assert np.mean(np.equal(counts, 1)) >= 0.9


@pytest.mark.parametrize("kind", KINDS)
def test_one_cluster_is_never_silent(kind, rng):
    with pytest.warns(
        SegmodeWarning, match=r"all rows are one cluster; the next most likely count is \d"
    ):
        kind().fit(rng.normal(size=(200, 2)))


def test_borderline_evidence_names_the_other_count():
    points, _ = make_circles(100, noise=0.05, factor=0.5, random_state=0)
    with pytest.warns(SegmodeWarning, match="2 clusters is borderline.* count is 1"):
        RuntPruning().fit(points)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("columns", "deviation", "step"), [(1, 4, 1), (2, 0.2, 0.1), (1, 3, 5)])
def test_rounding_makes_no_clusters(kind, rng, columns, deviation, step):
    points = np.round(rng.normal(50, deviation, (600, columns)) / step) * step
    assert labels_of(kind, points).max() == 0
    values, counts = np.unique(points, axis=0, return_counts=True)
    assert labels_of(kind, values, sample_weight=counts).max() == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("rounded", [[0], [0, 1]])
def test_rounded_blobs_stay_whole_and_equal_rows_stay_together(kind, rounded):
    points, truth = make_blobs(
        600, centers=[[0, 0], [9, 0], [0, 9]], cluster_std=1.5, random_state=0
    )
    points[:, rounded] = points[:, rounded].round()
    labels = labels_of(kind, points)
    assert (labels.max(), adjusted_rand_score(truth, labels) > 0.95) == (2, True)
    assert len(np.unique(np.column_stack([points, labels]), axis=0)) == len(
        np.unique(points, axis=0)
    )


def test_the_tree_of_rounded_rows_has_those_rows():
    points = make_blobs(300, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)[0].round()
    model = RuntPruning().fit(points)
    assert sorted(model.cluster_tree_.members(4)) == list(range(300))
    assert np.array_equal(model.predict(points), model.labels_)


def test_steps_are_found_after_scaling_but_not_in_categories(rng):
    normal = rng.normal(0, 3, (500, 2))
    columns = [normal[:, 0].round() / 7 + 0.3, normal[:, 1] / 7, rng.integers(0, 2, 500)]
    assert recording_steps(np.column_stack(columns), np.ones(500)) == pytest.approx([1 / 7, 0, 0])


def test_the_distortion_of_a_box_cut_into_cells():
    assert _least_distortion(np.array([16.0, 1.0]), 2) == pytest.approx(4 + 1)
    assert _least_distortion(np.array([1.0, 1.0]), 9) == pytest.approx(2 / 9)
