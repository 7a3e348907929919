"""Soft assignment by hitting probability (Chen, Genovese and Wasserman, section 3.1)."""

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._modal.clustering import softmax
from segmode.engine._validate import check_square

_NEGLIGIBLE = 1e-150  # smaller chances are dropped, so that their products are never denormal
_LEAK = 1e-140  # the chance of stepping to one's own mode, for groups that nothing else drains


def hitting_probabilities(
    points: Floats, weights: Floats, modes: Floats, labels: Ints, bandwidth: float
) -> Floats:
    """n x k: the chance that a walk among `points` reaches each mode first (equations 8 to 10)."""
    check_square(len(points), "soft assignment", copies=3)
    logs = step_logs(points, points, weights, modes, bandwidth)
    np.fill_diagonal(logs, -np.inf)  # staying put changes no outcome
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
    """Where walks end, given rows of odds of stepping to each of these states and then to each exit.

    I - T can be singular to working precision, so this eliminates states without ever subtracting
    (Grassmann, Taksar and Heyman), half of them at a time.
    """
    count = len(steps)
    if count == 1:
        return np.asarray(steps[:, 1:] / steps[:, 1:].sum())
    half = count // 2
    leaving = _absorb(steps[:half])
    ends = _absorb(steps[half:, half:] + steps[half:, :half] @ leaving)
    return np.concatenate([leaving[:, count - half :] + leaving[:, : count - half] @ ends, ends])
