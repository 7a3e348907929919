"""Runt excess mass (Stuetzle and Nugent, 2010): how much of a split's lesser side rises above the pass.

Runt size counts a side's points. Noise has large sides too, but they barely rise.
"""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel
from segmode.engine._runts.disjoint_set import find_root, largest_runts

MOST_CLUSTERS = 200  # that are found without being asked for
_TIE = 1e-9  # where nothing rises, sizes decide


class Splits(NamedTuple):
    """A spanning tree's edges, the highest pass first."""

    edges: Ints2D
    depths: Floats  # of each pass: minus the log of its density
    excess: Floats
    sizes: Floats  # the weight of the side that has the lesser excess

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

    def falling(self, count: int) -> Floats:
        """The `count` largest excesses, padded with zeros."""
        return np.asarray(-np.sort(-np.append(self.excess, np.zeros(count)))[:count])


@kernel
def _measure(graph: Splits, parents: Ints, parts: Floats2D) -> None:
    """A part's row holds its weight, how much of that lies below some depth, and the depth."""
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
