"""A histogram as a few hundred weighted points, and their k-center groups."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel
from segmode.engine.core import Quantization, k_center, pool

_GRID_STEP = 5.0  # in ΔE; on BSDS500 train a finer grid is slower and no better
_USUAL_CENTERS = 100
_MANY_BINS = 6000  # a wider range of colours than this gets a coarser grid
_FEW_BINS = 3  # for each centre; so few are not worth pooling


class Coreset(NamedTuple):
    """Every pixel's weight, on points that the engine can cluster."""

    points: Floats
    shares: Floats  # they sum to 1
    owners: Ints  # the point that stands for each bin
    centers: Quantization  # the points, quantized


def build_coreset(bins: Floats, shares: Floats, centers: int) -> Coreset:
    """Pool the colours `bins` on a grid, which bounds the cost of the later stages, and quantize them."""
    if len(bins) <= _FEW_BINS * centers:
        points = bins
        owners = np.arange(len(bins))
    else:
        step = (
            _GRID_STEP
            * min(_USUAL_CENTERS / centers, 1) ** (1 / 3)
            * max(len(bins) / _MANY_BINS, 1) ** 0.3
        )
        owners = np.empty(len(bins), np.int64)
        slots = np.zeros(2 << len(bins).bit_length(), np.int64)
        size = _number_boxes(bins, step, slots, owners)
        points, shares = pool(bins, shares, owners, size)
    return Coreset(points, shares, owners, k_center(points, shares, centers, scale=1.0))


@kernel
def _number_boxes(points: Floats2D, step: float, slots: Ints, numbers: Ints) -> int:
    """Number the grid's boxes as `points` fall into them; return how many there are.

    `slots` is a hash table, whose entries pack a box's key above its number.
    """
    count = 0
    for i in range(len(points)):
        key = 1
        for axis in range(3):
            # Rounding, not flooring, keeps the greys in the middle of their boxes.
            key = key << 10 | math.floor(points[i, axis] / step + 512.5)
        slot = (key * 0x9E3779B1 >> 20) & (len(slots) - 1)
        while slots[slot] != 0 and slots[slot] >> 32 != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] == 0:
            slots[slot] = key << 32 | count
            count += 1
        numbers[i] = slots[slot] & 0xFFFFFFFF
    return count
