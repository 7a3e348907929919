"""Union-find over edges: the step that Kruskal's and Borůvka's algorithms and pruning share."""

from typing import Annotated, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Floats, Ints
from segmode._runtime.kernels import kernel, prefetch, subroutine

_Nodes = NDArray[np.signedinteger[Any]]
_Reals = NDArray[np.floating[Any]]
_Node = TypeVar("_Node", np.int32, np.int64)
_Real = TypeVar("_Real", np.float32, np.float64)

_WEIGHT, _VOLUME, _LEVEL = range(3)  # the columns that describe a component, stored at its root
_LOOKAHEAD = 12  # how many edges ahead to prefetch


def join(
    parents: _Nodes, edges: _Nodes, weights: _Reals | None = None, levels: _Reals | None = None
) -> Floats:
    """Join the ends of `edges` in order, leaving each node's root (its component's lowest node) in `parents`.

    Returns the runt size of each edge: the smaller weight of the two parts that it joins, or -1 for
    an edge that closes a cycle. `weights` are those of the parts at their roots. With the edges'
    rising `levels` it is the runt volume: each weight times 1 plus its depth below the edge.
    """
    runts = np.empty(len(edges))
    parts: Any = np.empty((0, 3)) if weights is None else np.empty((len(parents), 3), weights.dtype)
    if weights is not None:
        parts[:, _WEIGHT] = parts[:, _VOLUME] = weights
        parts[:, _LEVEL] = np.inf
    _join(
        parents,
        np.ascontiguousarray(edges),
        np.asarray(np.empty(0) if levels is None else levels, parts.dtype),
        parts,
        runts,
    )
    return runts


def components(size: int, edges: Ints) -> Ints:
    """For each of `size` nodes, the lowest node that `edges` connect it to."""
    parents = np.arange(size)
    join(parents, edges)
    return parents


def numbered_components(size: int, edges: Ints) -> Ints:
    """For each of `size` nodes its component, numbered from 0 in order of their lowest nodes."""
    roots = components(size, edges)
    return np.asarray(((roots == np.arange(size)).cumsum() - 1)[roots])


def largest_runts(runts: Floats, count: int) -> Ints:
    """The edges to cut, in order: the `count` of largest runt above 0, and of equal ones the later."""
    # The `count`-th largest runt of a subsample is a lower bound, which rules out most edges.
    some = np.sort(runts[::16])
    least = some[-count] if 0 < count < len(some) else 0
    edges = np.flatnonzero(runts >= least if least > 0 else runts > 0)
    if 0 < count < len(edges):  # Selecting first leaves little for the slow stable sort.
        edges = edges[runts[edges] >= np.partition(runts[edges], -count)[-count]]
    return np.sort(edges[runts[edges].argsort(kind="stable")[::-1][:count]])


def stable_order(values: Floats) -> Ints:
    """A stable argsort. It tries numpy's much faster unstable sort, which is enough without ties."""
    order = values.argsort()
    ranked = values[order]
    return values.argsort(kind="stable") if (ranked[1:] == ranked[:-1]).any() else order


@subroutine
def find_root(parents: _Nodes, start: int) -> Any:
    """Return the root of `start`, shortening the path to it on the way."""
    node = np.uint64(start)  # An unsigned index spares numba's check for negative indices.
    while True:
        parent = np.uint64(parents[node])
        above = np.uint64(parents[parent])
        if above == parent:
            return parent
        parents[node] = above
        node = above


@kernel
def _join(
    parents: NDArray[_Node],
    edges: Annotated[NDArray[_Node], 2],
    levels: NDArray[_Real],
    parts: Annotated[NDArray[_Real], 2],
    runts: Floats,
) -> None:
    for edge in range(len(edges)):
        soon = edges[min(edge + _LOOKAHEAD, len(edges) - 1), 0]  # sorted edges jump about in memory
        prefetch(parents, soon)
        prefetch(parts, 3 * soon)
        a = find_root(parents, edges[edge, 0])
        b = find_root(parents, edges[edge, 1])
        low = min(a, b)
        high = max(a, b)
        level = levels[edge] if len(levels) else 0.0
        parents[high] = low
        runts[edge] = -1.0 if a == b else 0.0
        if a != b and len(parts):
            one = parts[a, _VOLUME] + parts[a, _WEIGHT] * max(level - parts[a, _LEVEL], 0.0)
            other = parts[b, _VOLUME] + parts[b, _WEIGHT] * max(level - parts[b, _LEVEL], 0.0)
            parts[low, _WEIGHT] += parts[high, _WEIGHT]
            parts[low, _VOLUME] = one + other
            parts[low, _LEVEL] = level
            runts[edge] = min(one, other)
    # A parent is never above its child, so one pass reaches the roots.
    for node in range(len(parents)):
        parents[node] = parents[parents[node]]
