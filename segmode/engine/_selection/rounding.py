"""Columns that were recorded to a fixed step, such as whole numbers.

Rounding piles points onto a lattice, whose gaps look like the valleys between clusters. Spreading
each value evenly over its step (dithering) restores a density with no structure finer than that.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.neighborhood import Neighborhood, distinct_rows


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    probed_rows: int = 4000  # the size of the sample in which steps are looked for
    min_repeats: float = (
        1.3  # observations for each distinct value; with fewer, no false gaps appear
    )
    min_step: float = 0.2  # as a share of the distance between neighbours in dense areas
    dense_quantile: float = 0.1  # the quantile of neighbour distances that stands for dense areas
    min_adjacent: float = 0.5  # the share of the gaps between values that must be one step
    step_tolerance: float = (
        0.02  # in steps; it allows for values that were rescaled and rounded again
    )
    min_on_lattice: float = 0.8  # the share of the gaps that must be whole numbers of steps
    bell_ratio: float = 1.5  # Of three values, the middle one must be this many times as frequent.
    max_copies: int = 8000  # dithered points in all, or twice the distinct rows if that is more


_TUNING = _Tuning()


class Dithered(NamedTuple):
    """Points that stand for rounded rows."""

    points: Floats
    weights: Floats
    nearest_copies: Ints  # for each row, the point nearest to it among those made from equal rows


def recording_steps(data: Floats, weights: Floats) -> Floats:
    """Each column's step, or 0 if it is continuous, too fine to matter, or a set of categories."""
    rows = np.flatnonzero(weights)
    if len(rows) > _TUNING.probed_rows:
        rows = np.random.default_rng(0).choice(rows, _TUNING.probed_rows, replace=False)
    steps = np.array([_step_of(column, weights[rows]) for column in data[rows].T])
    if not steps.any():
        return steps
    near = Neighborhood.of(data[rows], weights[rows])
    thinning = (len(rows) / np.count_nonzero(weights)) ** (1 / near.dimension())
    spacing = np.quantile(near.radii(), _TUNING.dense_quantile) * thinning
    return np.where(steps >= _TUNING.min_step * spacing, steps, 0.0)


def _step_of(column: Floats, weights: Floats) -> float:
    values, places = np.unique(column, return_inverse=True)
    if len(values) < 3 or sample_size(weights) < _TUNING.min_repeats * len(values):
        return 0.0
    totals = np.bincount(places, weights)
    # Three values are categories, unless they have the shape of a narrow bell curve.
    if len(values) == 3 and totals[1] < _TUNING.bell_ratio * max(totals[0], totals[2]):
        return 0.0
    gaps = np.diff(values)
    step = float(np.quantile(gaps, _TUNING.min_adjacent, method="lower"))
    multiples = gaps / step
    is_on_lattice = (abs(multiples - multiples.round()) <= _TUNING.step_tolerance * multiples) & (
        multiples > 0.5
    )
    # A few values may lie between the steps, as imputed means do.
    return step if is_on_lattice.mean() >= _TUNING.min_on_lattice else 0.0


def dithered(data: Floats, weights: Floats) -> Dithered | None:
    """Returns None if no column is rounded. The result does not depend on the order of the rows."""
    steps = recording_steps(data, weights)
    if not steps.any():
        return None
    representatives, represented_by = distinct_rows(data, weights)
    totals = np.bincount(represented_by, weights, len(data))[representatives]
    budget = min(sample_size(weights), max(2 * len(representatives), _TUNING.max_copies))
    copies = np.maximum(np.rint(totals * budget / totals.sum()), 1).astype(np.int64)
    sources = np.arange(len(representatives)).repeat(copies)
    offsets = np.random.default_rng(0).random((len(sources), np.count_nonzero(steps))) - 0.5
    points = data[representatives[sources]]
    points[:, steps > 0] += offsets * steps[steps > 0]

    order = np.lexsort(((offsets**2).sum(axis=1), sources))
    nearest_copy = np.zeros(len(data), np.int64)
    nearest_copy[representatives] = order[copies.cumsum() - copies]
    return Dithered(points, (totals / copies)[sources], nearest_copy[represented_by])
