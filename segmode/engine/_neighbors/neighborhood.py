"""The data's distinct points and their nearest neighbours, from which the defaults take their scales."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.kdtree import KDTree
from segmode.engine._neighbors.nearest import nearest_at_any_scale, unit_scale

_NEIGHBORS = 15  # enough to know a density to a quarter of its value
_FAR = 5.0


class Neighborhood(NamedTuple):
    """All arrays but `owners` are in the tree's order."""

    tree: KDTree  # of the columns that vary, times `scale`
    scale: float
    rows: Ints  # the row that stands for each point
    owners: Ints  # each row's point
    weights: Floats
    neighbors: Ints
    distances: Floats

    @classmethod
    def of(cls, data: Floats, weights: Floats) -> "Neighborhood":
        leaders, followed = distinct_rows(data, weights)
        varies = varying_columns(data[leaders])
        points = data[leaders][:, varies if varies.any() else [0]]
        scale = unit_scale(points)
        tree = KDTree.of(np.multiply(points, scale, order="C"))
        places = np.arange(len(leaders))
        rows = leaders[tree.order]
        place_of = np.empty(len(data), np.int64)
        place_of[rows] = places
        owners = place_of[followed]
        count = max(min(_NEIGHBORS, len(places) - 1), 1)
        neighbors, squares = tree.search(places, count, places, np.full(len(places), np.inf))
        distances = np.sqrt(np.where(neighbors < 0, 1.0, squares).clip(1e-300)) / scale
        totals = np.bincount(owners, weights).astype(np.float64)
        return cls(tree, scale, rows, owners, totals, neighbors.clip(0), distances)

    @property
    def nearby(self) -> int:
        """How many of the neighbours lie in a point's own cluster, as a rule."""
        return min(math.ceil(math.sqrt(len(self.rows)) / 2), self.neighbors.shape[1])

    def radii(self) -> Floats:
        """Each point's mean distance to those `nearby`."""
        return np.asarray(self.distances[:, : self.nearby].mean(axis=1))

    def dimension(self) -> float:
        """That of the surface near which the points lie (Levina and Bickel)."""
        spread = np.log(self.distances[:, -1:] / self.distances[:, :-1]).sum()
        found = self.distances[:, :-1].size / spread if spread > 0 else 1
        return float(np.clip(found, 1, len(self.tree.coords)))

    def crowding(self) -> Floats:
        """How much shorter distances would be around each point, if its weight and its neighbours' were spread out."""
        if np.ptp(self.weights) == 0:
            return np.ones(len(self.weights))
        local = self.weights + self.weights[self.neighbors[:, : self.nearby - 1]].sum(axis=1)
        return np.asarray((local / local.min()) ** (1 / self.dimension()))


def distinct_rows(points: Floats, weights: Floats) -> tuple[Ints, Ints]:
    """One row for each distinct weighted point, in sorted order, and the one that every row follows."""
    rows = np.flatnonzero(weights)
    order = rows[points[rows, 0].argsort()]
    firsts = points[order, 0]
    is_new = np.append(True, firsts[1:] != firsts[:-1])
    if not is_new.all():
        order = rows[np.lexsort(points[rows].T[::-1])]
        is_new[1:] = (points[order[1:]] != points[order[:-1]]).any(axis=1)
    leaders = order[is_new]
    followed = np.empty(len(points), np.int64)
    followed[order] = leaders[is_new.cumsum() - 1]
    if len(rows) < len(points):  # points of no weight hang on to others, and bridge nothing
        hosts = nearest_at_any_scale(points[weights == 0], points[leaders])
        followed[weights == 0] = leaders[hosts]
    return leaders, followed


def varying_columns(points: Floats) -> Flags:
    return np.asarray((points != points[0]).any(axis=0))


def least_size(weights: Floats) -> float:
    """The weight of √n/2 points. Fewer are strays, and no cluster."""
    return float(weights.sum()) / math.sqrt(sample_size(weights)) / 2


def without_far_points(data: Floats, weights: Floats) -> Floats:
    """`weights`, with zero for strays that lie `_FAR` times as far out as all the others."""
    middle = np.quantile(data, 0.5, axis=0, weights=weights, method="inverted_cdf")
    distances = np.abs(data - middle).max(axis=1)
    bulk = np.quantile(
        distances,
        1 - least_size(weights) / 2 / weights.sum(),
        weights=weights,
        method="inverted_cdf",
    )
    return np.where((distances > _FAR * bulk) & (bulk > 0), 0.0, weights)


def local_scales(points: Floats, weights: Floats) -> Floats:
    """Factors for the kernels' bandwidths that follow the spacing of the points (Breiman, Meisel and Purcell)."""
    near = Neighborhood.of(points, weights)
    logs = np.log(near.radii() / near.crowding())
    # A noisy scale makes false modes.
    logs = (logs + logs[near.neighbors].sum(axis=1)) / (1 + near.neighbors.shape[1])
    limit = 200 / points.shape[1]  # a kernel's height goes with its scale to the power d
    return np.asarray(
        np.exp((logs - np.average(logs, weights=near.weights)).clip(-limit, limit))[near.owners]
    )
