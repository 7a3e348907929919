"""A k-d tree that finds a point's nearest neighbours outside its own component.

SciPy's cannot skip a component, which is what makes Borůvka's algorithm fast. The tree is
complete: node i has children 2i + 1 and 2i + 2, and the leaves come last.
"""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._jit import kernel, subroutine
from segmode._threads import map_chunks
from segmode.engine._gaussian import squared_distances

_LEAF = 64
_CHUNK = 1024
_ROUNDING = 1 - 1e-12  # a box must not be passed over for the last bit of its distance


class _Components(NamedTuple):
    of_points: Ints
    of_nodes: Ints  # the one that holds all of a node's points, or -1
    reach: Floats


class _Room(NamedTuple):
    position: Floats
    distances: Floats
    stack: Ints  # the nodes still to visit
    gaps: Floats  # and the distance to each one's box


class KDTree(NamedTuple):
    """Points in tree order; results name points by their place in that order."""

    order: Ints  # the input row at each place
    coords: Floats  # d x n
    bounds: Ints  # leaf j holds places bounds[j] to bounds[j + 1]
    boxes: Floats  # nodes x 2 x d: lowest and highest coordinates

    @classmethod
    def of(cls, points: Floats) -> "KDTree":
        leaves = 1 << ((len(points) - 1) // _LEAF).bit_length()
        order, bounds = np.arange(len(points)), np.arange(leaves + 1) * len(points) // leaves
        arranged, boxes = points.copy(), np.empty((2 * leaves - 1, 2, points.shape[1]))
        _build(arranged, order, bounds, boxes)
        return cls(order, np.ascontiguousarray(arranged.T), bounds, boxes)

    def search(self, places: Ints, count: int, components: Ints, reach: Floats) -> tuple[Ints, Floats]:
        """The `count` nearest points in other components to each of `places`, and squared distances.

        Nothing beyond `reach[component]` is looked at, and a full result lowers that reach.
        Missing neighbours are -1. Ties go to the lowest place.
        """
        found, distances = np.full((len(places), count), -1), np.empty((len(places), count))
        parts = _Components(components, self._owners(components), reach)

        def work(start: int, stop: int) -> None:
            room = _Room(np.empty(len(self.coords)), np.empty(_LEAF), np.empty(128, np.int64), np.empty(128))
            _search(self, parts, places[start:stop], found[start:stop], distances[start:stop], room)

        map_chunks(work, len(places), _CHUNK)
        return found, distances

    def _owners(self, components: Ints) -> Ints:
        """The component that holds all of each node's points, or -1."""
        lowest, highest = (ufunc.reduceat(components, self.bounds[:-1]) for ufunc in (np.minimum, np.maximum))
        levels = [np.where(lowest == highest, lowest, -1)]
        while len(levels[0]) > 1:
            left, right = levels[0][::2], levels[0][1::2]
            levels.insert(0, np.where(left == right, left, -1))
        return np.concatenate(levels)


@kernel
def _build(points: Floats, order: Ints, bounds: Ints, boxes: Floats) -> None:
    span, first = len(bounds) - 1, 0
    for node in range(len(boxes)):
        start, stop, widest = bounds[first], bounds[first + span], 0
        for axis in range(points.shape[1]):
            low = high = points[start, axis]
            for i in range(start, stop):
                low, high = min(low, points[i, axis]), max(high, points[i, axis])
            boxes[node, 0, axis], boxes[node, 1, axis] = low, high
            if high - low > boxes[node, 1, widest] - boxes[node, 0, widest]:
                widest = axis
        if span > 1:
            _select(points, order, widest, start, stop - 1, bounds[first + span // 2])
        first += span
        if first == len(bounds) - 1:
            span, first = span // 2, 0


@subroutine
def _select(points: Floats, order: Ints, axis: int, low: int, high: int, middle: int) -> None:
    """Quickselect: no row before `middle` is left greater along `axis` than any from it on."""
    while low < high:
        pivot, i, j = points[middle, axis], low, high
        while i <= j:
            while points[i, axis] < pivot:
                i += 1
            while points[j, axis] > pivot:
                j -= 1
            if i <= j:
                order[i], order[j] = order[j], order[i]
                for column in range(points.shape[1]):
                    points[i, column], points[j, column] = points[j, column], points[i, column]
                i, j = i + 1, j - 1
        low, high = (i if j < middle else low), (j if middle < i else high)


@kernel
def _search(tree: KDTree, parts: _Components, places: Ints, found: Ints, distances: Floats, room: _Room) -> None:
    _, coords, bounds, boxes = tree
    components, owners, reach = parts
    x, scratch, stack, gaps = room
    first_leaf, last = len(boxes) // 2, found.shape[1] - 1
    for row in range(len(places)):
        own, best, least = components[places[row]], found[row], distances[row]
        for axis in range(len(x)):
            x[axis] = coords[axis, places[row]]
        # Other threads may lower the reach meanwhile; any value that it has held is a true bound.
        limit = reach[own]
        for rank in range(len(least)):
            least[rank] = limit
        stack[0], gaps[0], depth = 0, 0.0, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if owners[node] == own or gaps[depth] * _ROUNDING > least[last]:
                continue
            if node < first_leaf:
                left, right = _box_distance(boxes, 2 * node + 1, x), _box_distance(boxes, 2 * node + 2, x)
                stack[depth], gaps[depth] = 2 * node + 1 + (left <= right), max(left, right)
                stack[depth + 1], gaps[depth + 1] = 2 * node + 2 - (left <= right), min(left, right)
                depth += 2
                continue
            start = bounds[node - first_leaf]
            count = bounds[node - first_leaf + 1] - start
            squared_distances(coords, start, count, x, scratch)
            close, limit = 0, least[last]
            for i in range(count):
                close += scratch[i] <= limit
            for i in range(count if close else 0):
                if scratch[i] <= least[last] and components[start + i] != own:
                    _insert(best, least, start + i, scratch[i])
        if best[last] >= 0 and least[last] < reach[own]:
            reach[own] = least[last]


@subroutine
def _box_distance(boxes: Floats, node: int, x: Floats) -> float:
    total = 0.0
    for axis in range(len(x)):
        below, above = boxes[node, 0, axis] - x[axis], x[axis] - boxes[node, 1, axis]
        gap = below if below > above else above
        total += gap * gap if gap > 0.0 else 0.0
    return total


@subroutine
def _insert(best: Ints, least: Floats, place: int, distance: float) -> None:
    rank = len(best)
    while rank and (best[rank - 1] < 0 or (distance, place) < (least[rank - 1], best[rank - 1])):
        rank -= 1
        if rank + 1 < len(best):
            best[rank + 1], least[rank + 1] = best[rank], least[rank]
    if rank < len(best):
        best[rank], least[rank] = place, distance
