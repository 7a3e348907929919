"""A coreset of the histogram: a few hundred weighted points, and their k-center groups."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel
from segmode.engine.core import Quantization, k_center, pool


@dataclass(frozen=True)
class _Tuning:
    """Chosen on the BSDS500 training set."""

    grid_step: float = 5.0  # in ΔE; a finer grid is slower and no better
    reference_centers: int = 100  # with more centres, the grid's boxes shrink in volume to match
    reference_bins: int = 6000  # with more bins, the grid gets coarser
    coarsening_exponent: float = 0.3  # of the bins over `reference_bins`
    min_bins_per_center: int = 3  # fewer bins are not worth pooling


_TUNING = _Tuning()


class Coreset(NamedTuple):
    """A small set of weighted points that stands for all the pixels."""

    points: Floats
    shares: Floats  # each point's share of the pixels; they sum to 1
    point_of_bin: Ints  # the point that stands for each bin
    centers: Quantization  # the k-center groups of the points


def build_coreset(bins: Floats, shares: Floats, centers: int) -> Coreset:
    """Pool the colours `bins` on a grid, and group the result around `centers` centres.

    Pooling bounds the cost of the later stages. k-center always picks the point farthest from the
    centres so far, so unlike a random sample it cannot miss a small, distinct colour.
    """
    if len(bins) <= _TUNING.min_bins_per_center * centers:
        points = bins
        point_of_bin = np.arange(len(bins))
    else:
        step = (
            _TUNING.grid_step
            * min(_TUNING.reference_centers / centers, 1) ** (1 / 3)
            * max(len(bins) / _TUNING.reference_bins, 1) ** _TUNING.coarsening_exponent
        )
        point_of_bin = np.empty(len(bins), np.int64)
        slots = np.zeros(2 << len(bins).bit_length(), np.int64)
        size = _number_boxes(bins, step, slots, point_of_bin)
        points, shares = pool(bins, shares, point_of_bin, size)
    return Coreset(points, shares, point_of_bin, k_center(points, shares, centers, scale=1.0))


@kernel
def _number_boxes(points: Floats2D, step: float, slots: Ints, numbers: Ints) -> int:
    """Write the number of each point's grid box to `numbers`, and return the number of boxes.

    Boxes are numbered in order of first use. `slots` is a hash table whose entries hold a box's key
    in the high 32 bits and its number in the low 32.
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
