"""The way that each point takes to its mode."""

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats
from segmode.engine._modal.clustering import Clustering, WithModes
from segmode.engine._modal.mem import MAX_STEPS, climb
from segmode.engine._results import expect

_TOLERANCE = 1e-4


def ascent_paths(clustering: WithModes, starts: ArrayLike | None = None) -> list[Floats]:
    """For each of `starts` (m x d; by default the data), the steps x d positions of Modal EM from it.

    They climb the whole density at the result's bandwidth, so one that merging moved ends at a
    lesser mode.
    """
    level = expect(clustering, Clustering)
    density = level.density_at(level.bandwidth)
    positions = density.scale(level.origin.or_data(starts))
    moving = np.arange(len(positions))
    climbers = [moving]
    steps = [positions]
    while len(moving) and len(steps) <= MAX_STEPS:
        moved = positions.copy()
        climb(density, moved, np.zeros(len(moved), np.int64), _TOLERANCE, 1)
        climbers.append(moving)
        steps.append(moved)
        is_moving = np.linalg.norm(moved - positions, axis=1) >= _TOLERANCE
        moving = moving[is_moving]
        positions = moved[is_moving]
    owners = np.concatenate(climbers)
    visited = density.unscale(np.concatenate(steps)[owners.argsort(kind="stable")])
    return np.split(visited, np.bincount(owners).cumsum()[:-1])
