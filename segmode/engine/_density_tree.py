"""The cluster tree of the nearest-neighbour density, and how many clusters it shows."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats
from segmode.engine._boruvka import euclidean_edges
from segmode.engine._excess import MOST_CLUSTERS, Splits
from segmode.engine._neighborhood import Neighborhood, least_size

# Of the spacing, as the density: so near its log that a wider gap always counts for more.
_POWER = 0.1
_NOISE = 2.0  # added to each excess, in points times log density
_CLEAR = 4.0  # standard errors: such a gap parts clusters of any sizes


class DensityTree(NamedTuple):
    near: Neighborhood
    splits: Splits

    @classmethod
    def of(cls, near: Neighborhood) -> "DensityTree":
        """An edge is at least as long as the radius at either end. The Euclidean tree's edges connect it all."""
        radii = near.radii()
        bridges, spans = euclidean_edges(near.tree)
        places = np.arange(len(radii)).repeat(near.nearby)
        edges = np.concatenate(
            [np.column_stack([places, near.neighbors[:, : near.nearby].ravel()]), bridges]
        )
        distances = np.append(near.distances[:, : near.nearby], spans / near.scale)
        crowding = near.crowding()
        one, other = (np.maximum(distances, radii[ends]) / crowding[ends] for ends in edges.T)
        # Of a point's many edges that are as long as its radius, the shortest goes first.
        lengths = np.maximum(one, other) + 1e-6 * distances / crowding.max()
        return cls(
            near,
            Splits.of(
                edges, _POWER * np.log(lengths), near.weights, _POWER * np.log(radii / crowding)
            ),
        )

    def lengths(self) -> Floats:
        return np.exp(self.splits.depths / _POWER)

    def gaps(self) -> Floats:
        """For each split of real clusters, by how many standard errors its edge is longer than their spacing."""
        near, splits = self
        is_real = splits.sizes >= max(least_size(near.weights), 3 * near.weights.mean())
        log_ratios = -np.log(np.maximum(1 - splits.excess / splits.sizes, 1e-9)) / _POWER
        return np.asarray(log_ratios[is_real] * math.sqrt(near.nearby * near.dimension()))

    def best_count(self) -> int:
        """The count, from 2, after which the excess mass falls by the largest ratio; or more, for clear gaps."""
        near, splits = self
        excess = (
            splits.falling(MOST_CLUSTERS) * near.dimension() / _POWER + _NOISE * near.weights.mean()
        )
        return max(
            int((excess[:-1] / excess[1:]).argmax()) + 2,
            int(np.count_nonzero(self.gaps() > _CLEAR)) + 1,
        )
