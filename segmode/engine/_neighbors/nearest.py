"""Assigning points to the nearest of a few centres."""

import math

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.gaussian import BLOCK, squared_distances
from segmode.engine._modal.mem import CHUNK_TERMS


def nearest(points: Floats, centers: Floats) -> tuple[Ints, Floats]:
    """Each point's nearest centre (the first, on a tie) and its squared distance from it."""
    coords = np.ascontiguousarray(points.T)
    targets = np.ascontiguousarray(centers)
    labels = np.empty(len(points), np.int64)
    distances = np.empty(len(points))
    map_chunks(
        lambda start, stop: _nearest(
            coords, start, stop, targets, labels, distances, np.empty(BLOCK)
        ),
        len(points),
        max(BLOCK, CHUNK_TERMS // len(centers)),
    )
    return labels, distances


def nearest_at_any_scale(points: Floats, centers: Floats) -> Ints:
    """Each point's nearest centre, even where squares of the coordinates overflow or vanish."""
    scale = unit_scale(points, centers)
    return nearest(points * scale, centers * scale)[0]


def unit_scale(*arrays: Floats) -> float:
    """A power of two, which rescales without rounding, that brings the largest value near 1."""
    largest = max(max(array.max(), -array.min()) for array in arrays)
    return math.ldexp(1.0, -max(math.frexp(largest)[1], -1000))


@kernel
def _nearest(
    coords: Floats2D,
    start: int,
    stop: int,
    centers: Floats2D,
    labels: Ints,
    distances: Floats,
    scratch: Floats,
) -> None:
    for first in range(start, stop, BLOCK):
        count = min(BLOCK, stop - first)
        least = distances[first:]
        owners = labels[first:]
        for label in range(len(centers)):
            squared_distances(coords, first, count, centers[label], scratch)
            for i in range(count):
                closer = (scratch[i] < least[i]) | (label == 0)
                least[i] = scratch[i] if closer else least[i]
                owners[i] = label if closer else owners[i]
