"""The cluster tree of the nearest-neighbour density, and how many clusters it shows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._neighbors.neighborhood import Neighborhood, least_size
from segmode.engine._runts.boruvka import euclidean_edges
from segmode.engine._runts.disjoint_set import numbered_components
from segmode.engine._runts.excess import MAX_CLUSTERS, Splits


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    # The density is taken to be spacing ** -power. A small power is nearly linear in the log of the
    # spacing, so excess mass keeps growing as a gap widens.
    power: float = 0.1
    # Added to each excess mass, so that ratios of small ones are near 1. In points times log density.
    excess_floor: float = 2.0
    close_ratio: float = 0.85  # A second count is close if its log ratio is this share of the best.
    clear_gap: float = 4.0  # standard errors; a wider gap separates clusters whatever their sizes
    min_points: int = 3  # the least size of a cluster whose gap is measured


_TUNING = _Tuning()


class DensityTree(NamedTuple):
    """The splits of a k-nearest-neighbour density. Its nodes are the points of `near`."""

    near: Neighborhood
    splits: Splits
    euclidean_tree: tuple[
        Ints, Floats
    ]  # the edges of the Euclidean spanning tree, and their lengths

    @classmethod
    def of(cls, near: Neighborhood) -> "DensityTree":
        euclidean_tree = euclidean_edges(near.tree)
        return cls(near, _splits(near, near.nearby, euclidean_tree), euclidean_tree)

    def with_neighbors(self, count: int) -> "DensityTree":
        """The tree of a density from fewer neighbours, which is noisier and resolves more."""
        return self._replace(
            splits=_splits(self.near, min(count, self.near.nearby), self.euclidean_tree)
        )

    def labels(self, count: int) -> Ints:
        """Each node's cluster, if the tree is cut into `count`."""
        kept = np.delete(self.splits.edges, self.splits.cuts(count), axis=0)
        return numbered_components(len(self.near.rows), kept)

    def excess_shares(self, count: int) -> Floats:
        """The `count` largest excess masses, in log spacing and as shares of all the weight."""
        return self.splits.largest_excesses(count) / _TUNING.power / float(self.near.weights.sum())

    def lengths(self) -> Floats:
        """The length of each edge of the tree, in the units of the data."""
        return np.exp(self.splits.depths / _TUNING.power)

    def gaps(self) -> Floats:
        """For each split of large clusters, how far its edge exceeds their spacing, in standard errors."""
        near, splits, _ = self
        is_real = splits.sizes >= max(
            least_size(near.weights), _TUNING.min_points * near.weights.mean()
        )
        log_ratios = -np.log(np.maximum(1 - splits.excess / splits.sizes, 1e-9)) / _TUNING.power
        return np.asarray(log_ratios[is_real] * math.sqrt(near.nearby * near.dimension()))

    def best_count(self) -> int:
        """The count, from 2, after which the excess mass falls by the largest ratio.

        The count is raised if there are more clear gaps than it accounts for.
        """
        clear = int(np.count_nonzero(self.gaps() > _TUNING.clear_gap))
        return max(int(self._excess_ratios().argmax()) + 2, clear + 1)

    def runner_up(self, count: int) -> tuple[int, bool]:
        """The likeliest count from 2 other than `count`, and whether it is nearly as likely."""
        log_ratios = np.log(self._excess_ratios())
        own = log_ratios[count - 2] if 2 <= count < len(log_ratios) + 2 else 0.0
        others = np.where(np.arange(2, len(log_ratios) + 2) == count, -1, log_ratios)
        return int(others.argmax()) + 2, bool(
            others.max() > _TUNING.close_ratio * own and own == log_ratios.max()
        )

    def _excess_ratios(self) -> Floats:
        """For each count from 2, the excess mass of its last split over that of the next."""
        near = self.near
        excess = self.splits.largest_excesses(MAX_CLUSTERS) * near.dimension() / _TUNING.power
        excess += _TUNING.excess_floor * near.weights.mean()
        return np.asarray(excess[:-1] / excess[1:])


def _splits(near: Neighborhood, neighbors: int, euclidean_tree: tuple[Ints, Floats]) -> Splits:
    """Build the tree under mutual reachability distance.

    An edge is at least as long as the neighbour radius at either end. The edges of `euclidean_tree`
    are added so that the graph is connected.
    """
    radii = near.distances[:, :neighbors].mean(axis=1)
    places = np.arange(len(radii)).repeat(neighbors)
    graph = np.column_stack([places, near.neighbors[:, :neighbors].ravel()])
    edges = np.concatenate([graph, euclidean_tree[0]])
    distances = np.append(near.distances[:, :neighbors], euclidean_tree[1] / near.scale)
    weight_correction = near.weight_correction()
    one, other = (np.maximum(distances, radii[ends]) / weight_correction[ends] for ends in edges.T)
    # Of a point's many edges that are as long as its radius, the shortest goes first.
    lengths = np.maximum(one, other) + 1e-6 * distances / weight_correction.max()
    depths = _TUNING.power * np.log(radii / weight_correction)
    return Splits.of(edges, _TUNING.power * np.log(lengths), near.weights, depths)
