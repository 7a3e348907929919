import numpy as np
import oracles
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.mixture import GaussianMixture

from segmode import SegmodeError, engine

seeds = st.integers(0, 10**6)


def random_mixture(seed, count):
    rng = np.random.default_rng(seed)
    roots = rng.normal(size=(count, 3, 3))
    return engine.Mixture(
        rng.uniform(0.2, 1, count), rng.normal(0, 3, (count, 3)), roots @ roots.mT + 0.1 * np.eye(3)
    )


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_a_fitted_gaussian_mixture(kind, rng):
    points = rng.normal(size=(900, 2)) + 9 * (np.arange(900) < 300)[:, None]
    model = GaussianMixture(3, covariance_type=kind, random_state=0).fit(points)
    mixture = engine.Mixture.from_sklearn(model)
    assert mixture.log_density(points) == pytest.approx(model.score_samples(points))
    modes, labels = mixture.cluster(points)
    assert np.array_equal(labels, np.arange(900) < 300)  # three components, but two modes
    assert (
        mixture.log_density(modes[0] + rng.normal(0, 0.01, (50, 2)))
        < mixture.log_density(modes[:1])
    ).all()


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@given(seeds)
def test_every_step_ascends(seed):
    mixture, x = random_mixture(seed, 5), np.random.default_rng(seed).normal(0, 9, (20, 3))
    heights = [mixture.log_density(mixture.modal_em(x, max_steps=steps)) for steps in range(1, 8)]
    assert (np.diff([mixture.log_density(x), *heights], axis=0) >= -1e-10).all()
    path = [
        mixture.ridgeline([0, 1], [2, 3], grid=3, max_steps=steps).positions[1]
        for steps in range(1, 6)
    ]
    halves = [
        engine.Mixture(mixture.weights[s], mixture.means[s], mixture.covariances[s])
        for s in ([0, 1], [2, 3])
    ]
    assert (np.diff(sum(half.log_density(path) for half in halves)) >= -1e-10).all()


@given(seeds)
def test_two_gaussians_have_the_closed_form_ridgeline(seed):
    mixture = random_mixture(seed, 2)
    line, (a, b) = mixture.ridgeline(0, 1), np.linalg.inv(mixture.covariances)
    for alpha, position in zip(line.alphas, line.positions, strict=True):
        pull = (1 - alpha) * a @ mixture.means[0] + alpha * b @ mixture.means[1]
        assert position == pytest.approx(np.linalg.solve((1 - alpha) * a + alpha * b, pull))


def test_a_kernel_density_is_a_special_case():
    points, weights = oracles.blobs(0)
    mixture = engine.Mixture(weights, points, np.tile(0.25 * np.eye(2), (60, 1, 1)))
    assert mixture.modal_em() == pytest.approx(
        engine.modal_em(points, 0.5, weights=weights), abs=1e-6
    )


@pytest.mark.parametrize("covariance", [[[1, 2], [2, 1]], [[1, 0.5], [0, 1]], [1, 1]])
def test_bad_covariances(covariance):
    with pytest.raises(SegmodeError, match="covariances"):
        engine.Mixture([1], [[0, 0]], [covariance])
