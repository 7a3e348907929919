import numpy as np
import oracles
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from segmode import engine

seeds = st.integers(0, 10**6)


def clustered(seed, bandwidth=0.6):
    points, weights = oracles.blobs(seed, 40)
    clustering = engine.mac(points, bandwidth, weights=weights)
    assume(clustering.n_clusters > 1)
    return clustering


@pytest.mark.parametrize("distance", [3.0, 6.0, 500.0])
def test_two_gaussians_have_the_closed_form_ridgeline(distance):
    means = np.array([[1.0, 2.0], [1 + 0.6 * distance, 2 + 0.8 * distance]])
    clustering = engine.mac(means, 1.0, weights=[3, 2])
    line = engine.ridgeline(clustering, 0, 1)
    alphas = line.alphas
    assert line.positions == pytest.approx(
        np.outer(1 - alphas, means[0]) + np.outer(alphas, means[1])
    )
    first, second = (
        np.log(0.6) - (alphas * distance) ** 2 / 2,
        np.log(0.4) - ((1 - alphas) * distance) ** 2 / 2,
    )
    assert line.log_density == pytest.approx(np.logaddexp(first, second) - np.log(2 * np.pi))
    assert engine.significance(clustering) == pytest.approx(np.array([0.6, 0.4]) / (2 * np.pi))


@settings(max_examples=10)
@given(seeds)
def test_ridgelines_and_separability_match_the_naive_version(seed):
    clustering = clustered(seed)
    matrix = engine.separability(clustering)
    for first, second in ((0, 1), (clustering.n_clusters - 1, 0)):
        positions, heights = oracles.ridgeline(clustering, first, second)
        line = engine.ridgeline(clustering, first, second)
        assert line.positions == pytest.approx(positions, abs=1e-5)
        assert line.log_density == pytest.approx(heights, abs=1e-4)
        expected = pytest.approx(1 - np.exp(heights.min() - heights[0]), abs=1e-5)
        assert (matrix[first, second], line.separability) == (expected, expected)


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@given(seeds)
def test_every_rem_step_ascends(seed):
    clustering = clustered(seed)
    # On a grid of three, the middle point starts from the first cluster's mode whatever the step
    # limit.
    path = [
        engine.ridgeline(clustering, 0, 1, grid=3, max_steps=steps).positions[1]
        for steps in range(1, 10)
    ]
    tilted = sum(
        oracles.log_density(
            clustering.points,
            clustering.weights * (clustering.labels == cluster),
            0.6,
            np.array(path),
        )
        for cluster in (0, 1)
    )
    assert (np.diff(tilted) >= -1e-10).all()
