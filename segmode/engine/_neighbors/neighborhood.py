"""The data's distinct points and their nearest neighbours, from which the defaults take their scales."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.kdtree import KDTree
from segmode.engine._neighbors.nearest import nearest_at_any_scale, unit_scale


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    neighbors: int = 15  # The density's relative standard error is then 1/√15, about a quarter.
    far_ratio: float = (
        5.0  # A point is ignored beyond this multiple of the radius of the other data.
    )


_TUNING = _Tuning()


class Neighborhood(NamedTuple):
    """Distinct points with their nearest neighbours. All arrays but `owners` are in tree order."""

    tree: KDTree  # of the columns that vary, times `scale`
    scale: float
    rows: Ints  # the row that stands for each point
    owners: Ints  # the index of each input row's distinct point
    weights: Floats
    neighbors: Ints
    distances: Floats

    @classmethod
    def of(cls, data: Floats, weights: Floats) -> "Neighborhood":
        representatives, represented_by = distinct_rows(data, weights)
        varies = varying_columns(data[representatives])
        points = data[representatives][:, varies if varies.any() else [0]]
        scale = unit_scale(points)
        tree = KDTree.of(np.multiply(points, scale, order="C"))
        places = np.arange(len(representatives))
        rows = representatives[tree.order]
        place_of = np.empty(len(data), np.int64)
        place_of[rows] = places
        owners = place_of[represented_by]
        count = max(min(_TUNING.neighbors, len(places) - 1), 1)
        neighbors, squares = tree.search(places, count, places, np.full(len(places), np.inf))
        distances = np.sqrt(np.where(neighbors < 0, 1.0, squares).clip(1e-300)) / scale
        totals = np.bincount(owners, weights).astype(np.float64)
        return cls(tree, scale, rows, owners, totals, neighbors.clip(0), distances)

    @property
    def nearby(self) -> int:
        """The number of neighbours to use. It is at most √n/2, the size of the smallest cluster."""
        return min(math.ceil(math.sqrt(len(self.rows)) / 2), self.neighbors.shape[1])

    def radii(self) -> Floats:
        """Each point's mean distance to its first `nearby` neighbours."""
        return np.asarray(self.distances[:, : self.nearby].mean(axis=1))

    def dimension(self) -> float:
        """Estimate the intrinsic dimension by maximum likelihood (Levina and Bickel)."""
        spread = np.log(self.distances[:, -1:] / self.distances[:, :-1]).sum()
        found = self.distances[:, :-1].size / spread if spread > 0 else 1
        return float(np.clip(found, 1, len(self.tree.coords)))

    def weight_correction(self) -> Floats:
        """The factor by which to divide each point's neighbour distances to allow for weights.

        A point of weight w stands for w observations, which would lie closer together by the factor
        w ** (1 / dimension).
        """
        if np.ptp(self.weights) == 0:
            return np.ones(len(self.weights))
        local = self.weights + self.weights[self.neighbors[:, : self.nearby - 1]].sum(axis=1)
        return np.asarray((local / local.min()) ** (1 / self.dimension()))


def distinct_rows(points: Floats, weights: Floats) -> tuple[Ints, Ints]:
    """Choose a representative row for each distinct point that has weight.

    Returns those rows, sorted by their coordinates, and the representative of every row.
    """
    rows = np.flatnonzero(weights)
    order = rows[points[rows, 0].argsort()]
    firsts = points[order, 0]
    is_new = np.append(True, firsts[1:] != firsts[:-1])
    if not is_new.all():
        order = rows[np.lexsort(points[rows].T[::-1])]
        is_new[1:] = (points[order[1:]] != points[order[:-1]]).any(axis=1)
    representatives = order[is_new]
    represented_by = np.empty(len(points), np.int64)
    represented_by[order] = representatives[is_new.cumsum() - 1]
    if len(rows) < len(points):  # A row of weight zero is represented by its nearest weighted row.
        hosts = nearest_at_any_scale(points[weights == 0], points[representatives])
        represented_by[weights == 0] = representatives[hosts]
    return representatives, represented_by


def varying_columns(points: Floats) -> Flags:
    return np.asarray((points != points[0]).any(axis=0))


def least_size(weights: Floats) -> float:
    """The weight of √n/2 points. A smaller group counts as outliers, not as a cluster."""
    return float(weights.sum()) / math.sqrt(sample_size(weights)) / 2


def without_far_points(data: Floats, weights: Floats) -> Floats:
    """Return `weights`, with zero for the few points that lie many times farther out than the rest."""
    middle = np.quantile(data, 0.5, axis=0, weights=weights, method="inverted_cdf")
    distances = np.abs(data - middle).max(axis=1)
    bulk = np.quantile(
        distances,
        1 - least_size(weights) / 2 / weights.sum(),
        weights=weights,
        method="inverted_cdf",
    )
    return np.where((distances > _TUNING.far_ratio * bulk) & (bulk > 0), 0.0, weights)


def local_scales(points: Floats, weights: Floats) -> Floats:
    """Factors for the kernels' bandwidths that follow the spacing of the points (Breiman, Meisel and Purcell)."""
    near = Neighborhood.of(points, weights)
    logs = np.log(near.radii() / near.weight_correction())
    # Noisy scales would make false modes, so each is averaged over its neighbours.
    logs = (logs + logs[near.neighbors].sum(axis=1)) / (1 + near.neighbors.shape[1])
    # A kernel's height is its scale to the power -d, and this limit keeps that finite.
    limit = 200 / points.shape[1]
    return np.asarray(
        np.exp((logs - np.average(logs, weights=near.weights)).clip(-limit, limit))[near.owners]
    )
