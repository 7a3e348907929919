"""The cluster tree of the nearest-neighbour density, and how many clusters it shows."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._neighbors.neighborhood import Neighborhood, least_size
from segmode.engine._runts.boruvka import euclidean_edges
from segmode.engine._runts.disjoint_set import numbered_components
from segmode.engine._runts.excess import MOST_CLUSTERS, Splits

# Of the spacing, as the density: so near its log that a wider gap always counts for more.
_POWER = 0.1
_NOISE = 2.0  # added to each excess, in points times log density
_CLOSE_FALL = 0.85  # of the log of the chosen count's ratio
_CLEAR = 4.0  # standard errors: such a gap parts clusters of any sizes


class DensityTree(NamedTuple):
    """The splits of a k-nearest-neighbour density. Its nodes are the points of `near`."""

    near: Neighborhood
    splits: Splits
    bridges: tuple[Ints, Floats]  # the edges of the Euclidean spanning tree, and their lengths

    @classmethod
    def of(cls, near: Neighborhood) -> "DensityTree":
        bridges = euclidean_edges(near.tree)
        return cls(near, _splits(near, near.nearby, bridges), bridges)

    def with_neighbors(self, count: int) -> "DensityTree":
        """The tree of a density from fewer neighbours, which is noisier and resolves more."""
        return self._replace(splits=_splits(self.near, min(count, self.near.nearby), self.bridges))

    def labels(self, count: int) -> Ints:
        """Each node's cluster, if the tree is cut into `count`."""
        kept = np.delete(self.splits.edges, self.splits.cuts(count), axis=0)
        return numbered_components(len(self.near.rows), kept)

    def excess_shares(self, count: int) -> Floats:
        """The `count` largest excess masses, in log spacing and as shares of all the weight."""
        return self.splits.falling(count) / _POWER / float(self.near.weights.sum())

    def lengths(self) -> Floats:
        return np.exp(self.splits.depths / _POWER)

    def gaps(self) -> Floats:
        """For each split of real clusters, by how many standard errors its edge is longer than their spacing."""
        near, splits, _ = self
        is_real = splits.sizes >= max(least_size(near.weights), 3 * near.weights.mean())
        log_ratios = -np.log(np.maximum(1 - splits.excess / splits.sizes, 1e-9)) / _POWER
        return np.asarray(log_ratios[is_real] * math.sqrt(near.nearby * near.dimension()))

    def best_count(self) -> int:
        """The count, from 2, after which the excess mass falls by the largest ratio; or more, for clear gaps."""
        clear = int(np.count_nonzero(self.gaps() > _CLEAR))
        return max(int(self._falls().argmax()) + 2, clear + 1)

    def runner_up(self, count: int) -> tuple[int, bool]:
        """The likeliest count from 2 other than `count`, and whether it is nearly as likely."""
        falls = np.log(self._falls())
        own = falls[count - 2] if 2 <= count < len(falls) + 2 else 0.0
        others = np.where(np.arange(2, len(falls) + 2) == count, -1, falls)
        return int(others.argmax()) + 2, bool(
            others.max() > _CLOSE_FALL * own and own == falls.max()
        )

    def _falls(self) -> Floats:
        """For each count from 2, the excess mass of its last split over that of the next."""
        near = self.near
        excess = self.splits.falling(MOST_CLUSTERS) * near.dimension() / _POWER
        excess += _NOISE * near.weights.mean()
        return np.asarray(excess[:-1] / excess[1:])


def _splits(near: Neighborhood, neighbors: int, bridges: tuple[Ints, Floats]) -> Splits:
    """An edge is at least as long as the radius at either end. The `bridges` connect all parts."""
    radii = near.distances[:, :neighbors].mean(axis=1)
    places = np.arange(len(radii)).repeat(neighbors)
    graph = np.column_stack([places, near.neighbors[:, :neighbors].ravel()])
    edges = np.concatenate([graph, bridges[0]])
    distances = np.append(near.distances[:, :neighbors], bridges[1] / near.scale)
    crowding = near.crowding()
    one, other = (np.maximum(distances, radii[ends]) / crowding[ends] for ends in edges.T)
    # Of a point's many edges that are as long as its radius, the shortest goes first.
    lengths = np.maximum(one, other) + 1e-6 * distances / crowding.max()
    depths = _POWER * np.log(radii / crowding)
    return Splits.of(edges, _POWER * np.log(lengths), near.weights, depths)
