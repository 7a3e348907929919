"""Mode association clustering and its hierarchy (Li, Ray and Lindsay, section 3)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import positive
from segmode.engine._clustering import Clustering, regroup
from segmode.engine._density import Density
from segmode.engine._kcenter import quantize
from segmode.engine._mem import TOLERANCE, find_modes
from segmode.engine._validate import as_floats, as_points, as_weights
from segmode.errors import InputError


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Nested clusterings, one for each bandwidth, finest first."""

    levels: tuple[Clustering, ...]

    @property
    def bandwidths(self) -> Floats:
        return np.array([level.bandwidth for level in self.levels])

    @property
    def counts(self) -> Ints:
        """The number of clusters at each level."""
        return np.array([level.n_clusters for level in self.levels])

    @property
    def labels(self) -> Ints:
        """levels x n: each input row's cluster at each level."""
        return np.stack([level.labels for level in self.levels])


def mac(
    points: ArrayLike,
    bandwidth: float,
    *,
    weights: ArrayLike | None = None,
    centers: int | None = None,
    tolerance: float = TOLERANCE,
) -> Clustering:
    """Cluster `points` (n x d) by the mode that each climbs to: one level of `hmac`."""
    bandwidths = [positive("bandwidth", bandwidth)]
    return hmac(points, bandwidths, weights=weights, centers=centers, tolerance=tolerance).levels[0]


def hmac(
    points: ArrayLike,
    bandwidths: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    centers: int | None = None,
    tolerance: float = TOLERANCE,
) -> Hierarchy:
    """Cluster `points` (n x d) at rising `bandwidths`; each level climbs from the last one's modes.

    The first level costs O(n² d) a step and O(n d) memory. `centers` quantizes the data to that
    many weighted points first (section 3.3), which makes the cost linear in n.
    """
    sequence = as_bandwidths(bandwidths)
    return Hierarchy(tuple(ascend(singletons(points, weights, centers, tolerance), sequence)))


def singletons(points: ArrayLike, weights: ArrayLike | None, centers: int | None, tolerance: float) -> Clustering:
    """The level below the first, at bandwidth zero: every kernel is a cluster."""
    if centers is None:
        data = as_points(points)
        mass, rows = as_weights(weights, len(data)), None
    else:
        groups = quantize(points, centers, weights=weights)
        data, mass, rows = groups.centers, groups.weights, groups.labels
    return Clustering(data, mass, 0.0, np.arange(len(data)), data, rows, positive("tolerance", tolerance))


def ascend(level: Clustering, bandwidths: Iterable[float]) -> Iterator[Clustering]:
    """The levels above `level`, each computed when it is asked for."""
    for bandwidth in bandwidths:
        density = Density.of(level.points, level.weights, bandwidth)
        modes, reached = find_modes(density, level.modes, level._tolerance)
        level = replace(regroup(level, reached, modes), bandwidth=bandwidth)
        yield level


def as_bandwidths(bandwidths: ArrayLike) -> list[float]:
    """`bandwidths` as a rising list of positive numbers."""
    array = np.atleast_1d(as_floats(bandwidths, "bandwidths"))
    if array.ndim != 1 or array.size == 0 or array[0] <= 0 or (np.diff(array) <= 0).any():
        raise InputError(f"bandwidths must be one or more rising numbers above 0, not {array.tolist()}")
    return [float(bandwidth) for bandwidth in array]
