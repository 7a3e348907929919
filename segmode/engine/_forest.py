"""Union-find over edges: the step that Kruskal's and Borůvka's algorithms and pruning share."""

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._jit import kernel, subroutine


def join(parents: Ints, edges: Ints, weights: Floats | None = None) -> Floats:
    """Join the ends of `edges` in order, leaving each node's root (its lowest fellow) in `parents`.

    Returns the runt size of each edge: the lesser weight of the two parts that it joins, or -1 for
    an edge that closes a cycle. `weights` are those of the parts at their roots.
    """
    runts = np.empty(len(edges))
    _join(parents, np.ascontiguousarray(edges), np.zeros(len(parents)) if weights is None else weights.copy(), runts)
    return runts


def components(size: int, edges: Ints) -> Ints:
    """For each of `size` nodes, the lowest node that `edges` connect it to."""
    parents = np.arange(size)
    join(parents, edges)
    return parents


@subroutine
def find_root(parents: Ints, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _join(parents: Ints, edges: Ints, sizes: Floats, runts: Floats) -> None:
    for edge in range(len(edges)):
        a, b = find_root(parents, edges[edge, 0]), find_root(parents, edges[edge, 1])
        runts[edge] = -1.0
        if a != b:
            runts[edge] = min(sizes[a], sizes[b])
            parents[max(a, b)], sizes[min(a, b)] = min(a, b), sizes[a] + sizes[b]
    for node in range(len(parents)):  # a parent is never above its child, so one pass reaches the roots
        parents[node] = parents[parents[node]]
