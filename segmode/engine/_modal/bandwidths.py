"""Rules for choosing bandwidths."""

import math

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats
from segmode._checks import whole
from segmode.engine._validate import as_floats, as_points, as_weights
from segmode.errors import InputError


def reference_bandwidth(points: ArrayLike, *, weights: ArrayLike | None = None) -> float:
    """Choose a bandwidth by the normal reference rule for the density's gradient.

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.

    Returns
    -------
    float
        The bandwidth, in the units of the data. The rule suits standardized columns.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016, equation 17.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> round(engine.reference_bandwidth(points), 2)
    2.07
    """
    data = as_points(points)
    mass = as_weights(weights, len(data))
    dimensions = data.shape[1]
    return spread(data, mass) * math.pow(
        4 / (dimensions + 4) / sample_size(mass), 1 / (dimensions + 6)
    )


def spectral_bandwidths(dimensions: int, count: int = 10) -> Floats:
    """Give Modalclust's default bandwidths for data with unit standard deviations.

    They are equally spaced in the spectral degrees of freedom of a normal sample, which depend on
    the dimension alone.

    Parameters
    ----------
    dimensions : int
        The number of columns in the data.
    count : int, default=10
        The number of bandwidths.

    Returns
    -------
    ndarray of shape (count,)
        Increasing bandwidths.

    References
    ----------
    .. [1] Cheng and Ray, "Parallel and Hierarchical Mode Association Clustering with an R Package
       Modalclust", Open Journal of Statistics, 2014, section 2.

    Examples
    --------
    >>> from segmode import engine
    >>> engine.spectral_bandwidths(2, count=3).round(2)
    array([0.26, 0.4 , 0.94])
    """
    from scipy.optimize import brentq

    p = whole("dimensions", dimensions)
    targets = 0.4 * p + np.linspace(6, 1, whole("count", count))
    return np.array(
        [brentq(lambda h, t=target: _spectral_index(h, p) - t, 1e-3, 10) for target in targets]
    )


def _spectral_index(bandwidth: float, p: int) -> float:
    """p (DOF^(1/p) - 1) / 2, where DOF = (1 - a)² / (b - 2c + a²); in logs, since all three underflow."""
    u = bandwidth**2
    log_a, log_b, log_c = (
        p / 2 * math.log(x) for x in (u / (u + 2), u / (u + 4), u * u / ((u + 1) * (u + 3)))
    )
    rest = math.log1p(math.exp(2 * log_a - log_b) - 2 * math.exp(log_c - log_b))
    return p * math.expm1((2 * math.log1p(-math.exp(log_a)) - log_b - rest) / p) / 2


def sample_size(weights: Floats) -> float:
    """The number of observations: the sum of the weights, or the count of non-zero ones if greater."""
    return max(float(weights.sum()), float(np.count_nonzero(weights)))


def spread(points: Floats, weights: Floats) -> float:
    """The mean of the columns' sample standard deviations, or 1 where the points all coincide."""
    return float(deviations(points, weights).mean()) or 1.0


def deviations(points: Floats, weights: Floats) -> Floats:
    """The columns' sample standard deviations."""
    points = points[weights > 0]
    weights = weights[weights > 0]
    shares = weights / weights.sum()
    size = sample_size(weights)
    offsets = points - points[weights.argmax()]
    scale = float(np.abs(offsets).max()) or 1.0  # Scaling stops the squares from overflowing.
    offsets = offsets / scale
    variances = (
        np.average((offsets - np.average(offsets, 0, shares)) ** 2, 0, shares)
        * size
        / max(size - 1, 1)
    )
    return np.asarray(scale * np.sqrt(variances))


def as_bandwidths(bandwidths: ArrayLike) -> list[float]:
    """`bandwidths` as a rising list of positive numbers."""
    array = np.atleast_1d(as_floats(bandwidths, "bandwidths"))
    if array.ndim != 1 or array.size == 0 or array[0] <= 0 or (np.diff(array) <= 0).any():
        raise InputError(
            f"bandwidths must be one or more rising numbers above 0, not {array.tolist()}"
        )
    return [float(bandwidth) for bandwidth in array]
