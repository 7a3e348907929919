"""Choosing the few candidate colours that serve an image best.

A pixel's loss is its distance to its colour, less a reward for lying close enough to look the
same, plus a penalty for lying so far that it looks wrong. The reward draws colours to peaks and away
from the mud between; the penalty keeps them from all crowding onto the largest peak.
"""

import numpy as np

from segmode._arrays import Floats, Ints, Singles
from segmode._jit import kernel, subroutine

# In ΔE; chosen on BSDS500 train, where the reward buys true colour and the penalty spends it.
_REWARD, _SAME_LOOK = 42.0, 5.0
_PENALTY, _WRONG_LOOK = 0.13, 16.0
_UNSERVED = 20_000.0  # the loss of a pixel that has no colour yet
_MAX_SWEEPS = 8
_LANES = 32


def choose(candidates: Floats, count: int, fixed: int, points: Floats, weights: Floats) -> Ints:
    """The indices of `count` candidates of low total loss, beginning with the first `fixed`.

    Colours are added greedily, then each in turn is exchanged for the best other until none moves.
    """
    size = -(-len(points) // _LANES) * _LANES  # points of no weight spare every row a scalar tail
    cloud, losses = np.zeros((4, size), np.float32), np.empty((len(candidates), size), np.float32)
    cloud[:3, : len(points)], cloud[3, : len(points)] = points.T, weights
    _losses(np.ascontiguousarray(candidates, np.float32), cloud, losses)
    chosen = np.arange(count)
    _exchange(losses, fixed, chosen, cloud[3], np.empty(size, np.float32))
    return chosen


@kernel
def _losses(candidates: Singles, coords: Singles, losses: Singles) -> None:
    scale = np.float32(_SAME_LOOK**6)
    for j in range(len(candidates)):
        for i in range(coords.shape[1]):
            x, y = coords[0, i] - candidates[j, 0], coords[1, i] - candidates[j, 1]
            z = coords[2, i] - candidates[j, 2]
            squared = x * x + y * y + z * z
            distance = np.sqrt(squared)
            excess = distance - np.float32(_WRONG_LOOK) if distance > np.float32(_WRONG_LOOK) else np.float32(0)
            reward = np.float32(_REWARD) * scale / (scale + squared * squared * squared)
            losses[j, i] = coords[3, i] * (distance - reward + np.float32(_PENALTY) * excess * excess)


@kernel
def _exchange(losses: Singles, fixed: int, chosen: Ints, weights: Singles, others: Singles) -> None:
    free, settled = len(chosen) - fixed, 0
    for turn in range(_MAX_SWEEPS * free):
        slot = fixed + turn % free
        for i in range(len(others)):
            others[i] = weights[i] * np.float32(_UNSERVED)
        for other in range(min(len(chosen), fixed + turn)):
            row = losses[chosen[other]]
            for i in range(len(others) if other != slot else 0):
                others[i] = row[i] if row[i] < others[i] else others[i]
        best = _best_addition(losses, others)
        settled = settled + 1 if turn >= free and best == chosen[slot] else 1
        chosen[slot] = best
        if settled == free:
            break


@subroutine
def _best_addition(losses: Singles, current: Singles) -> int:
    """Summing the change, not the total, keeps the smallest gains from being rounded away."""
    best, least = 0, np.float32(np.inf)
    for j in range(len(losses)):
        change, row = np.float32(0), losses[j]
        for i in range(len(current)):
            step = row[i] - current[i]
            change += step if step < 0 else np.float32(0)
        if change < least:
            best, least = j, change
    return best
