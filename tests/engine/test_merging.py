import numpy as np
import oracles
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components

from segmode import engine

seeds = st.integers(0, 10**6)


def naive_stage_one(clustering, threshold):
    matrix, index = engine.separability(clustering), engine.significance(clustering)
    tied = (matrix < threshold) & np.isclose(index[:, None], index, rtol=1e-9, atol=0)
    count, cliques = connected_components(tied, directed=False)
    links = np.zeros((count, count))
    for i in range(count if count > 1 else 0):
        between = [
            matrix[cliques == i][:, cliques == j].min() if j != i else 2 for j in range(count)
        ]
        j = np.argmin(between)
        links[i, j] = between[j] < threshold and index[cliques == i][0] < index[cliques == j][0] * (
            1 - 1e-9
        )
    return connected_components(links, directed=False)[1][cliques][clustering.labels]


@given(seeds, st.sampled_from([0.2, 0.5, 0.9]), st.booleans())
def test_stage_one_matches_the_papers_graph(seed, threshold, weighted):
    points, weights = oracles.blobs(seed, 50)
    clustering = engine.mac(points, 0.25, weights=weights if weighted else None)
    merged = engine.merge(clustering, separability=threshold, coverage=1)
    assert oracles.same_partition(merged.labels, naive_stage_one(clustering, threshold))


def test_tied_clusters_form_a_clique():
    clustering = engine.mac([[0.0], [2.8], [5.6], [30.0]], 1.0)
    assert clustering.n_clusters == 4
    assert engine.merge(clustering, coverage=1).labels.tolist() == [0, 0, 0, 1]


def test_an_outlier_joins_the_least_separated_cluster_however_far():
    clustering = engine.mac([[0.0], [1000.0], [2500.0]], 1.0, weights=[55, 40, 5])
    merged = engine.merge(clustering)
    assert merged.labels.tolist() == [0, 1, 1]
    assert merged.modes[:, 0].tolist() == [0, 1000]


@given(seeds, st.floats(0, 1), st.integers(1, 8))
def test_stage_two_leaves_no_outlier_but_stops_at_the_floor(seed, coverage, floor):
    points, weights = oracles.blobs(seed)
    clustering = engine.mac(points, 0.2, weights=weights)
    merged = engine.merge(clustering, coverage=coverage, min_clusters=floor)
    assert merged.n_clusters >= min(floor, clustering.n_clusters)
    assert merged.n_clusters <= floor or merged.sizes.min() > (1 - coverage) * weights.sum()
