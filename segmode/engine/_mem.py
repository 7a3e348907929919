"""Modal EM (Li, Ray and Lindsay, section 2) on a Gaussian kernel density."""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import positive, whole
from segmode._jit import kernel, subroutine
from segmode._notices import notify
from segmode._threads import map_chunks
from segmode.engine._density import Density
from segmode.engine._gaussian import BLOCK, mean_shift, move
from segmode.engine._validate import as_points, as_weights, check_square

TOLERANCE = 1e-8  # a climb ends at a step below this many bandwidths
MAX_STEPS = 20_000
CHUNK_TERMS = 1 << 20  # kernel terms in one thread's share of work: about a millisecond
SAME_MODE = 1e-2  # in bandwidths; the papers' tables hold from 1e-4 to 1e-1


def modal_em(
    points: ArrayLike,
    bandwidth: float,
    *,
    weights: ArrayLike | None = None,
    starts: ArrayLike | None = None,
    tolerance: float = TOLERANCE,
    max_steps: int = MAX_STEPS,
) -> Floats:
    """Climb the kernel density of `points` (n x d) from each of `starts` (m x d).

    `starts` defaults to the points. Returns the m x d end points. No step lowers the density, and
    each costs O(n d). A climb ends at a step below `tolerance` bandwidths; one still moving after
    `max_steps` warns.
    """
    data = as_points(points)
    density = Density.of(data, as_weights(weights, len(data)), positive("bandwidth", bandwidth))
    positions = density.scale(data if starts is None else as_points(starts, "starts", data.shape[1]))
    whole_density = np.zeros(len(positions), np.int64)
    steps = whole("max_steps", max_steps)
    _, unconverged = climb(density, positions, whole_density, positive("tolerance", tolerance), steps)
    warn_unconverged(unconverged, steps)
    return density.unscale(positions)


def climb(
    density: Density, positions: Floats, groups: Ints, tolerance: float, steps: int, skirt: float = 0.0
) -> tuple[Floats, int]:
    """Move each of `positions` (in the kernels' units) up the density of its group, in place.

    Returns the log kernel sums before the last step, and how many climbs have not converged.
    """
    heights, dimensions = np.empty(len(positions)), positions.shape[1]

    def work(start: int, stop: int) -> int:
        return _climb(
            density.coords, density.weights, density.bounds, groups[start:stop], positions[start:stop], tolerance,
            steps, skirt, heights[start:stop], positions[:0], 0, 0.0, groups[:0], np.empty(dimensions + BLOCK),
        )[0]  # fmt: skip

    return heights, sum(map_chunks(work, len(positions), _climbs_in_a_chunk(density, steps)))


def find_modes(density: Density, starts: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """The distinct modes reached from `starts`, and the index of each start's mode.

    A climb that meets a mode already found ends there, which spares it the slow last steps. Threads
    take the starts in growing batches, and share their modes between batches.
    """
    positions, radius = density.scale(starts), min(max(SAME_MODE, 100 * tolerance), 0.5)
    reached, chunk = np.empty(len(starts), np.int64), _climbs_in_a_chunk(density, MAX_STEPS)

    def seek(climbers: Floats, known: Floats, steps: int, ends: Ints) -> tuple[Floats, int]:
        modes = np.concatenate([known, climbers])
        unconverged, count = _climb(
            density.coords, density.weights, density.bounds, np.zeros(len(ends), np.int64), climbers, tolerance,
            steps, 0.0, np.empty(len(ends)), modes, len(known), radius, ends, np.empty(modes.shape[1] + BLOCK),
        )  # fmt: skip
        return modes[:count], unconverged

    def work(first: int, known: Floats, start: int, stop: int) -> tuple[Floats, int, Ints]:
        rows = slice(first + start, first + stop)
        return *seek(positions[rows], known, MAX_STEPS, reached[rows]), reached[rows]

    modes, unconverged = seek(positions[:chunk], positions[:0], MAX_STEPS, reached[:chunk])
    first = chunk
    while first < len(starts):
        known, size = len(modes), min(2 * first, len(starts) - first)
        for found, failed, ends in map_chunks(partial(work, first, modes), size, chunk):
            numbers = np.arange(len(found))
            modes, unconverged = seek(found[known:], modes, 0, numbers[known:])[0], unconverged + failed
            ends[:] = numbers[ends]
        first += size
    warn_unconverged(unconverged, MAX_STEPS)
    return density.unscale(modes), reached


def _climbs_in_a_chunk(density: Density, steps: int) -> int:
    return CHUNK_TERMS // max(min(steps, 16) * len(density.weights) // (len(density.bounds) - 1), 1) + 1


def log_kernel_sums(density: Density, points: Floats) -> Floats:
    """m x groups: the log of each group's kernel sum at each of `points`."""
    groups = range(len(density.bounds) - 1)
    check_square(math.isqrt(len(points) * len(groups)), "a density for every point and cluster", copies=2)
    return np.stack([climb(density, density.scale(points), np.full(len(points), g), 1.0, 1)[0] for g in groups], axis=1)


def warn_unconverged(count: int, steps: int) -> None:
    """Warn if `count` climbs ran out of steps."""
    if count:
        message = (
            f"{count} climbs did not converge in {steps} steps, so their ends may not be modes; "
            "raise tolerance or change the bandwidth a little"
        )
        notify(message)


def unite(positions: Floats, radius: float) -> tuple[Ints, Ints]:
    """The rows of the distinct `positions`, and for each position the one within `radius` that stands for it."""
    leaders, owners = np.empty((2, len(positions)), np.int64)
    return leaders[: _unite(positions, radius, np.empty_like(positions), leaders, owners)], owners


@kernel
def _unite(positions: Floats, radius: float, distinct: Floats, leaders: Ints, owners: Ints) -> int:
    count = 0
    for i in range(len(positions)):
        owners[i] = _enlist(positions[i], radius, distinct, count)
        if owners[i] == count:
            leaders[count], count = i, count + 1
    return count


@kernel
def _climb(
    coords: Floats, weights: Floats, bounds: Ints, groups: Ints, positions: Floats, tolerance: float, steps: int,
    skirt: float, heights: Floats, modes: Floats, count: int, radius: float, reached: Ints, scratch: Floats,
) -> tuple[int, int]:  # fmt: skip
    """Returns the unconverged climbs. With a `radius`, also the new `count` of distinct `modes`."""
    shift, unconverged = scratch[BLOCK:], 0
    for i in range(len(positions)):
        x, start, stop = positions[i], bounds[groups[i]], bounds[groups[i] + 1]
        total, offset, is_moving = 0.0, 0.0, start < stop
        for _ in range(steps):
            if not is_moving:
                break
            total, offset = mean_shift(coords, weights, start, stop, x, shift, scratch, skirt)
            moved = move(x, shift)
            has_met = moved < radius * radius and _enlist(x, radius, modes, count) < count
            is_moving = moved >= tolerance * tolerance and not has_met
        heights[i], unconverged = math.log(total) - offset, unconverged + is_moving
        if radius:
            reached[i] = _enlist(x, radius, modes, count)
            count = max(count, reached[i] + 1)
    return unconverged, count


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
