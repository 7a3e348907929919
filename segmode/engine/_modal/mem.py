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

# These stay plain constants because every palette imports this module, and defining a dataclass
# would add to the start-up time.
TOLERANCE = 1e-8  # An ascent ends at a step below this many bandwidths.
MAX_STEPS = 20_000
CHUNK_TERMS = 1 << 20  # kernel terms in one thread's share of work, which is about a millisecond
# Modes within this many bandwidths are the same. The papers' tables hold from 1e-4 to 1e-1.
SAME_MODE = 1e-2
_OVERRELAXATION = 1.9  # Any multiple of an EM step below 2 still raises the density.


class _Limits(NamedTuple):
    tolerance: float
    steps: int
    radius: float = 0.0  # An ascent ends when it is this near to a known mode.
    relaxation: float = 1.0  # multiplies each step that keeps the direction of the previous one


class _Ascents(NamedTuple):
    positions: Floats2D
    groups: Ints  # the group whose density each position ascends
    heights: Floats  # output: the log kernel sum before the last step
    reached: Ints  # output, if there is a radius: the index of the mode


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
        ascents = _Ascents(positions[start:stop], groups[start:stop], heights[start:stop], groups)
        limits = _Limits(tolerance, steps)
        return _climb(density, ascents, limits, positions, 0, _scratch(density))[0]

    return heights, sum(map_chunks(work, len(positions), _ascents_per_chunk(density, steps)))


def find_modes(
    density: Density, starts: Floats, tolerance: float, *, hurry: bool = False
) -> tuple[Floats, Ints]:
    """The distinct modes reached from `starts`, and the index of each start's mode.

    An ascent that comes near a known mode ends there, which saves the slow last steps. Threads take
    the starts in growing batches, and share their modes between batches. `hurry` over-relaxes the
    steps, so a start near the edge of a basin of attraction may end in the neighbouring basin.
    """
    positions = density.scale(starts)
    radius = min(max(SAME_MODE, 100 * tolerance), 0.5)
    limits = _Limits(tolerance, MAX_STEPS, radius, _OVERRELAXATION if hurry else 1.0)
    first = _ascents_per_chunk(density, MAX_STEPS)
    modes, reached, unconverged = _collect_modes(
        density, limits, positions[:0], positions, 0, first
    )
    chunk = first
    while first < len(starts):
        known = len(modes)
        batch = positions[first : 3 * first]
        parts = [reached]
        for found, ends, failed in map_chunks(
            partial(_collect_modes, density, limits, modes, batch), len(batch), chunk
        ):
            modes, numbers, _ = _collect_modes(
                density, limits._replace(steps=0), modes, found, known, len(found)
            )
            parts.append(np.append(np.arange(known), numbers)[ends])
            unconverged += failed
        reached = np.concatenate(parts)
        first += len(batch)
    warn_unconverged(unconverged, MAX_STEPS)
    return density.unscale(modes), reached


def _collect_modes(
    density: Density, limits: _Limits, known: Floats, positions: Floats, start: int, stop: int
) -> tuple[Floats, Ints, int]:
    """Ascend from ``positions[start:stop]``, and add any new modes to the `known` ones.

    Returns all the modes, the index of each position's mode, and the number of unconverged ascents.
    """
    positions = positions[start:stop]
    groups, reached = np.zeros((2, len(positions)), np.int64)
    modes = np.concatenate([known, positions])
    ascents = _Ascents(positions, groups, np.empty(len(positions)), reached)
    unconverged, count = _climb(density, ascents, limits, modes, len(known), _scratch(density))
    return modes[:count], reached, unconverged


def _scratch(density: Density) -> Floats:
    return np.empty(BLOCK + 2 * len(density.origin))


def _ascents_per_chunk(density: Density, steps: int) -> int:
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
            f"{count} ascents did not converge in {steps} steps, so they may not end at modes; "
            "raise tolerance or change the bandwidth a little"
        )
        notify(message)


def deduplicate(positions: Floats, radius: float) -> tuple[Ints, Ints]:
    """Merge positions that lie within `radius` of an earlier distinct one.

    Returns the rows of the distinct positions, and each position's index among those.
    """
    representatives, owners = np.empty((2, len(positions)), np.int64)
    return representatives[
        : _deduplicate(positions, radius, np.empty_like(positions), representatives, owners)
    ], owners


@kernel
def _deduplicate(
    positions: Floats2D, radius: float, distinct: Floats2D, representatives: Ints, owners: Ints
) -> int:
    count = 0
    for i in range(len(positions)):
        owners[i] = _find_or_add_mode(positions[i], radius, distinct, count)
        if owners[i] == count:
            representatives[count] = i
            count += 1
    return count


@kernel
def _climb(
    density: Density,
    ascents: _Ascents,
    limits: _Limits,
    modes: Floats2D,
    count: int,
    scratch: Floats,
) -> tuple[int, int]:
    """Run Modal EM from each position, in place.

    The first `count` rows of `modes` are the known modes. If `limits` has a radius, new ones are
    appended. Returns the number of unconverged ascents, and the new count of modes.
    """
    tolerance, steps, radius, relaxation = limits
    shift = scratch[BLOCK : BLOCK + len(density.origin)]
    last_shift = scratch[BLOCK + len(shift) :]
    unconverged = 0
    for i in range(len(ascents.positions)):
        x = ascents.positions[i]
        group = ascents.groups[i]
        total = offset = 0.0
        is_moving = density.bounds[group] < density.bounds[group + 1]
        for step in range(steps):
            if not is_moving:
                break
            total, offset = mean_shift(density, group, x, shift, scratch)
            if relaxation > 1:
                _overrelax(shift, last_shift, relaxation if step else 1.0)
            moved = move(x, shift)
            is_known = (
                moved < radius * radius and _find_or_add_mode(x, radius, modes, count) < count
            )
            is_moving = moved >= tolerance * tolerance and not is_known
        ascents.heights[i] = math.log(total) - offset
        unconverged += is_moving
        if radius:
            ascents.reached[i] = _find_or_add_mode(x, radius, modes, count)
            count = max(count, ascents.reached[i] + 1)
    return unconverged, count


@subroutine
def _overrelax(shift: Floats, last_shift: Floats, relaxation: float) -> None:
    """Multiply `shift` by `relaxation` if it is at an acute angle to the previous shift."""
    agreement = 0.0
    for axis in range(len(shift)):
        agreement += shift[axis] * last_shift[axis]
    for axis in range(len(shift)):
        last_shift[axis] = shift[axis]
        shift[axis] *= relaxation if agreement > 0 else 1.0


@subroutine
def _find_or_add_mode(x: Floats, radius: float, modes: Floats, count: int) -> int:
    """Return the first of `count` modes within `radius` of `x`, or store `x` as mode `count`."""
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
