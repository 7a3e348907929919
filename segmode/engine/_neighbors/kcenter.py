"""k-center quantization by farthest-point traversal (Gonzalez; Li, Ray and Lindsay, section 3.3)."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Floats2D, Floats3D, Ints
from segmode._checks import whole
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.gaussian import ROUNDING, box_distance, squared_distances
from segmode.engine._neighbors.nearest import unit_scale
from segmode.engine._validate import as_points, as_weights

_BLOCK = 128  # points for which one largest distance to a seed is stored
_CHUNK = 1024  # blocks in one thread's share of work
_MANY_TERMS = 1 << 26  # points times centres; above this, sorting the points by location pays off
_COARSE = 64  # the number of groups by which the points are sorted
_NO_BOXES = np.empty((0, 2, 0))


@dataclass(frozen=True, eq=False)
class Quantization:
    """Groups of nearby points, as `quantize` returns them.

    Attributes
    ----------
    centers : ndarray of shape (m, d)
        The weighted mean of each group.
    weights : ndarray of shape (m,)
        The total weight of each group.
    labels : ndarray of shape (n,)
        The group of each point.
    seeds : ndarray of shape (m, d)
        The point around which each group was formed.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> groups = engine.quantize(points, 2)
    >>> groups.seeds.tolist(), groups.weights.tolist()
    ([[5.2], [0.0]], [2.0, 3.0])
    """

    centers: Floats
    weights: Floats
    labels: Ints
    seeds: Floats


def quantize(points: ArrayLike, centers: int, *, weights: ArrayLike | None = None) -> Quantization:
    """Group points by k-center clustering (farthest-point traversal).

    The first seed is the point farthest from the weighted mean, and each later one is the point
    farthest from all earlier seeds. Every point joins its nearest seed. Ties go to the smallest
    coordinates, so the order of the rows does not matter. The cost is O(n d centers).

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    centers : int
        The number of groups. There are fewer if there are fewer distinct points.
    weights : array-like of shape (n,), optional
        Non-negative weights. A point of weight zero is never a seed.

    Returns
    -------
    Quantization
        The groups, with their means and weights.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.quantize(points, 2).centers.round(2).tolist()
    [[5.1], [0.2]]
    """
    data = as_points(points)
    return k_center(data, as_weights(weights, len(data)), whole("centers", centers))


class _Traversal(NamedTuple):
    coords: Floats2D  # d x n, scaled so that their squares are in range
    weights: Floats
    reach: Floats  # each block's largest squared distance to a seed
    nearest: Floats  # each point's squared distance to its nearest seed
    labels: Ints
    seeds: Ints  # the seeds' rows, with one spare entry for the next seed
    boxes: Floats3D  # around each block, if nearby points share blocks


def k_center(
    points: Floats, weights: Floats, count: int, scale: float | None = None
) -> Quantization:
    """Run `quantize` without checks. The points are multiplied by `scale` to avoid overflow."""
    size = len(points)
    scale = scale or unit_scale(points)
    mean = pool(points, weights, np.zeros(size, np.int64), 1)[0][0]
    if size * count < _MANY_TERMS or count <= 2 * _COARSE:
        labels, rows = _traverse(
            np.multiply(points.T, scale, order="C"), weights, mean * scale, count, _NO_BOXES
        )
    else:
        # Once nearby points share blocks, a new seed can skip most blocks by their bounding boxes.
        order = (
            k_center(points, weights, _COARSE, scale).labels.astype(np.int16).argsort(kind="stable")
        )
        coords = np.multiply(points[order].T, scale, order="C")
        corners = [
            ufunc.reduceat(coords, np.arange(0, size, _BLOCK), axis=1).T
            for ufunc in (np.minimum, np.maximum)
        ]
        found, rows = _traverse(
            coords, weights[order], mean * scale, count, np.ascontiguousarray(np.stack(corners, 1))
        )
        labels = np.empty_like(found)
        labels[order] = found
        rows = np.where(rows < 0, rows, order[rows])
    means, totals = pool(points, weights, labels, len(rows))
    # Where all points coincide, none is farthest from the mean.
    seeds = points.take(rows[: len(means)], axis=0) if rows[0] >= 0 else means
    return Quantization(means, totals, labels, seeds)


def pool(points: Floats, weights: Floats, groups: Ints, size: int = 0) -> tuple[Floats, Floats]:
    """The weighted mean and total weight of each group that has weight, in order. `size` bounds the groups."""
    size = size or int(groups.max(initial=0)) + 1
    means = np.zeros((size, points.shape[1]))
    totals = np.zeros(size)
    count = _pool(points, weights, groups, means, totals)
    return means[:count], totals[:count]


@kernel
def _pool(points: Floats2D, weights: Floats, groups: Ints, means: Floats2D, totals: Floats) -> int:
    for i in range(len(points)):
        totals[groups[i]] += weights[i]
    for i in range(len(points)):
        share = weights[i] / totals[groups[i]]
        for axis in range(points.shape[1]):
            means[groups[i], axis] += share * points[i, axis]
    count = 0
    for group in range(len(totals)):
        if totals[group] > 0:
            for axis in range(points.shape[1]):
                means[count, axis] = means[group, axis]
            totals[count] = totals[group]
            count += 1
    return count


def _traverse(
    coords: Floats, weights: Floats, mean: Floats, count: int, boxes: Floats
) -> tuple[Ints, Ints]:
    """Each point's group, and the seeds' rows."""
    size = len(weights)
    reach = np.empty(-(-size // _BLOCK))
    nearest = np.empty(size)
    seeds = np.zeros(min(count, size) + 1, np.int64)
    traversal = _Traversal(coords, weights, reach, nearest, np.zeros(size, np.int64), seeds, boxes)
    chunk = max(_CHUNK, len(reach) // 8) if len(boxes) else _CHUNK
    # Seed -1 is the mean, which only serves to find seed 0.
    if len(reach) <= _CHUNK:
        _add_seeds(traversal, 0, len(reach), mean, -1, len(seeds) - 1, np.empty(_BLOCK))
        return traversal.labels, seeds

    def add_seed(seed: Floats, label: int, start: int, stop: int) -> int:
        return _add_seeds(traversal, start, stop, seed.copy(), label, label + 1, np.empty(_BLOCK))

    seed = mean
    for label in range(-1, len(seeds) - 1):
        found = [i for i in map_chunks(partial(add_seed, seed, label), len(reach), chunk) if i >= 0]
        if not found:
            break
        seeds[label + 1] = min(found, key=lambda i: (-nearest[i], *coords[:, i]))
        seed = coords[:, seeds[label + 1]]
    return traversal.labels, seeds


@kernel
def _add_seeds(
    traversal: _Traversal,
    start: int,
    stop: int,
    seed: Floats,
    first: int,
    last: int,
    scratch: Floats,
) -> int:
    """Add seeds `first` to `last` within blocks `start` to `stop`; return the next seed, or -1."""
    coords, weights, reach, nearest, labels, seeds, boxes = traversal
    farthest = -1
    for label in range(first, last):
        for block in range(start, stop):
            if (
                label > 0
                and len(boxes)
                and box_distance(boxes, block, seed) * ROUNDING > reach[block]
            ):
                continue
            at = block * _BLOCK
            count = min(_BLOCK, len(nearest) - at)
            most = _assign_block(coords, at, count, seed, label, nearest[at:], labels[at:], scratch)
            reach.view(np.int64)[block] = most
        farthest = _farthest(coords, weights, start, stop, reach, nearest)
        seeds[label + 1] = farthest
        if farthest < 0:
            break
        for axis in range(len(seed)):
            seed[axis] = coords[axis, farthest]
    return farthest


@subroutine
def _assign_block(
    coords: Floats,
    start: int,
    count: int,
    seed: Floats,
    label: int,
    nearest: Floats,
    owners: Ints,
    scratch: Floats,
) -> int:
    """Give `label` to the points of a block that are nearer to `seed` than to any earlier seed.

    Returns the block's largest squared distance to a seed, as the bits of a float.
    """
    # Non-negative floats order as their bits do, and an integer maximum vectorises.
    old = nearest.view(np.int64)
    most = 0
    if label <= 0:
        squared_distances(coords, start, count, seed, nearest)
        for i in range(count):
            owners[i] = 0
            most = max(most, old[i])
        return most
    squared_distances(coords, start, count, seed, scratch)
    for i in range(count):
        new, before, owner = scratch[i], nearest[i], owners[i]
        # Arithmetic on the labels avoids a masked store, which is slow on some processors.
        owners[i] = owner ^ (owner ^ label) & -np.int64(new < before)
        nearest[i] = new if new < before else before
    for i in range(count):
        most = max(most, old[i])
    return most


@subroutine
def _farthest(
    coords: Floats, weights: Floats, start: int, stop: int, reach: Floats, nearest: Floats
) -> int:
    """The weighted point farthest from every seed, or -1 if all lie on one."""
    widest = start
    for block in range(start, stop):
        widest = block if reach[block] > reach[widest] else widest
    best = _only_farthest(nearest[widest * _BLOCK : (widest + 1) * _BLOCK], reach[widest])
    best = best + widest * _BLOCK if best >= 0 and weights[best + widest * _BLOCK] > 0 else -1
    most = reach[widest] if best >= 0 else 0.0
    # The block with the largest distance goes first. Others then need a search only on a tie, or
    # if that block's farthest point has no weight.
    for turn in range(start if best >= 0 else start - 1, stop):
        block = widest if turn < start else turn
        if reach[block] < most or turn == widest:
            continue
        for i in range(block * _BLOCK, min((block + 1) * _BLOCK, len(nearest))):
            if nearest[i] < most or nearest[i] == 0.0 or weights[i] == 0.0:
                continue
            if nearest[i] > most or _precedes(coords, i, best):
                best = i
                most = nearest[i]
    return best


@subroutine
def _only_farthest(nearest: Floats, reach: float) -> int:
    """The point at the distance `reach`, or -1 if that is 0 or several are. Sums vectorise, unlike a search."""
    count = total = 0
    for i in range(len(nearest)):
        count += nearest[i] == reach
        total += i if nearest[i] == reach else 0
    return total if count == 1 and reach > 0 else -1


@subroutine
def _precedes(coords: Floats, i: int, j: int) -> bool:
    for axis in range(len(coords)):
        if coords[axis, i] != coords[axis, j]:
            return bool(coords[axis, i] < coords[axis, j])
    return False
