import multiprocessing
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster import hierarchy as scipy_hierarchy

from segmode import SegmodeError, engine

seeds = st.integers(0, 10**6)
BANDWIDTHS = [0.3, 0.6, 1.2]


@given(
    seeds, st.sampled_from([{}, {"centers": 15}, {"starts": [[0, 0], [3, 3], [-3, 1], [90, 90]]}])
)
def test_predicting_the_data_gives_their_labels(seed, options):
    points, weights = oracles.blobs(seed)
    hierarchy = engine.hmac(points, BANDWIDTHS, weights=weights, **options)
    for level in (*hierarchy.levels, engine.merge(hierarchy.levels[0])):
        assert np.array_equal(level.predict(points), level.labels)
        assert np.array_equal(
            level.rows_with(points[7]), np.flatnonzero(level.labels == level.labels[7])
        )


@given(seeds)
def test_densities_and_posteriors_match_the_naive_version(seed):
    points, weights = oracles.blobs(seed)
    level, new = engine.mac(points, 0.5, weights=weights), 20 * points[:9]
    members = [weights * (level.labels == cluster) for cluster in range(level.n_clusters)]
    logs = np.stack(
        [oracles.log_density(points, own / own.sum(), 0.5, new) for own in members], axis=1
    )
    assert level.log_densities(new) == pytest.approx(logs)
    assert level.posteriors(new) == pytest.approx(
        oracles.softmax(logs + np.log(level.sizes), axis=1)
    )


@given(seeds)
def test_the_linkage_matrix_cuts_into_the_levels(seed):
    hierarchy = engine.hmac(oracles.blobs(seed)[0], BANDWIDTHS)
    linkage = hierarchy.linkage()
    assert scipy_hierarchy.is_valid_linkage(linkage)
    assert scipy_hierarchy.to_tree(linkage).count == 60
    for level in hierarchy.levels:
        assert oracles.same_partition(
            scipy_hierarchy.fcluster(linkage, level.bandwidth, "distance"), level.labels
        )


@given(seeds)
def test_directional_linkage_follows_the_papers_updates(seed):
    points, weights = oracles.blobs(seed, 30, spread=2)
    level = engine.mac(points, 0.3, weights=weights)
    index, heads = engine.significance(level), np.arange(level.n_clusters)
    dips = np.array(
        [
            [-np.diff(_ends(level, i, j))[0] if index[j] > index[i] else np.inf for j in heads]
            for i in heads
        ]
    )
    for count in range(level.n_clusters - 1, 0, -1):
        absorbed, target = np.unravel_index(dips.argmin(), dips.shape)
        heads[heads == absorbed], dips[absorbed] = heads[target], np.inf
        if dips.min() > 1e-6:  # before that, several links tie at no dip at all
            assert oracles.same_partition(
                engine.directional_linkage(level, count).labels, heads[level.labels]
            )


def _ends(level, first, second):
    heights = engine.ridgeline(level, first, second).log_density
    return heights[0], heights.min()


def test_every_count_up_to_the_finest_can_be_had():
    hierarchy = engine.hmac(oracles.blobs(2)[0], BANDWIDTHS)
    for count in range(1, hierarchy.counts[0] + 1):
        assert len(set(hierarchy.with_count(count).labels)) == count
    with pytest.raises(SegmodeError, match="smaller bandwidth"):
        hierarchy.with_count(hierarchy.counts[0] + 1)


def test_outliers_can_be_left_unmerged():
    level = engine.mac([[0.0], [50.0], [70.0], [99.0]], 1.0, weights=[60, 36, 3, 1])
    merged = engine.merge(level, keep_outliers=True)
    assert (merged.labels.tolist(), merged.outliers) == ([0, 1, 2, 3], (2, 3))


def test_rows_follow_their_nearest_start():
    level = engine.hmac([[0.0], [0.2], [5.0], [9.0]], [0.5], starts=[[0.1], [8.0]]).levels[0]
    assert level.modes[level.labels, 0] == pytest.approx([0.1, 0.1, 9, 9])


def test_partitions_give_the_same_on_any_executor():
    points, weights = oracles.blobs(1, 300)
    on_threads = engine.hmac(points, BANDWIDTHS, weights=weights, partitions=3)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        on_processes = engine.hmac(
            points, BANDWIDTHS, weights=weights, partitions=3, executor=executor
        )
    assert np.array_equal(on_threads.labels, on_processes.labels)
    assert on_threads.counts[-1] == engine.hmac(points, BANDWIDTHS, weights=weights).counts[-1]


@pytest.mark.parametrize("p", [1, 2, 9, 200])
def test_spectral_bandwidths_are_equally_spaced_in_degrees_of_freedom(p):
    u = engine.spectral_bandwidths(p) ** 2
    a, b, c = (
        (u / (u + 2)) ** (p / 2),
        (u / (u + 4)) ** (p / 2),
        (u * u / ((u + 1) * (u + 3))) ** (p / 2),
    )
    index = p * (((1 - a) ** 2 / (b - 2 * c + a * a)) ** (1 / p) - 1) / 2
    assert index == pytest.approx(np.linspace(6, 1, 10) + 0.4 * p)


@pytest.mark.parametrize("count", [1, 2, 3])
def test_the_discriminant_plane_ignores_a_noisy_column(rng, count):
    points = np.array([[0, 0, 0], [20, 0, 0], [0, 20, 0]])[np.arange(600) % count] + rng.normal(
        size=(600, 3)
    )
    points[:, 2] = rng.uniform(-25, 25, 600)  # PCA would choose this column
    starts = np.array([[0, 0, 0], [20, 0, 0], [0, 20, 0]])[:count]
    plane = engine.discriminant_projection(engine.hmac(points, [4], starts=starts).levels[0])
    assert plane.T @ plane == pytest.approx(np.eye(2))
    assert np.abs(plane[2]) == pytest.approx({1: [1, 0], 2: [0, 1], 3: [0, 0]}[count], abs=0.05)
