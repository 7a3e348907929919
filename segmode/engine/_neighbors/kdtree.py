"""A k-d tree that finds a point's nearest neighbours outside its own component.

SciPy's cannot skip a component, which is what makes Borůvka's algorithm fast. The tree is
complete: node i has children 2i + 1 and 2i + 2, and the leaves come last.
"""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Floats3D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.engine._modal.gaussian import ROUNDING, box_distance, squared_distances

_LEAF = 64  # the most points in a leaf
_LOW_DIMENSION_LEAF = 32  # in up to three dimensions, where boxes prune well
_CHUNK = 4096  # queries in one thread's share of work
_NOT_FOUND = 1 << 62  # marks a neighbour that is not found yet, and sorts after every index


class _Components(NamedTuple):
    of_points: Ints
    of_nodes: Ints  # the one that holds all of a node's points, or -1
    reach: Floats  # for each component, the squared distance beyond which the search stops


class _Workspace(NamedTuple):
    """The scratch arrays of one thread's search."""

    position: Floats
    distances: Floats
    stack: Ints  # the nodes still to visit
    gaps: Floats  # the squared distance to the box of each node on the stack


class KDTree(NamedTuple):
    """Points in tree order; results name points by their place in that order."""

    order: Ints  # the input row at each place
    coords: Floats2D  # d x n
    bounds: Ints  # leaf j holds places bounds[j] to bounds[j + 1]
    boxes: Floats3D  # nodes x 2 x d: lowest and highest coordinates

    @classmethod
    def of(cls, points: Floats) -> "KDTree":
        leaves = (
            1
            << (
                (len(points) - 1) // (_LEAF if points.shape[1] > 3 else _LOW_DIMENSION_LEAF)
            ).bit_length()
        )
        bounds = np.arange(leaves + 1) * len(points) // leaves
        tree = cls(
            np.arange(len(points)),
            points.T.copy(),
            bounds,
            np.empty((2 * leaves - 1, 2, points.shape[1])),
        )
        _build(tree, 0, 1)
        if leaves > 1:
            halves = 1 if len(points) > _CHUNK else 2
            map_chunks(
                lambda start, stop: [_build(tree, 1 + half, 64) for half in range(start, stop)],
                2,
                halves,
            )
        return tree

    def search(
        self, places: Ints, count: int, components: Ints, reach: Floats
    ) -> tuple[Ints, Floats]:
        """The `count` nearest points in other components to each of `places`, and squared distances.

        Nothing beyond `reach[component]` is looked at, and a full result lowers that reach.
        Missing neighbours are -1. Ties go to the lowest place.
        """
        found = np.empty((len(places), count), np.int64)
        distances = np.empty((len(places), count))
        parts = _Components(components, self._owners(components), reach)

        def work(start: int, stop: int) -> None:
            workspace = _Workspace(
                np.empty(len(self.coords)), np.empty(_LEAF), np.empty(128, np.int64), np.empty(128)
            )
            _search(
                self, parts, places[start:stop], found[start:stop], distances[start:stop], workspace
            )

        map_chunks(work, len(places), _CHUNK)
        return found, distances

    def _owners(self, components: Ints) -> Ints:
        """The component that holds all of each node's points, or -1."""
        lowest, highest = (
            ufunc.reduceat(components, self.bounds[:-1]) for ufunc in (np.minimum, np.maximum)
        )
        levels = [np.where(lowest == highest, lowest, -1)]
        while len(levels[0]) > 1:
            left, right = levels[0][::2], levels[0][1::2]
            levels.insert(0, np.where(left == right, left, -1))
        return np.concatenate(levels)


