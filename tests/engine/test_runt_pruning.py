import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from segmode import SegmodeError, engine
from segmode._runtime.threads import limit_threads

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(2, 900), st.integers(1, 12), st.booleans())
def test_the_tree_is_single_linkage(seed, size, dimensions, on_a_grid):
    points = oracles.blobs(seed, size, dimensions, spread=9)[0]
    points = points.round() if on_a_grid else points
    tree, merges = engine.spanning_tree(points), linkage(points, "single")
    assert tree.lengths == pytest.approx(merges[:, 2])
    assert tree.lengths == pytest.approx(
        np.linalg.norm(points[tree.edges[:, 0]] - points[tree.edges[:, 1]], axis=1)
    )
    if not on_a_grid:
        sizes = np.append(np.ones(size), merges[:, 3])
        assert np.array_equal(tree.runt_sizes, sizes[merges[:, :2].astype(int)].min(axis=1))


def test_ties_fall_alike_on_any_threads_and_row_order(rng):
    points, order = rng.integers(0, 120, (9000, 2)), rng.permutation(9000)
    with limit_threads(1):
        expected = engine.spanning_tree(points).prune(n_clusters=30).labels
    with limit_threads(4):
        assert np.array_equal(
            engine.spanning_tree(points[order]).prune(n_clusters=30).labels, expected[order]
        )


@given(seeds, st.sampled_from([None, 5]), st.sampled_from([1, 1e-200, 1e200]))
def test_weights_are_repeats_at_any_scale(seed, neighbors, scale):
    points, repeats = oracles.blobs(seed)[0], np.random.default_rng(seed).integers(0, 4, 60)
    weighted = engine.spanning_tree(points * scale, weights=repeats).prune(runt_size=8)
    repeated = engine.spanning_tree(points.repeat(repeats, axis=0)).prune(runt_size=8)
    assert np.array_equal(weighted.labels.repeat(repeats), repeated.labels)
    assert (
        engine.spanning_tree(points * scale, weights=repeats, neighbors=neighbors)
        .prune(n_clusters=4)
        .n_clusters
        == 4
    )


@given(seeds, st.integers(1, 8))
def test_the_neighbour_variant_is_wongs_tree(seed, count):
    points = oracles.blobs(seed, 80, 3)[0]
    distances = cdist(points, points)
    radii = np.sort(distances, axis=1)[:, count]
    graph = np.where(
        (distances <= radii[:, None]) & (distances > 0), radii[:, None] ** 3 + radii**3, 0
    )
    lengths = engine.spanning_tree(points, neighbors=count).lengths
    assert len(lengths) == 79
    assert 2 * lengths[np.isfinite(lengths)] ** 3 == pytest.approx(
        np.sort(minimum_spanning_tree(graph).data)
    )


@given(seeds)
def test_the_cluster_tree_and_its_cores(seed):
    points = oracles.blobs(seed, 100)[0]
    tree, merges = engine.spanning_tree(points).prune(n_clusters=5), linkage(points, "single")
    assert len(tree.members(8)) == len(tree.core(8)) == 100
    for node, pair, length, runt in zip(
        range(5, 9), tree.children, tree.lengths, tree.runt_sizes, strict=True
    ):
        assert (
            sorted(np.concatenate([tree.members(child) for child in pair]))
            == tree.members(node).tolist()
        )
        parts, cores = (
            fcluster(merges, length * (1 - 1e-9), "distance"),
            [tree.core(child) for child in pair],
        )
        assert min(map(len, cores)) == runt
        for core in cores:
            assert np.array_equal(core, np.flatnonzero(parts == parts[core[0]]))


def test_the_fisher_projection_is_lda():
    points = oracles.blobs(1, 200, 4)[0]
    tree = engine.spanning_tree(points).prune(n_clusters=2)
    rows = np.concatenate([tree.members(child) for child in tree.children[0]])
    scores = LinearDiscriminantAnalysis().fit_transform(points[rows], tree.labels[rows])[:, 0]
    assert abs(
        np.corrcoef(np.concatenate(tree.fisher_projection(2)), scores)[0, 1]
    ) == pytest.approx(1)


def test_equal_points_stay_together():
    assert engine.spanning_tree([[1.0], [1.0], [4.0]]).prune(n_clusters=3).labels.tolist() == [
        0,
        0,
        1,
    ]
    assert engine.spanning_tree([[1.0, 2.0]], neighbors=3).prune().labels.tolist() == [0]


def test_any_graph_can_be_pruned():
    edges, lengths = [(0, 1), (1, 2), (2, 3), (0, 3), (3, 4), (5, 6)], [1, 5, 1, 7, 9, 1]
    tree = engine.graph_spanning_tree(edges, lengths, n_nodes=8)
    assert tree.runt_sizes.tolist() == [1, 1, 1, 2, 1]
    assert (
        tree.prune(runt_size=2).labels.tolist()
        == tree.prune(n_clusters=4).labels.tolist()
        == [1, 1, 0, 0, 0, 2, 2, 3]
    )
    with pytest.raises(SegmodeError, match="from 0 to 2"):
        engine.graph_spanning_tree(edges, lengths, n_nodes=3)
