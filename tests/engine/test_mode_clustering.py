import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.distance import cdist, pdist

from segmode import SegmodeError, engine

seeds = st.integers(0, 10**6)


@given(seeds)
def test_soft_assignment_solves_the_markov_chain(seed):
    points, weights = oracles.blobs(seed, 40, spread=2)
    result = engine.mode_clustering(points, 0.6, weights=weights)
    steps = np.exp(-cdist(points, np.vstack([points, result.modes]), "sqeuclidean") / 0.72)
    steps[:, :40] *= weights
    steps /= steps.sum(axis=1, keepdims=True)
    assert result.soft_assignment() == pytest.approx(
        np.linalg.solve(np.eye(40) - steps[:, :40], steps[:, 40:])
    )


def test_groups_that_are_cut_off_still_reach_a_mode():
    points = np.array([[0.0]] * 9 + [[500.0]] * 8 + [[520.0], [520.1], [-900.0], [-900.1]])
    result = engine.mode_clustering(points, 1.0, min_cluster_size=3)
    assert result.soft_assignment() == pytest.approx(np.eye(2)[[0] * 9 + [1] * 10 + [0, 0]])


@given(seeds, st.sampled_from([None, 20]))
def test_no_small_cluster_is_left_and_weights_are_repeats(seed, centers):
    points, repeats = oracles.blobs(seed)[0], np.random.default_rng(seed).integers(0, 4, 60)
    result = engine.mode_clustering(points, weights=repeats, centers=centers, min_cluster_size=12)
    repeated = engine.mode_clustering(
        points.repeat(repeats, axis=0), centers=centers, min_cluster_size=12
    )
    assert result.sizes.min() >= 12
    assert np.array_equal(result.labels.repeat(repeats), repeated.labels)
    assert np.array_equal(result.predict(points), result.labels)
    assert result.connectivity == pytest.approx(repeated.connectivity, abs=1e-6)


def test_a_threshold_above_every_cluster_leaves_one():
    assert engine.mode_clustering(oracles.blobs(0)[0], 0.3, min_cluster_size=1000).n_clusters == 1


def test_the_layout_of_plane_data_keeps_distances():
    points, _ = oracles.blobs(4)
    result = engine.mode_clustering(points, 0.6)
    laid, modes = result.layout(3)
    assert pdist(modes) == pytest.approx(3 * pdist(result.modes))
    rows = result.labels == 1
    assert pdist(np.vstack([modes[1], laid[rows]])) == pytest.approx(
        pdist(np.vstack([result.modes[1], points[rows]]))
    )


def test_a_square_matrix_is_refused_before_it_is_made():
    result = engine.mode_clustering(np.zeros((14_000, 1)))
    with pytest.raises(SegmodeError, match=r"n² memory.*centers="):
        result.soft_assignment()
