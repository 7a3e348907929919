"""Soft updates, ascent paths, adaptive bandwidths and excess mass, against plain formulas."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score

from segmode import SegmodeWarning, engine
from segmode.engine._modal import hmac as _hmac
from segmode.engine._neighbors import kcenter as _kcenter
from segmode.engine._runts.excess import Splits
from segmode.estimators import HMAC


def kernels(places, points, widths):
    """places x points: two-dimensional normal densities."""
    return np.exp(-cdist(places, points, "sqeuclidean") / (2 * widths**2)) / (2 * np.pi * widths**2)


@pytest.fixture
def points():
    return make_blobs(120, centers=[[0, 0], [4, 0]], random_state=0)[0]


@pytest.mark.parametrize("adaptive", [False, True])
def test_the_soft_update(points, rng, adaptive):
    weights = rng.uniform(1, 3, len(points))
    level = engine.mac(points, 0.9, weights=weights, adaptive=adaptive)
    widths = 0.9 * (level.origin.scales if adaptive else 1)
    places = rng.normal(2, 3, (9, 2))
    shares = np.eye(level.n_clusters)[level.labels] * weights[:, None]
    for updates in range(3):
        expected = kernels(places, points, widths) @ shares / shares.sum(axis=0)
        assert np.exp(level.log_densities(places, updates=updates)) == pytest.approx(expected)
        shares = kernels(points, points, widths) @ shares
        shares *= (weights / shares.sum(axis=1))[:, None]


@pytest.mark.parametrize("adaptive", [False, True])
def test_paths_rise_from_each_point_to_its_mode(points, adaptive):
    level = engine.mac(points, 0.9, adaptive=adaptive)
    widths = 0.9 * (level.origin.scales if adaptive else 1)
    paths = engine.ascent_paths(level)
    assert np.array([path[0] for path in paths]) == pytest.approx(points)
    assert np.array([path[-1] for path in paths]) == pytest.approx(
        level.modes[level.labels], abs=0.01
    )
    assert all(np.diff(kernels(path, points, widths).sum(axis=1)).min() >= 0 for path in paths)
    pulls = kernels(points, points, widths) / widths**2
    assert np.array([path[1] for path in paths]) == pytest.approx(
        pulls @ points / pulls.sum(axis=1, keepdims=True)
    )


def test_adaptive_bandwidths_part_tight_clusters_from_a_broad_one():
    centers = [[0, 0], [0.6, 0], [9, 0]]
    points, truth = make_blobs(
        [200, 200, 600], centers=centers, cluster_std=[0.08, 0.08, 2.5], random_state=0
    )
    fixed = [
        adjusted_rand_score(truth, engine.mac(points, h).labels) for h in np.geomspace(0.05, 3, 20)
    ]
    assert max(fixed) < 0.85
    assert adjusted_rand_score(truth, engine.mac(points, 0.6, adaptive=True).labels) > 0.99
    assert adjusted_rand_score(truth[:300], HMAC(adaptive=True).fit_predict(points[:300])) > 0.99


@given(st.integers(2, 12), st.integers(0, 1000))
def test_excess_mass(size, seed):
    rng = np.random.default_rng(seed)
    edges = np.column_stack(np.triu_indices(size, 1))
    weights = rng.uniform(1, 5, size)
    own = rng.uniform(0, 2, size)
    splits = Splits.of(edges, own[edges].max(axis=1) + rng.uniform(0, 1, len(edges)), weights, own)
    assert len(splits.edges) == size - 1
    for place, (ends, depth) in enumerate(zip(splits.edges, splits.depths, strict=True)):
        parts = connected_components(
            coo_array((np.ones(place), splits.edges[:place].T), (size, size))
        )[1]
        sides = [(weights * (1 - np.exp(own - depth)))[parts == parts[end]].sum() for end in ends]
        assert splits.excess[place] == pytest.approx(min(sides), abs=1e-6)


def test_skipping_far_blocks_changes_no_centre(rng, monkeypatch):
    points = rng.normal(size=(5000, 3)).round(1)
    plain = engine.quantize(points, 300)
    monkeypatch.setattr(_kcenter, "_MANY_TERMS", 0)
    pruned = engine.quantize(points, 300)
    assert np.array_equal(plain.labels, pruned.labels)
    assert np.array_equal(plain.seeds, pruned.seeds)


def test_many_points_are_quantized_or_warned_of(points, monkeypatch):
    monkeypatch.setattr(_hmac, "_MAX_EXACT_POINTS", 50)
    monkeypatch.setattr(_hmac, "CENTERS", 20)
    assert len(engine.hmac(points).levels[0].points) == 20
    with pytest.warns(SegmodeWarning, match="give centers"):
        assert len(engine.mac(points, 1).points) == 120
