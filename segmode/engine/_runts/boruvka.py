"""The exact Euclidean minimum spanning tree, in O(n) memory, by Borůvka's algorithm."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.engine._neighbors.kdtree import KDTree
from segmode.engine._runts.disjoint_set import join

# Neighbours found once at the start; they settle most rounds with no search.
_REMEMBERED = 8
_FLAT_REMEMBERED = 5  # in up to three dimensions, where a search is cheap


class _Memory(NamedTuple):
    """What each point knows of others."""

    neighbors: Ints2D
    distances: Floats2D
    ranks: Ints  # of its nearest neighbour in another component; past the last if it knows none
    floors: Floats  # no point that is not remembered lies nearer


class _Exits(NamedTuple):
    """Each component's shortest way out."""

    lengths: Floats  # squared
    ends: Ints2D


def euclidean_edges(tree: KDTree) -> tuple[Ints, Floats]:
    """The spanning tree's edges, between places of `tree`, and their lengths."""
    size = count = len(tree.order)
    components = np.arange(size)
    remembered = _REMEMBERED if len(tree.coords) > 3 else _FLAT_REMEMBERED
    neighbors, distances = tree.search(components, remembered, components, np.full(size, np.inf))
    memory = _Memory(neighbors, distances, np.zeros(size, np.int64), distances[:, -1].copy())
    room = np.empty(size, np.int64)
    edges = [np.empty((0, 2), np.int64)]
    while count > 1:
        exits = _Exits(np.full(count, np.inf), np.empty((count, 2), np.int64))
        places = room[: _recall(components, memory, exits, room)]
        _learn(
            components,
            memory,
            exits,
            places,
            *tree.search(places, 1, components, exits.lengths.copy()),
        )
        roots = np.arange(count)
        edges.append(exits.ends.compress(join(roots, components.take(exits.ends)) >= 0, axis=0))
        numbers = (roots == np.arange(count)).cumsum() - 1
        components = numbers[roots].take(components)
        count = numbers[-1] + 1
    found = np.concatenate(edges)
    ends = tree.coords.take(found.T, axis=1)
    return found, np.sqrt(((ends[:, 0] - ends[:, 1]) ** 2).sum(axis=0))


@kernel
def _recall(components: Ints, memory: _Memory, exits: _Exits, doubtful: Ints) -> int:
    """Find the `exits` that points remember. List and count the `doubtful` points, which may hide shorter ones."""
    neighbors, distances, ranks, floors = memory
    count = 0
    for i in range(len(components)):
        rank = ranks[i]
        while rank < neighbors.shape[1] and (
            neighbors[i, rank] < 0 or components[neighbors[i, rank]] == components[i]
        ):
            rank += 1
        ranks[i] = rank
        if rank < neighbors.shape[1]:
            _offer(exits, components[i], i, neighbors[i, rank], distances[i, rank])
    for i in range(len(components)):
        doubtful[count] = i
        count += (ranks[i] == neighbors.shape[1]) & (floors[i] <= exits.lengths[components[i]])
    return count


@kernel
def _learn(
    components: Ints,
    memory: _Memory,
    exits: _Exits,
    places: Ints,
    found: Ints2D,
    distances: Floats2D,
) -> None:
    last = memory.neighbors.shape[1] - 1
    for row in range(len(places)):
        i = places[row]
        memory.floors[i] = max(memory.floors[i], distances[row, 0])
        if found[row, 0] >= 0:
            memory.ranks[i] = last
            memory.neighbors[i, last] = found[row, 0]
            memory.distances[i, last] = distances[row, 0]
            _offer(exits, components[i], i, found[row, 0], distances[row, 0])


@subroutine
def _offer(exits: _Exits, component: int, one: int, other: int, length: float) -> None:
    """Ties go by the ends, so that all components rank edges alike."""
    lengths, ends = exits
    edge = (min(one, other), max(one, other))
    if length < lengths[component] or (
        length == lengths[component] and edge < (ends[component, 0], ends[component, 1])
    ):
        lengths[component] = length
        ends[component, 0], ends[component, 1] = edge
