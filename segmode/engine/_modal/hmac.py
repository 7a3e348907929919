"""Mode association clustering, its hierarchy and its partitioned form.

Li, Ray and Lindsay, section 3; Cheng and Ray, section 3.
"""

from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import positive, whole
from segmode._runtime.notices import notify
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.bandwidths import as_bandwidths, spectral_bandwidths, spread
from segmode.engine._modal.clustering import Clustering, Locator, Origin, regroup
from segmode.engine._modal.density import Density
from segmode.engine._modal.hierarchy import Hierarchy
from segmode.engine._modal.mem import TOLERANCE, find_modes
from segmode.engine._neighbors.kcenter import k_center
from segmode.engine._neighbors.nearest import nearest_at_any_scale
from segmode.engine._neighbors.neighborhood import local_scales
from segmode.engine._validate import as_points, as_weights
from segmode.errors import InputError

CENTERS = 2000  # the number of weighted points to which large data are quantized by default
_MAX_EXACT_POINTS = 20_000  # points; with more, one level takes about a minute


def mac(
    points: ArrayLike,
    bandwidth: float,
    *,
    weights: ArrayLike | None = None,
    centers: int | None = None,
    adaptive: bool = False,
    tolerance: float = TOLERANCE,
) -> Clustering:
    """Cluster points by the mode of the kernel density that each one ascends to.

    This is mode association clustering, which is one level of `hmac`.

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    bandwidth : float
        The standard deviation of the Gaussian kernel, in the units of the data.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.
    centers : int, optional
        Quantize the data to this many weighted points first, which makes the cost linear in n.
    adaptive : bool, default=False
        Whether to scale each kernel's width by the distance to its neighbours. This suits a tight
        cluster beside a broad one.
    tolerance : float, default=1e-8
        An ascent ends when its step is shorter than this many bandwidths.

    Returns
    -------
    Clustering
        The clusters and their modes.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> clustering = engine.mac(points, 0.5)
    >>> clustering.labels
    array([0, 0, 0, 1, 1])
    >>> clustering.modes.round(2).tolist()
    [[0.2], [5.1]]
    """
    bandwidths = [positive("bandwidth", bandwidth)]
    return hmac(
        points, bandwidths, weights=weights, centers=centers, adaptive=adaptive, tolerance=tolerance
    ).levels[0]


def hmac(
    points: ArrayLike,
    bandwidths: ArrayLike | None = None,
    *,
    weights: ArrayLike | None = None,
    centers: int | None = None,
    starts: ArrayLike | None = None,
    partitions: int = 1,
    executor: Executor | None = None,
    adaptive: bool = False,
    tolerance: float = TOLERANCE,
) -> Hierarchy:
    """Build a hierarchy of clusters by mode association at increasing bandwidths.

    Each level ascends the density from the modes of the previous one, so the levels are nested. The
    first level costs O(n² d) for each step, and O(n d) memory. `centers`, `starts` and `partitions`
    each make it cheaper.

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    bandwidths : array-like, optional
        The kernel's standard deviation at each level, in increasing order. The default is
        ``spectral_bandwidths(d)`` times the mean standard deviation of the columns.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.
    centers : int, optional
        Quantize the data to this many weighted points first, which makes the cost linear in n. With
        the default bandwidths, more than 20,000 points are quantized to 2,000.
    starts : array-like of shape (m, d), optional
        Ascend from these points only. Each row takes the cluster of its nearest start.
    partitions : int, default=1
        Split the rows at random, with a fixed seed, into this many parts. Each part is clustered
        alone, and the whole density is then ascended from the pooled modes.
    executor : concurrent.futures.Executor, optional
        Runs the partitions. By default they run on threads.
    adaptive : bool, default=False
        Whether to scale each kernel's width by the distance to its neighbours. This suits a tight
        cluster beside a broad one.
    tolerance : float, default=1e-8
        An ascent ends when its step is shorter than this many bandwidths.

    Returns
    -------
    Hierarchy
        One clustering for each bandwidth.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.
    .. [2] Cheng and Ray, "Parallel and Hierarchical Mode Association Clustering with an R Package
       Modalclust", Open Journal of Statistics, 2014, section 3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.hmac(points, [0.05, 0.5, 5.0]).counts
    array([5, 2, 1])
    """
    data = as_points(points)
    mass = as_weights(weights, len(data))
    sequence = as_bandwidths(
        spectral_bandwidths(data.shape[1]) * spread(data, mass)
        if bandwidths is None
        else bandwidths
    )
    if starts is None and partitions == 1:
        centers = centers_for(mass, centers, is_default=bandwidths is None)
    count = None if centers is None else whole("centers", centers)
    kernels = singletons(data, mass, count, positive("tolerance", tolerance))
    return hierarchy_over(kernels, sequence, Climbing(starts, partitions, executor, adaptive))