@kernel
def _build(tree: KDTree, top: int, depth: int) -> None:
    """Measure and split node `top` and its descendants, to `depth` levels."""
    _, coords, bounds, boxes = tree
    first = top
    for level in range(depth):
        span = (len(bounds) - 1) >> (level + (top > 0))  # leaves under each node
        if span == 0:
            break
        for node in range(first, first + (1 << level)):
            leaf = (node + 1) * span - (len(bounds) - 1)
            start = bounds[leaf]
            stop = bounds[leaf + span]
            widest = 0
            for axis in range(len(coords)):
                values = coords[axis, start:stop]
                low = high = values[0]
                for i in range(len(values)):
                    low = values[i] if values[i] < low else low
                    high = values[i] if values[i] > high else high
                boxes[node, 0, axis] = low
                boxes[node, 1, axis] = high
                if high - low > boxes[node, 1, widest] - boxes[node, 0, widest]:
                    widest = axis
            if span > 1:
                _select(tree, widest, start, stop - 1, bounds[leaf + span // 2])
        first = 2 * first + 1


@subroutine
def _select(tree: KDTree, axis: int, low: int, high: int, middle: int) -> None:
    """Quickselect: no point before `middle` is left greater along `axis` than any from it on."""
    order, coords, _, _ = tree
    values = coords[axis]
    while low < high:
        pivot = values[middle]
        i = low
        j = high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                for column in range(len(coords)):
                    coords[column, i], coords[column, j] = coords[column, j], coords[column, i]
                i += 1
                j -= 1
        low = i if j < middle else low
        high = j if middle < i else high


@kernel
def _search(
    tree: KDTree,
    parts: _Components,
    places: Ints,
    found: Ints2D,
    distances: Floats2D,
    workspace: _Workspace,
) -> None:
    """From each point's own leaf upwards, until nothing outside a node can be near enough."""
    _, coords, bounds, boxes = tree
    components, owners, reach = parts
    x, scratch, stack, gaps = workspace
    first_leaf = len(boxes) // 2
    last = found.shape[1] - 1
    for row in range(len(places)):
        own = components[places[row]]
        best = found[row]
        least = distances[row]
        for axis in range(len(x)):
            x[axis] = coords[axis, places[row]]
        limit = reach[own]
        for rank in range(len(least)):
            least[rank] = limit
            best[rank] = _NOT_FOUND
        searched = first_leaf + ((places[row] + 1) * (first_leaf + 1) - 1) // len(components)
        stack[0] = searched
        gaps[0] = 0.0
        depth = 1
        while depth or (searched and not _encloses(boxes, searched, x, least[last])):
            if depth == 0:
                sibling = ((searched - 1) ^ 1) + 1
                searched = (searched - 1) >> 1
                stack[0] = sibling
                gaps[0] = 0.0 if owners[sibling] == own else box_distance(boxes, sibling, x)
                depth = 1
            depth -= 1
            node = stack[depth]
            if owners[node] == own or gaps[depth] * ROUNDING > least[last]:
                continue
            if node < first_leaf:
                left = box_distance(boxes, 2 * node + 1, x)
                right = box_distance(boxes, 2 * node + 2, x)
                stack[depth] = 2 * node + 1 + (left <= right)
                stack[depth + 1] = 2 * node + 2 - (left <= right)
                gaps[depth] = max(left, right)
                gaps[depth + 1] = min(left, right)
                depth += 2
                continue
            start = bounds[node - first_leaf]
            count = bounds[node - first_leaf + 1] - start
            squared_distances(coords, start, count, x, scratch)
            close = 0
            limit = least[last]
            for i in range(count):
                close += scratch[i] <= limit
            for i in range(count if close else 0):
                if scratch[i] <= least[last] and components[start + i] != own:
                    _insert(best, least, start + i, scratch[i])
        if best[last] != _NOT_FOUND and least[last] < reach[own]:
            reach[own] = least[last]
        for rank in range(len(best)):
            best[rank] = -1 if best[rank] == _NOT_FOUND else best[rank]


@subroutine
def _encloses(boxes: Floats, node: int, x: Floats, squared_radius: float) -> bool:
    margin = math.inf
    for axis in range(len(x)):
        below = x[axis] - boxes[node, 0, axis]
        above = boxes[node, 1, axis] - x[axis]
        margin = below if below < margin else margin
        margin = above if above < margin else margin
    return margin * margin * ROUNDING > squared_radius


@subroutine
def _insert(best: Ints, least: Floats, place: int, distance: float) -> None:
    """Insert a neighbour into the sorted lists of indices and distances, dropping the last."""
    rank = len(best) - 1
    if distance == least[rank] and place > best[rank]:
        return
    while rank and (
        distance < least[rank - 1] or (distance == least[rank - 1] and place < best[rank - 1])
    ):
        best[rank] = best[rank - 1]
        least[rank] = least[rank - 1]
        rank -= 1
    best[rank] = place
    least[rank] = distance
