import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st

from segmode import engine

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 6), st.integers(1, 40))
def test_matches_the_naive_traversal(seed, dimensions, count):
    points, weights = oracles.blobs(seed, 300, dimensions)
    groups = engine.quantize(points, count, weights=weights)
    labels = oracles.k_center(points, weights, count)
    assert np.array_equal(groups.labels, labels)
    for label in range(count):
        members = labels == label
        assert groups.weights[label] == pytest.approx(weights[members].sum())
        assert groups.centers[label] == pytest.approx(
            np.average(points[members], axis=0, weights=weights[members])
        )


def test_matches_the_naive_traversal_when_split_over_threads():
    points, weights = oracles.blobs(1, 300_000, 3)
    assert np.array_equal(
        engine.quantize(points, 8, weights=weights).labels, oracles.k_center(points, weights, 8)
    )


@given(seeds)
def test_row_order_does_not_matter_even_with_ties(seed):
    rng = np.random.default_rng(seed)
    points, order = rng.integers(0, 5, (256, 2)), rng.permutation(256)
    assert np.array_equal(
        engine.quantize(points, 9).labels[order], engine.quantize(points[order], 9).labels
    )


def test_stops_at_the_distinct_points():
    groups = engine.quantize([[1.0], [1.0], [5.0], [1.0]], 4)
    assert sorted(zip(groups.centers[:, 0], groups.weights, strict=True)) == [(1, 3), (5, 1)]
    assert engine.quantize([[2.0, 3.0]] * 3, 2).centers.tolist() == [[2, 3]]


def test_a_point_without_weight_is_no_seed():
    groups = engine.quantize([[0.0], [1.0], [100.0]], 3, weights=[1, 1, 0])
    assert groups.centers[groups.labels, 0].tolist() == [0, 1, 1]
