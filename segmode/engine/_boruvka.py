"""The exact Euclidean minimum spanning tree, in O(n) memory, by Borůvka's algorithm."""

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode._jit import kernel
from segmode.engine._forest import join
from segmode.engine._kdtree import KDTree

_REMEMBERED = 8  # neighbours found once at the start; they settle most rounds with no search


def euclidean_edges(tree: KDTree) -> tuple[Ints, Floats]:
    """The spanning tree's edges, between places of `tree`, and their lengths."""
    size = len(tree.order)
    components, edges = np.arange(size), [np.empty((0, 2), np.int64)]
    neighbors, distances = tree.search(components, _REMEMBERED, components, np.full(size, np.inf))
    floors = distances[:, -1].copy()  # no point that is not remembered lies nearer
    while components.any():
        shortest, ends = np.full(size, np.inf), np.full((size, 2), -1)
        unknown = np.empty(size, np.bool_)
        _shortest_edges(components, neighbors, distances, shortest, ends, unknown)
        # Only points whose remembered neighbours have all joined them can hide a shorter edge.
        places = np.flatnonzero(unknown & (floors <= shortest[components]))
        neighbors[places] = -1
        neighbors[places, :1], distances[places, :1] = tree.search(places, 1, components, shortest.copy())
        floors[places] = np.maximum(floors[places], distances[places, 0])
        _shortest_edges(components, neighbors, distances, shortest, ends, unknown)
        proposed = ends[ends[:, 0] >= 0]
        edges.append(proposed[join(components, proposed) >= 0])
    found = np.concatenate(edges)
    return found, np.sqrt(((tree.coords[:, found[:, 0]] - tree.coords[:, found[:, 1]]) ** 2).sum(axis=0))


@kernel
def _shortest_edges(
    components: Ints, neighbors: Ints, distances: Floats, shortest: Floats, ends: Ints, unknown: Flags
) -> None:
    """Lower each component's `shortest` way out, and its `ends`, to the best that its points remember."""
    for i in range(len(components)):
        own, unknown[i] = components[i], True
        for rank in range(neighbors.shape[1]):
            j = neighbors[i, rank]
            if j >= 0 and components[j] != own:
                # Ties go by the ends, so that all components rank edges alike.
                edge = (distances[i, rank], min(i, j), max(i, j))
                if edge < (shortest[own], ends[own, 0], ends[own, 1]):
                    shortest[own], ends[own, 0], ends[own, 1] = edge
                unknown[i] = False
                break
