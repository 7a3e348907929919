"""Soft assignment by hitting probability (Chen, Genovese and Wasserman, section 3.1)."""

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._modal.clustering import softmax
from segmode.engine._validate import check_square

_NEGLIGIBLE = 1e-150  # Smaller probabilities are dropped, so that products are never denormal.
# The probability of stepping to one's own mode. It ends walks in groups that are otherwise cut off.
_LEAK = 1e-140


def hitting_probabilities(
    points: Floats, weights: Floats, modes: Floats, labels: Ints, bandwidth: float
) -> Floats:
    """n x k: the chance that a walk among `points` reaches each mode first (equations 8 to 10)."""
    check_square(len(points), "soft assignment", copies=3)
    logs = step_logs(points, points, weights, modes, bandwidth)
    np.fill_diagonal(logs, -np.inf)  # A step to the same point changes no outcome.
    steps = softmax(logs)
    del logs
    steps[steps < _NEGLIGIBLE] = 0
    steps[np.arange(len(points)), len(points) + labels] += _LEAK
    return _absorb(steps)


def step_logs(
    origins: Floats, points: Floats, weights: Floats, modes: Floats, bandwidth: float
) -> Floats:
    """The log odds of a step from each of `origins` to each point, then to each mode."""
    from scipy.spatial.distance import cdist

    targets = np.concatenate([points, modes])
    logs: Floats = cdist(
        (origins - modes[0]) / bandwidth, (targets - modes[0]) / bandwidth, "sqeuclidean"
    )
    logs *= -0.5
    with np.errstate(divide="ignore"):
        logs[:, : len(points)] += np.log(weights)
    return logs


def _absorb(steps: Floats) -> Floats:
    """Solve for the absorption probabilities of a Markov chain.

    Each row of `steps` holds one state's relative probabilities of stepping to each transient
    state, and then to each absorbing one. I - T can be singular to working precision, so states are
    eliminated half at a time without any subtraction (Grassmann, Taksar and Heyman).
    """
    count = len(steps)
    if count == 1:
        return np.asarray(steps[:, 1:] / steps[:, 1:].sum())
    half = count // 2
    leaving = _absorb(steps[:half])
    ends = _absorb(steps[half:, half:] + steps[half:, :half] @ leaving)
    return np.concatenate([leaving[:, count - half :] + leaving[:, : count - half] @ ends, ends])
