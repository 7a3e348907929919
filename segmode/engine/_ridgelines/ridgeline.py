"""Ridgeline EM, separability and significance (Li, Ray and Lindsay, section 4.1).

Separability S is handled as the dip, -log(1 - S), which still orders clusters so far apart that
S rounds to 1.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Flags2D, Floats, Floats2D, Ints
from segmode._checks import whole
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.clustering import Clustering, WithModes
from segmode.engine._modal.density import Density
from segmode.engine._modal.gaussian import BLOCK, is_uniform, mean_shift, move
from segmode.engine._modal.mem import CHUNK_TERMS, MAX_STEPS, warn_unconverged
from segmode.engine._results import expect
from segmode.engine._ridgelines.cluster_densities import ClusterDensities
from segmode.engine._validate import check_square

GRID = 21  # values of alpha along a ridgeline; odd, so that the midpoint is one


@dataclass(frozen=True, eq=False)
class Ridgeline:
    """The curve between two clusters' modes that passes through the saddle point between them.

    Attributes
    ----------
    alphas : ndarray of shape (grid,)
        The curve's parameter, from 0 at the first cluster to 1 at the second. With adaptive
        bandwidths, alpha weighs the clusters' mean shifts instead of their gradients, which samples
        the same curve more evenly.
    positions : ndarray of shape (grid, d)
        The point on the curve at each alpha.
    log_density : ndarray of shape (grid,)
        The log of the sum of the two clusters' densities there, each weighted by its share of the
        data.
    separability : float
        The fraction by which the density falls below its value at the start, from 0 to 1.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, equations 3 and 4.

    Examples
    --------
    >>> from segmode import engine
    >>> curve = engine.ridgeline(engine.mac([[0.0], [4.0]], 1.0), 0, 1)
    >>> round(curve.separability, 2)
    0.73
    """

    alphas: Floats
    positions: Floats
    log_density: Floats

    @property
    def separability(self) -> float:
        """How far the density falls from its value at the start, from 0 to 1 (equation 4)."""
        return abs(float(np.expm1(self.log_density.min() - self.log_density[0])))


def ridgeline(
    clustering: WithModes, first: int, second: int, *, grid: int = GRID, max_steps: int = MAX_STEPS
) -> Ridgeline:
    """Trace the ridgeline between two clusters by Ridgeline EM.

    The search for each point of the curve starts from the previous point.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.
    first, second : int
        The clusters at which the curve starts and ends.
    grid : int, default=21
        The number of equally spaced values of alpha from 0 to 1.
    max_steps : int, default=20000
        The limit on the iterations for each point. Reaching it gives a warning.

    Returns
    -------
    Ridgeline
        The curve, and the density along it.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 4.1.

    Examples
    --------
    >>> from segmode import engine
    >>> curve = engine.ridgeline(engine.mac([[0.0], [4.0]], 1.0), 0, 1, grid=5)
    >>> abs(curve.positions[:, 0]).round(2)
    array([0., 1., 2., 3., 4.])
    """
    clustering = expect(clustering, Clustering)
    last = clustering.n_clusters - 1
    source = whole("first", first, 0, last)
    target = whole("second", second, 0, last)
    steps = whole("max_steps", max_steps)
    allowed = np.arange(last + 1)[None] == target
    _, _, path = _search(
        clustering.cluster_densities,
        np.array([source]),
        allowed,
        math.inf,
        whole("grid", grid, 2),
        steps,
    )
    density = clustering.density
    positions = density.unscale(path[:, :-1])
    heights = path[:, -1] - density.log_normalizer
    return Ridgeline(np.linspace(0, 1, len(path)), positions, heights)


def separability(clustering: WithModes) -> Floats:
    """Measure how far the density falls along the ridgeline between each two clusters.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.

    Returns
    -------
    ndarray of shape (k, k)
        Entry (i, j) is the fraction, from 0 to 1, by which the density falls on the way from
        cluster i to cluster j. The matrix is not symmetric.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, equation 4.

    Examples
    --------
    >>> from segmode import engine
    >>> engine.separability(engine.mac([[0.0], [4.0]], 1.0)).round(2).tolist()
    [[0.0, 0.73], [0.73, 0.0]]
    """
    return -np.expm1(-dip_matrix(expect(clustering, Clustering)))


def significance(clustering: WithModes) -> Floats:
    """Give each cluster's share of the data times the maximum of its own density.

    Merging joins a less significant cluster to a more significant one.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.

    Returns
    -------
    ndarray of shape (k,)
        The significance of each cluster.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 4.2.

    Examples
    --------
    >>> from segmode import engine
    >>> engine.significance(engine.mac([[0.0], [9.0]], 1.0, weights=[3, 1])).round(2)
    array([0.3, 0.1])
    """
    clustering = expect(clustering, Clustering)
    return np.exp(clustering.cluster_densities.heights - clustering.density.log_normalizer)


def dip_matrix(clustering: Clustering) -> Floats:
    """k x k: the dip from each cluster to each other one."""
    clusters = np.arange(clustering.n_clusters)
    check_square(len(clusters), "the separability matrix", copies=3)
    columns = [
        weakest_links(clustering.cluster_densities, clusters, (clusters == j)[None], math.inf)[1]
        for j in clusters
    ]
    dips = np.stack(columns, axis=1)
    np.fill_diagonal(dips, 0.0)
    return dips


def weakest_links(
    densities: ClusterDensities, sources: Ints, allowed: Flags, ceiling: float, grid: int = GRID
) -> tuple[Ints, Floats]:
    """For each of `sources`, the cluster that it is least separated from, and the dip to it.

    `allowed` has a row of permitted targets for each source, or one row for all. The target is -1
    where no dip is below `ceiling`; ties go to the lowest label.
    """
    targets, dips, _ = _search(densities, sources, allowed, ceiling, grid, MAX_STEPS)
    return targets, dips


class _Links(NamedTuple):
    sources: Ints
    allowed: Flags2D
    targets: Ints  # `targets` and `dips` are outputs.
    dips: Floats


class _Workspace(NamedTuple):
    """The arrays and the step limit for tracing one ridgeline."""

    path: Floats2D  # positions, each with its log kernel sum
    vectors: Floats2D  # the position, its shift, and one cluster's mean shift
    scratch: Floats
    steps: int


def _search(
    densities: ClusterDensities,
    sources: Ints,
    allowed: Flags,
    ceiling: float,
    grid: int,
    steps: int,
) -> tuple[Ints, Floats, Floats]:
    """`weakest_links`, and the last path traced."""
    targets = np.empty(len(sources), np.int64)
    dips = np.empty(len(sources))
    dimensions = densities.peaks.shape[1]

    def work(start: int, stop: int) -> tuple[int, Floats]:
        rows = slice(start, stop)
        links = _Links(
            sources[rows],
            allowed if len(allowed) == 1 else allowed[rows],
            targets[rows],
            dips[rows],
        )
        workspace = _Workspace(
            np.empty((grid, dimensions + 1)), np.empty((3, dimensions)), np.empty(BLOCK), steps
        )
        return _weakest_links(densities, links, ceiling, workspace), workspace.path

    results = map_chunks(
        work, len(sources), CHUNK_TERMS // (grid * len(densities.density.weights)) + 1
    )
    warn_unconverged(sum(unconverged for unconverged, _ in results), steps)
    return targets, dips, results[-1][1]


@kernel
def _weakest_links(
    densities: ClusterDensities, links: _Links, ceiling: float, workspace: _Workspace
) -> int:
    unconverged = 0
    for row in range(len(links.sources)):
        source = links.sources[row]
        permitted = links.allowed[row % len(links.allowed)]
        # The nearest cluster goes first. Its dip is likely the smallest, which ends later traces early.
        nearest = _nearest_peak(densities.peaks, source, permitted)
        best = -1
        least = ceiling
        for turn in range(-1, len(densities.peaks) if nearest >= 0 else -1):
            target = nearest if turn < 0 else turn
            if turn == nearest or not permitted[target]:
                continue
            has_bound = len(workspace.path) % 2 == 1 and is_uniform(densities.density.precisions)
            if (
                has_bound
                and densities.heights[source]
                - _midway_bound(densities, source, target, workspace.vectors[0])
                > least
            ):
                continue
            dip, failed = _trace(densities, source, target, least, workspace)
            unconverged += failed
            if dip < least or (dip == least and target < best):
                best = target
                least = dip
        links.targets[row] = best
        links.dips[row] = least
    return unconverged


@subroutine
def _nearest_peak(peaks: Floats, source: int, permitted: Flags) -> int:
    nearest = -1
    least = math.inf
    for target in range(len(peaks)):
        squared = 0.0
        for axis in range(peaks.shape[1]):
            gap = peaks[target, axis] - peaks[source, axis]
            squared += gap * gap
        if permitted[target] and (nearest < 0 or squared < least):
            nearest = target
            least = squared
    return nearest


@subroutine
def _midway_bound(
    densities: ClusterDensities, source: int, target: int, direction: Floats
) -> float:
    """Bound the log density at alpha = 1/2 from above, so that distant pairs need no tracing.

    That point of the ridgeline is midway between a weighted mean of each cluster. Along the line
    through the two peaks, it is therefore at least a known distance from all their kernels.
    """
    length = 1e-300
    for axis in range(len(direction)):
        direction[axis] = densities.peaks[target, axis] - densities.peaks[source, axis]
        length += direction[axis] * direction[axis]
    back, front, weight = _extent(densities.density, source, direction)
    near, far, other_weight = _extent(densities.density, target, direction)
    gap = max((back + near) / 2 - front, 0.0)
    other_gap = max(near - (front + far) / 2, 0.0)
    return math.log(2.0) + max(
        math.log(weight) - gap * gap / (2 * length),
        math.log(other_weight) - other_gap * other_gap / (2 * length),
    )


@subroutine
def _extent(density: Density, cluster: int, direction: Floats) -> tuple[float, float, float]:
    """The least and greatest projection of a cluster's kernels on `direction`, and their weight."""
    coords, weights, bounds, _, _, _ = density
    low = math.inf
    high = -math.inf
    weight = 0.0
    for i in range(bounds[cluster], bounds[cluster + 1]):
        along = 0.0
        for axis in range(len(direction)):
            along += coords[axis, i] * direction[axis]
        low = min(low, along)
        high = max(high, along)
        weight += weights[i]
    return low, high, weight