class Climbing(NamedTuple):
    """The options of `hmac` that control where and how the density is ascended."""

    starts: ArrayLike | None = None
    partitions: int = 1
    executor: Executor | None = None
    adaptive: bool = False


def hierarchy_over(level: Clustering, bandwidths: Sequence[float], options: Climbing) -> Hierarchy:
    """Build the hierarchy of `hmac` above `level`, which is a result of `singletons`."""
    parts = whole("partitions", options.partitions)
    if parts > 1 and options.starts is not None:
        raise InputError("starts and partitions both choose where Modal EM begins; give only one")
    if parts > 1 and options.adaptive:
        raise InputError(
            "adaptive bandwidths need all the points at once; give centers instead of partitions"
        )
    if options.adaptive:
        level = replace(
            level, origin=level.origin._replace(scales=local_scales(level.points, level.weights))
        )
    if options.starts is not None:
        level = _from_starts(level, as_points(options.starts, "starts", level.points.shape[1]))
    elif parts > 1:
        level = _from_partitions(level, bandwidths[0], parts, options.executor)
    return Hierarchy(tuple(ascend(level, bandwidths)))


def centers_for(weights: Floats, centers: int | None, *, is_default: bool) -> int | None:
    """Return the number of centres to quantize to, or None to keep every point.

    Large data are quantized automatically only if the bandwidth `is_default`. A caller who gives a
    bandwidth gets the exact result, with a warning if it will be slow.
    """
    if centers is not None:
        return whole("centers", centers)
    if (size := np.count_nonzero(weights)) <= _MAX_EXACT_POINTS:
        return None
    if is_default:
        return CENTERS
    if size > 2 * _MAX_EXACT_POINTS:
        notify(
            f"Modal EM from all {size:,} points takes quadratic time, which may be minutes or more; "
            f"give centers={CENTERS} to quantize them first"
        )
    return None


def singletons(data: Floats, weights: Floats, centers: int | None, tolerance: float) -> Clustering:
    """The level below the first, at bandwidth zero: every kernel is a cluster."""
    if centers is None:
        return Clustering(
            data, weights, 0.0, np.arange(len(data)), data, Origin(data, None, tolerance, None)
        )
    groups = k_center(data, weights, centers)
    kernels = np.arange(len(groups.centers))
    origin = Origin(data, groups.labels, tolerance, Locator(0.0, groups.seeds, kernels))
    return Clustering(groups.centers, groups.weights, 0.0, kernels, groups.centers, origin)


def ascend(level: Clustering, bandwidths: Iterable[float]) -> Iterator[Clustering]:
    """The levels above `level`, each computed when it is asked for."""
    for bandwidth in bandwidths:
        density = level.density_at(bandwidth)
        modes, reached = find_modes(density, level.modes, level.origin.tolerance)
        level = _with_locator(replace(regroup(level, reached, modes), bandwidth=bandwidth))
        yield level


def _with_locator(level: Clustering) -> Clustering:
    """Give `level` a `Locator` if it has none, so that new points are assigned at the first level."""
    if level.origin.locator is not None:
        return level
    first_members = np.unique(level.point_labels, return_index=True)[1]
    return replace(
        level,
        origin=level.origin._replace(locator=Locator(level.bandwidth, level.modes, first_members)),
    )


def _from_starts(level: Clustering, starts: Floats) -> Clustering:
    """Group the kernels by their nearest start."""
    return _with_locator(regroup(level, nearest_at_any_scale(level.points, starts), starts))


def _from_partitions(
    level: Clustering, bandwidth: float, count: int, executor: Executor | None
) -> Clustering:
    """Group the kernels by their modes within each of `count` random parts of the data."""
    rng = np.random.default_rng(0)
    weighted = rng.permutation(np.flatnonzero(level.weights))
    weightless = np.flatnonzero(level.weights == 0)
    parts = np.array_split(weighted, min(count, len(weighted)))
    parts[0] = np.concatenate([parts[0], weightless])
    work = partial(_part_modes, bandwidth=bandwidth, tolerance=level.origin.tolerance)
    tasks = [(level.points[part], level.weights[part]) for part in parts]
    if executor is None:
        results = map_chunks(lambda i, _: work(tasks[i]), len(tasks), 1)
    else:
        results = list(executor.map(work, tasks))
    groups = np.empty(len(level.points), np.int64)
    pooled = 0
    for part, (modes, reached) in zip(parts, results, strict=True):
        groups[part] = reached + pooled
        pooled += len(modes)
    return regroup(level, groups, np.concatenate([modes for modes, _ in results]))


def _part_modes(
    part: tuple[Floats, Floats], bandwidth: float, tolerance: float
) -> tuple[Floats, Ints]:
    points, weights = part
    return find_modes(Density.of(points, weights, bandwidth), points, tolerance)
