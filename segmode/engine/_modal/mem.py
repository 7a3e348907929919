"""Modal EM (Li, Ray and Lindsay, section 2) on a Gaussian kernel density."""

import math
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Floats2D, Ints
from segmode._checks import positive, whole
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.notices import notify
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.density import Density
from segmode.engine._modal.gaussian import BLOCK, mean_shift, move
from segmode.engine._validate import as_points, as_weights, check_square

TOLERANCE = 1e-8  # a climb ends at a step below this many bandwidths
MAX_STEPS = 20_000
CHUNK_TERMS = 1 << 20  # kernel terms in one thread's share of work: about a millisecond
SAME_MODE = 1e-2  # in bandwidths; the papers' tables hold from 1e-4 to 1e-1
_LONG_STRIDE = 1.9  # any multiple of a step below 2 still climbs


class _Limits(NamedTuple):
    tolerance: float
    steps: int
    radius: float = 0.0  # a climb ends this near a known mode
    stride: float = 1.0  # the multiple of its step that it takes while it keeps its direction


class _Climbers(NamedTuple):
    positions: Floats2D
    groups: Ints  # whose density each climbs
    heights: Floats  # receives the log kernel sum before its last step
    reached: Ints  # with a radius, receives its mode


def modal_em(
    points: ArrayLike,
    bandwidth: float,
    *,
    weights: ArrayLike | None = None,
    starts: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """Ascend a Gaussian kernel density to its modes by Modal EM.

    No step lowers the density, and each costs O(n d).

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    bandwidth : float
        The standard deviation of the Gaussian kernel, in the units of the data.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.
    starts : array-like of shape (m, d), optional
        Where the ascents begin. By default, at the points.
    tolerance : float, default=1e-8
        An ascent ends when its step is shorter than this many bandwidths.
    max_steps : int, default=20000
        The limit on the iterations for each point. Reaching it gives a warning.

    Returns
    -------
    ndarray of shape (m, d)
        The end of each ascent.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 2.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.modal_em(points, 0.5, starts=[[1.0], [4.0]]).round(2).tolist()
    [[0.2], [5.1]]
    """
    data = as_points(points)
    density = Density.of(data, as_weights(weights, len(data)), positive("bandwidth", bandwidth))
    positions = density.scale(
        data if starts is None else as_points(starts, "starts", data.shape[1])
    )
    whole_density = np.zeros(len(positions), np.int64)
    steps = whole("max_steps", max_steps)
    _, unconverged = climb(
        density, positions, whole_density, positive("tolerance", tolerance), steps
    )
    warn_unconverged(unconverged, steps)
    return density.unscale(positions)


def climb(
    density: Density, positions: Floats, groups: Ints, tolerance: float, steps: int
) -> tuple[Floats, int]:
    """Move each of `positions` (in the kernels' units) up the density of its group, in place.

    Returns the log kernel sums before the last step, and how many climbs have not converged.
    """
    heights = np.empty(len(positions))

    def work(start: int, stop: int) -> int:
        climbers = _Climbers(positions[start:stop], groups[start:stop], heights[start:stop], groups)
        limits = _Limits(tolerance, steps)
        return _climb(density, climbers, limits, positions, 0, _scratch(density))[0]

    return heights, sum(map_chunks(work, len(positions), _climbs_in_a_chunk(density, steps)))


def find_modes(
    density: Density, starts: Floats, tolerance: float, *, hurry: bool = False
) -> tuple[Floats, Ints]:
    """The distinct modes reached from `starts`, and the index of each start's mode.

    A climb that meets a mode already found ends there, which spares it the slow last steps. Threads
    take the starts in growing batches, and share their modes between batches. To `hurry` is to take
    longer steps than Modal EM's, so a start near a watershed may end on the other side.
    """
    positions = density.scale(starts)
    radius = min(max(SAME_MODE, 100 * tolerance), 0.5)
    limits = _Limits(tolerance, MAX_STEPS, radius, _LONG_STRIDE if hurry else 1.0)
    first = _climbs_in_a_chunk(density, MAX_STEPS)
    modes, reached, unconverged = _seek(density, limits, positions[:0], positions, 0, first)
    chunk = first
    while first < len(starts):
        known = len(modes)
        batch = positions[first : 3 * first]
        parts = [reached]
        for found, ends, failed in map_chunks(
            partial(_seek, density, limits, modes, batch), len(batch), chunk
        ):
            modes, numbers, _ = _seek(
                density, limits._replace(steps=0), modes, found, known, len(found)
            )
            parts.append(np.append(np.arange(known), numbers)[ends])
            unconverged += failed
        reached = np.concatenate(parts)
        first += len(batch)
    warn_unconverged(unconverged, MAX_STEPS)
    return density.unscale(modes), reached


def _seek(
    density: Density, limits: _Limits, known: Floats, positions: Floats, start: int, stop: int
) -> tuple[Floats, Ints, int]:
    """The `known` modes and those that some of `positions` add, the mode of each, and the unconverged climbs."""
    positions = positions[start:stop]
    groups, reached = np.zeros((2, len(positions)), np.int64)
    modes = np.concatenate([known, positions])
    climbers = _Climbers(positions, groups, np.empty(len(positions)), reached)
    unconverged, count = _climb(density, climbers, limits, modes, len(known), _scratch(density))
    return modes[:count], reached, unconverged


def _scratch(density: Density) -> Floats:
    return np.empty(BLOCK + 2 * len(density.origin))


def _climbs_in_a_chunk(density: Density, steps: int) -> int:
    return (
        CHUNK_TERMS // max(min(steps, 16) * len(density.weights) // (len(density.bounds) - 1), 1)
        + 1
    )


def log_kernel_sums(density: Density, points: Floats) -> Floats:
    """m x groups: the log of each group's kernel sum at each of `points`."""
    groups = range(len(density.bounds) - 1)
    check_square(
        math.isqrt(len(points) * len(groups)), "a density for every point and cluster", copies=2
    )
    return np.stack(
        [climb(density, density.scale(points), np.full(len(points), g), 1.0, 1)[0] for g in groups],
        axis=1,
    )


def warn_unconverged(count: int, steps: int) -> None:
    """Warn if `count` climbs ran out of steps."""
    if count:
        message = (
            f"{count} climbs did not converge in {steps} steps, so their ends may not be modes; "
            "raise tolerance or change the bandwidth a little"
        )
        notify(message)


def deduplicate(positions: Floats, radius: float) -> tuple[Ints, Ints]:
    """The rows of the distinct `positions`, and for each position the one within `radius` that stands for it."""
    leaders, owners = np.empty((2, len(positions)), np.int64)
    return leaders[: _unite(positions, radius, np.empty_like(positions), leaders, owners)], owners


@kernel
def _unite(
    positions: Floats2D, radius: float, distinct: Floats2D, leaders: Ints, owners: Ints
) -> int:
    count = 0
    for i in range(len(positions)):
        owners[i] = _enlist(positions[i], radius, distinct, count)
        if owners[i] == count:
            leaders[count] = i
            count += 1
    return count


@kernel
def _climb(
    density: Density,
    climbers: _Climbers,
    limits: _Limits,
    modes: Floats2D,
    count: int,
    scratch: Floats,
) -> tuple[int, int]:
    """Returns the unconverged climbs. With a radius, also the new `count` of distinct `modes`."""
    tolerance, steps, radius, stride = limits
    shift = scratch[BLOCK : BLOCK + len(density.origin)]
    last_shift = scratch[BLOCK + len(shift) :]
    unconverged = 0
    for i in range(len(climbers.positions)):
        x = climbers.positions[i]
        group = climbers.groups[i]
        total = offset = 0.0
        is_moving = density.bounds[group] < density.bounds[group + 1]
        for step in range(steps):
            if not is_moving:
                break
            total, offset = mean_shift(density, group, x, shift, scratch)
            if stride > 1:
                _lengthen(shift, last_shift, stride if step else 1.0)
            moved = move(x, shift)
            has_met = moved < radius * radius and _enlist(x, radius, modes, count) < count
            is_moving = moved >= tolerance * tolerance and not has_met
        climbers.heights[i] = math.log(total) - offset
        unconverged += is_moving
        if radius:
            climbers.reached[i] = _enlist(x, radius, modes, count)
            count = max(count, climbers.reached[i] + 1)
    return unconverged, count


@subroutine
def _lengthen(shift: Floats, last_shift: Floats, stride: float) -> None:
    agreement = 0.0
    for axis in range(len(shift)):
        agreement += shift[axis] * last_shift[axis]
    for axis in range(len(shift)):
        last_shift[axis] = shift[axis]
        shift[axis] *= stride if agreement > 0 else 1.0


@subroutine
def _enlist(x: Floats, radius: float, modes: Floats, count: int) -> int:
    """The first of `count` modes within `radius` of `x`; or else `count`, with `x` put in that row."""
    for mode in range(count):
        squared = 0.0
        for axis in range(len(x)):
            squared += (x[axis] - modes[mode, axis]) * (x[axis] - modes[mode, axis])
            if squared > radius * radius:
                break
        else:
            return mode
    for axis in range(len(x)):
        modes[count, axis] = x[axis]
    return count