@subroutine
def _trace(
    densities: ClusterDensities, source: int, target: int, ceiling: float, workspace: _Workspace
) -> tuple[float, int]:
    """Follow a ridgeline until it ends or its dip exceeds `ceiling`."""
    path, vectors, scratch, steps = workspace
    x, shift, cluster_shift = vectors[0], vectors[1], vectors[2]
    for axis in range(len(x)):
        x[axis] = densities.peaks[source, axis]
    dip = 0.0
    unconverged = 0
    for point in range(len(path)):
        alpha = point / (len(path) - 1)
        own = other = 0.0, 0.0
        # The extra iteration only evaluates the density at the final position.
        for step in range(steps + 1):
            for side in range(2):
                own = other
                other = mean_shift(
                    densities.density, target if side else source, x, cluster_shift, scratch
                )
                for axis in range(len(x)):
                    shift[axis] = (
                        (1 - alpha) * shift[axis] + alpha * cluster_shift[axis]
                        if side
                        else cluster_shift[axis]
                    )
            length = 0.0
            for axis in range(len(x)):
                length += shift[axis] * shift[axis]
            if length < densities.tolerance * densities.tolerance:
                break
            if step == steps:
                unconverged += 1
            elif move(x, shift) == 0.0:
                break
        for axis in range(len(x)):
            path[point, axis] = x[axis]
        if own[1] > other[1]:
            own, other = other, own
        height = (
            math.log(own[0] + other[0] * (math.exp(own[1] - other[1]) if other[1] else 1.0))
            - own[1]
        )
        path[point, len(x)] = height
        dip = max(dip, path[0, len(x)] - height)
        if dip > ceiling:
            break
    return dip, unconverged
