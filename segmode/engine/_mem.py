"""Modal EM (Li, Ray and Lindsay, section 2) on a Gaussian kernel density."""

import math

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Flags, Floats, Ints
from segmode._checks import positive, whole
from segmode._jit import kernel
from segmode._notices import notify
from segmode._threads import map_chunks
from segmode.engine._density import Density
from segmode.engine._gaussian import BLOCK, mean_shift, move
from segmode.engine._validate import as_points, as_weights, check_square

TOLERANCE = 1e-8  # a climb ends at a step below this many bandwidths
MAX_STEPS = 20_000
CHUNK_TERMS = 1 << 20  # kernel terms in one thread's share of work: about a millisecond
SAME_MODE = 1e-2  # in bandwidths; the papers' tables hold from 1e-4 to 1e-1
_ROUND_STEPS, _ROUND_TERMS = 6, 120_000  # the least work between looks for climbs that have met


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
    _, moving = climb(density, positions, whole_density, positive("tolerance", tolerance), steps)
    warn_unconverged(int(moving.sum()), steps)
    return density.unscale(positions)


def climb(
    density: Density, positions: Floats, groups: Ints, tolerance: float, steps: int, skirt: float = 0.0
) -> tuple[Floats, Flags]:
    """Move each of `positions` (in the kernels' units) up the density of its group, in place.

    Returns the log kernel sums before the last step, and which climbs have not yet converged.
    """
    heights = np.empty(len(positions))
    moving = np.empty(len(positions), np.bool_)

    def work(start: int, stop: int) -> None:
        _climb(
            density.coords, density.weights, density.bounds, groups[start:stop], positions[start:stop],
            tolerance, steps, skirt, heights[start:stop], moving[start:stop],
            np.empty(positions.shape[1]), np.empty(BLOCK),
        )  # fmt: skip

    terms = min(steps, 16) * len(density.weights) // (len(density.bounds) - 1)
    map_chunks(work, len(positions), CHUNK_TERMS // max(terms, 1) + 1)
    return heights, moving


def find_modes(density: Density, starts: Floats, tolerance: float) -> tuple[Floats, Ints]:
    """The distinct modes reached from `starts`, and the index of each start's mode.

    Climbs advance in rounds, and those that have met go on as one.
    """
    same_mode = max(SAME_MODE, 100 * tolerance)
    positions = density.scale(starts)
    reached = np.arange(len(starts))
    moving = np.ones(len(starts), np.bool_)
    taken = 0
    while taken < MAX_STEPS and len(active := np.flatnonzero(moving)):
        steps = min(MAX_STEPS, max(_ROUND_STEPS + taken // 2, _ROUND_TERMS // (len(active) * len(density.weights))))
        climbers = positions[active]
        _, moving[active] = climb(density, climbers, np.zeros_like(active), tolerance, steps)
        positions[active] = climbers
        taken += steps
        leaders, followed = unite(positions, same_mode / 10 if moving.any() else same_mode)
        positions, moving, reached = positions[leaders], moving[leaders], followed[reached]
    warn_unconverged(int(moving.sum()), taken)
    return density.unscale(positions), reached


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
    """Leaders among `positions`, and for each position the leader within `radius` that it follows."""
    # Sweeping along a slanted line stays fast when a column is constant or discrete.
    direction = np.sqrt(np.arange(2.0, positions.shape[1] + 2))
    along = np.einsum("ij,j->i", positions, direction / np.sqrt(direction @ direction))
    leaders, followed = np.empty((2, len(positions)), np.int64)
    count = _sweep(positions, along, along.argsort(kind="stable"), radius, leaders, followed)
    return leaders[:count], followed


@kernel
def _sweep(positions: Floats, along: Floats, order: Ints, radius: float, leaders: Ints, followed: Ints) -> int:
    count = 0
    for rank in range(len(order)):
        i = order[rank]
        followed[i] = count
        for leader in range(count - 1, -1, -1):
            j = leaders[leader]
            if along[i] - along[j] > radius:
                break
            squared = 0.0
            for axis in range(positions.shape[1]):
                gap = positions[i, axis] - positions[j, axis]
                squared += gap * gap
            if squared <= radius * radius:
                followed[i] = leader
                break
        if followed[i] == count:
            leaders[count] = i
            count += 1
    return count


@kernel
def _climb(
    coords: Floats, weights: Floats, bounds: Ints, groups: Ints, positions: Floats,
    tolerance: float, steps: int, skirt: float, heights: Floats, moving: Flags, shift: Floats, scratch: Floats,
) -> None:  # fmt: skip
    for i in range(len(positions)):
        x, start, stop = positions[i], bounds[groups[i]], bounds[groups[i] + 1]
        moving[i] = start < stop
        heights[i] = -np.inf
        for _ in range(steps):
            if not moving[i]:
                break
            heights[i] = mean_shift(coords, weights, start, stop, x, shift, scratch, skirt)
            moving[i] = move(x, shift) >= tolerance * tolerance
