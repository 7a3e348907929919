"""The way that each point takes to its mode."""

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats
from segmode.engine._modal.clustering import Clustering, WithModes
from segmode.engine._modal.mem import MAX_STEPS, climb
from segmode.engine._results import expect

_TOLERANCE = 1e-4  # in bandwidths; shorter steps would not show in a plot


def ascent_paths(clustering: WithModes, starts: ArrayLike | None = None) -> list[Floats]:
    """Record the steps of Modal EM from each starting point to its mode.

    The paths ascend the whole density at the result's bandwidth. In a merged cluster, a path may
    therefore end at a local mode other than the cluster's.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.
    starts : array-like of shape (m, d), optional
        Where the paths begin. By default, at the data.

    Returns
    -------
    list of ndarray of shape (n_steps, d)
        The positions along each path, beginning with its start.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 2.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> [path] = engine.ascent_paths(engine.mac(points, 0.5), [[1.0]])
    >>> path[[0, -1], 0].round(2)
    array([1. , 0.2])
    """
    level = expect(clustering, Clustering)
    density = level.density_at(level.bandwidth)
    positions = density.scale(level.origin.or_data(starts))
    moving = np.arange(len(positions))
    path_numbers = [moving]
    steps = [positions]
    while len(moving) and len(steps) <= MAX_STEPS:
        moved = positions.copy()
        climb(density, moved, np.zeros(len(moved), np.int64), _TOLERANCE, 1)
        path_numbers.append(moving)
        steps.append(moved)
        is_moving = np.linalg.norm(moved - positions, axis=1) >= _TOLERANCE
        moving = moving[is_moving]
        positions = moved[is_moving]
    owners = np.concatenate(path_numbers)
    visited = density.unscale(np.concatenate(steps)[owners.argsort(kind="stable")])
    return np.split(visited, np.bincount(owners).cumsum()[:-1])
