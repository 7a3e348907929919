"""The exact Euclidean minimum spanning tree, in O(n) memory, by Borůvka's algorithm."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.engine._neighbors.kdtree import KDTree
from segmode.engine._runts.disjoint_set import join

# This many neighbours of each point are cached at the start. They save most later searches.
_CACHED = 8
_LOW_DIMENSION_CACHED = 5  # in up to three dimensions, where a search is cheap


class _NeighborCache(NamedTuple):
    """The nearest neighbours that have been found for each point."""

    neighbors: Ints2D
    distances: Floats2D
    ranks: Ints  # the rank of the nearest one in another component, or past the last if none is
    lower_bounds: Floats  # a lower bound on the squared distance to any point that is not cached


class _ShortestEdges(NamedTuple):
    """The shortest known edge from each component to another."""

    lengths: Floats  # squared
    ends: Ints2D


def euclidean_edges(tree: KDTree) -> tuple[Ints, Floats]:
    """The spanning tree's edges, between places of `tree`, and their lengths."""
    size = count = len(tree.order)
    components = np.arange(size)
    n_cached = _CACHED if len(tree.coords) > 3 else _LOW_DIMENSION_CACHED
    neighbors, distances = tree.search(components, n_cached, components, np.full(size, np.inf))
    cache = _NeighborCache(neighbors, distances, np.zeros(size, np.int64), distances[:, -1].copy())
    workspace = np.empty(size, np.int64)
    edges = [np.empty((0, 2), np.int64)]
    while count > 1:
        shortest = _ShortestEdges(np.full(count, np.inf), np.empty((count, 2), np.int64))
        places = workspace[: _edges_from_cache(components, cache, shortest, workspace)]
        _edges_from_search(
            components,
            cache,
            shortest,
            places,
            *tree.search(places, 1, components, shortest.lengths.copy()),
        )
        roots = np.arange(count)
        edges.append(
            shortest.ends.compress(join(roots, components.take(shortest.ends)) >= 0, axis=0)
        )
        numbers = (roots == np.arange(count)).cumsum() - 1
        components = numbers[roots].take(components)
        count = numbers[-1] + 1
    found = np.concatenate(edges)
    ends = tree.coords.take(found.T, axis=1)
    return found, np.sqrt(((ends[:, 0] - ends[:, 1]) ** 2).sum(axis=0))


@kernel
def _edges_from_cache(
    components: Ints, cache: _NeighborCache, shortest: _ShortestEdges, unresolved: Ints
) -> int:
    """Update `shortest` from the cached neighbours.

    Points that may have a shorter edge than the cache shows are listed in `unresolved`. Returns
    their number.
    """
    neighbors, distances, ranks, lower_bounds = cache
    count = 0
    for i in range(len(components)):
        rank = ranks[i]
        while rank < neighbors.shape[1] and (
            neighbors[i, rank] < 0 or components[neighbors[i, rank]] == components[i]
        ):
            rank += 1
        ranks[i] = rank
        if rank < neighbors.shape[1]:
            _keep_if_shorter(shortest, components[i], i, neighbors[i, rank], distances[i, rank])
    for i in range(len(components)):
        unresolved[count] = i
        count += (ranks[i] == neighbors.shape[1]) & (
            lower_bounds[i] <= shortest.lengths[components[i]]
        )
    return count


@kernel
def _edges_from_search(
    components: Ints,
    cache: _NeighborCache,
    shortest: _ShortestEdges,
    places: Ints,
    found: Ints2D,
    distances: Floats2D,
) -> None:
    """Update `shortest` and the cache with the neighbours that a search has `found`."""
    last = cache.neighbors.shape[1] - 1
    for row in range(len(places)):
        i = places[row]
        cache.lower_bounds[i] = max(cache.lower_bounds[i], distances[row, 0])
        if found[row, 0] >= 0:
            cache.ranks[i] = last
            cache.neighbors[i, last] = found[row, 0]
            cache.distances[i, last] = distances[row, 0]
            _keep_if_shorter(shortest, components[i], i, found[row, 0], distances[row, 0])


@subroutine
def _keep_if_shorter(
    shortest: _ShortestEdges, component: int, one: int, other: int, length: float
) -> None:
    """Record an edge if it is the component's shortest so far.

    Ties are broken by the end points, so that all components rank edges alike and no cycle forms.
    """
    lengths, ends = shortest
    edge = (min(one, other), max(one, other))
    if length < lengths[component] or (
        length == lengths[component] and edge < (ends[component, 0], ends[component, 1])
    ):
        lengths[component] = length
        ends[component, 0], ends[component, 1] = edge
