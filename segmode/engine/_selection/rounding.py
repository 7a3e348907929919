"""Columns that were recorded to a fixed step, such as whole numbers.

Rounding piles points onto a lattice, whose gaps look like the valleys between clusters. Spreading
each value evenly over its step (dithering) restores a density with no structure finer than that.
"""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.neighborhood import Neighborhood, distinct_rows

_PROBED_ROWS = 4000
_MIN_REPEATS = 1.3  # observations for each distinct value; a finer step leaves no false gaps
_MIN_STEP = 0.2  # of the distance between neighbours, where they are close
_MIN_ADJACENT = 0.5  # the share of the gaps between values that are one step
_STEP_TOLERANCE = 0.02  # of a step, which allows for values that were rescaled and rounded again
_MOST_COPIES = 8000  # in all, unless the distinct rows are many


class Dithered(NamedTuple):
    """Points that stand for rounded rows."""

    points: Floats
    weights: Floats
    twins: Ints  # for each row, the point nearest to it among those made from equal rows


def recording_steps(data: Floats, weights: Floats) -> Floats:
    """Each column's step, or 0 if it is continuous, too fine to matter, or a set of categories."""
    rows = np.flatnonzero(weights)
    if len(rows) > _PROBED_ROWS:
        rows = np.random.default_rng(0).choice(rows, _PROBED_ROWS, replace=False)
    steps = np.array([_step_of(column, weights[rows]) for column in data[rows].T])
    if not steps.any():
        return steps
    near = Neighborhood.of(data[rows], weights[rows])
    thinning = (len(rows) / np.count_nonzero(weights)) ** (1 / near.dimension())
    spacing = np.quantile(near.radii(), 0.1) * thinning
    return np.where(steps >= _MIN_STEP * spacing, steps, 0.0)


def _step_of(column: Floats, weights: Floats) -> float:
    values, places = np.unique(column, return_inverse=True)
    if len(values) < 3 or sample_size(weights) < _MIN_REPEATS * len(values):
        return 0.0
    totals = np.bincount(places, weights)
    # Three values are categories, unless they have the shape of a narrow bell curve.
    if len(values) == 3 and totals[1] < 1.5 * max(totals[0], totals[2]):
        return 0.0
    gaps = np.diff(values)
    step = float(np.quantile(gaps, _MIN_ADJACENT, method="lower"))
    multiples = gaps / step
    is_on_lattice = (abs(multiples - multiples.round()) <= _STEP_TOLERANCE * multiples) & (
        multiples > 0.5
    )
    # A few values may lie between the steps, as imputed means do.
    return step if is_on_lattice.mean() >= 0.8 else 0.0


def dithered(data: Floats, weights: Floats) -> Dithered | None:
    """Returns None if no column is rounded. The result does not depend on the order of the rows."""
    steps = recording_steps(data, weights)
    if not steps.any():
        return None
    leaders, followed = distinct_rows(data, weights)
    totals = np.bincount(followed, weights, len(data))[leaders]
    budget = min(sample_size(weights), max(2 * len(leaders), _MOST_COPIES))
    copies = np.maximum(np.rint(totals * budget / totals.sum()), 1).astype(np.int64)
    sources = np.arange(len(leaders)).repeat(copies)
    offsets = np.random.default_rng(0).random((len(sources), np.count_nonzero(steps))) - 0.5
    points = data[leaders[sources]]
    points[:, steps > 0] += offsets * steps[steps > 0]

    order = np.lexsort(((offsets**2).sum(axis=1), sources))
    twin_of_leader = np.zeros(len(data), np.int64)
    twin_of_leader[leaders] = order[copies.cumsum() - copies]
    return Dithered(points, (totals / copies)[sources], twin_of_leader[followed])
