"""Runt excess mass (Stuetzle and Nugent, 2010).

The excess mass of one side of a split is its mass above the density at the saddle point, and the
runt excess mass is the smaller of the two. Sampling noise can give a split a large runt size, but
gives it little excess mass.
"""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel
from segmode.engine._runts.disjoint_set import find_root, largest_runts

MAX_CLUSTERS = 200  # the largest count that is chosen automatically
_TIE = 1e-9  # This share of a side's weight is added, so that size decides between zero excesses.


class Splits(NamedTuple):
    """A spanning tree's edges, by decreasing density at their saddle points."""

    edges: Ints2D
    depths: Floats  # minus the log density at each edge's saddle point
    excess: Floats
    sizes: Floats  # the weight of the side that has the smaller excess

    @classmethod
    def of(cls, edges: Ints, depths: Floats, weights: Floats, node_depths: Floats) -> "Splits":
        """The tree of a connected graph."""
        order = depths.argsort(kind="stable")
        graph = cls(
            edges.take(order, axis=0), depths[order], np.empty(len(order)), np.empty(len(order))
        )
        parts = np.column_stack([weights, weights, node_depths])
        _measure(graph, np.arange(len(weights)), parts)
        is_kept = graph.sizes >= 0
        return cls(
            graph.edges[is_kept], graph.depths[is_kept], graph.excess[is_kept], graph.sizes[is_kept]
        )

    def cuts(self, n_clusters: int) -> Ints:
        """The edges whose removal leaves `n_clusters`."""
        return largest_runts(self.excess, n_clusters - 1)

    def largest_excesses(self, count: int) -> Floats:
        """The `count` largest excesses, padded with zeros."""
        return np.asarray(-np.sort(-np.append(self.excess, np.zeros(count)))[:count])


@kernel
def _measure(graph: Splits, parents: Ints, parts: Floats2D) -> None:
    """Run Kruskal's algorithm, and fill in each edge's excess mass and size.

    An edge that closes a cycle gets the size -1. A component's row in `parts` holds its weight, the
    mass that lies below a density level, and minus the log of that level.
    """
    for edge in range(len(graph.edges)):
        one = find_root(parents, graph.edges[edge, 0])
        other = find_root(parents, graph.edges[edge, 1])
        graph.sizes[edge] = -1.0
        if one == other:
            continue
        graph.excess[edge] = math.inf
        for root in (one, other):
            depth = max(graph.depths[edge], parts[root, 2])
            parts[root, 1] *= math.exp(parts[root, 2] - depth)
            parts[root, 2] = depth
            excess = max(parts[root, 0] - parts[root, 1], 0.0) + _TIE * parts[root, 0]
            if excess < graph.excess[edge]:
                graph.excess[edge] = excess
                graph.sizes[edge] = parts[root, 0]
        parents[other] = one
        depth = max(parts[one, 2], parts[other, 2])
        parts[one, 0] += parts[other, 0]
        parts[one, 1] *= math.exp(parts[one, 2] - depth)
        parts[one, 1] += parts[other, 1] * math.exp(parts[other, 2] - depth)
        parts[one, 2] = depth
