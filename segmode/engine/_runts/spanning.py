"""Minimum spanning trees of points and of graphs, with their runt sizes (Stuetzle, sections 2, 3 and 7)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import positive, whole
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.kdtree import KDTree
from segmode.engine._neighbors.nearest import unit_scale
from segmode.engine._neighbors.neighborhood import distinct_rows
from segmode.engine._runts.boruvka import euclidean_edges
from segmode.engine._runts.cluster_tree import ClusterTree, Forest, cut_tree
from segmode.engine._runts.disjoint_set import join, largest_runts, stable_order
from segmode.engine._validate import as_floats, as_points, as_weights
from segmode.errors import InputError


@dataclass(frozen=True, eq=False)
class SpanningTree:
    """A minimum spanning tree, or a forest if the graph is not connected.

    `spanning_tree` and `graph_spanning_tree` return one. The shortest edge comes first.

    Attributes
    ----------
    edges : ndarray of shape (m, 2)
        The two rows or nodes that each edge joins.
    lengths : ndarray of shape (m,)
        The length of each edge.
    runt_sizes : ndarray of shape (m,)
        For each edge, the smaller weight of the two subtrees that shorter edges attach to its ends.
    weights : ndarray of shape (n,)
        The weight of each row or node.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, sections 2 and 3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.spanning_tree(points).runt_sizes
    array([1., 1., 1., 2.])
    """

    edges: Ints
    lengths: Floats
    runt_sizes: Floats
    weights: Floats
    _points: Floats | None = None

    def prune(
        self, *, runt_size: float | None = None, n_clusters: int | None = None
    ) -> ClusterTree:
        """Cut the edges with the largest runt sizes.

        With neither argument, the threshold is at the largest ratio between successive runt sizes,
        among those of at least √n.

        Parameters
        ----------
        runt_size : float, optional
            Cut every edge whose runt size is at least this.
        n_clusters : int, optional
            Instead, cut enough edges to leave this many clusters. Of equal runt sizes, the longer
            edge is cut first. The count is not met if there are fewer distinct points than this, or
            more connected components.

        Returns
        -------
        ClusterTree
            The clusters, and the splits between them.

        References
        ----------
        .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
           Tree of a Sample", Journal of Classification, 2003, section 3.2.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.spanning_tree(points).prune(runt_size=2).labels
        array([0, 0, 0, 1, 1])
        """
        if runt_size is not None and n_clusters is not None:
            raise InputError(
                "runt_size and n_clusters both set the number of clusters; give one of them"
            )
        if runt_size is not None:
            count = int(np.count_nonzero(self.runt_sizes >= positive("runt_size", runt_size)))
        elif n_clusters is not None:
            count = max(0, whole("n_clusters", n_clusters) - (len(self.weights) - len(self.edges)))
        else:
            count = self._widest_gap(-np.sort(-self.runt_sizes[self.runt_sizes > 0]))
        forest = Forest(self.edges, self.lengths, self.runt_sizes, self.weights, self._points)
        return cut_tree(forest, largest_runts(self.runt_sizes, count))

    def _widest_gap(self, decreasing: Floats) -> int:
        floor = self.weights.sum() / np.sqrt(sample_size(self.weights))
        ratios = decreasing / np.append(decreasing[1:], min(floor, decreasing.min(initial=np.inf)))
        return int(ratios[decreasing >= floor].argmax()) + 1 if (decreasing >= floor).any() else 0


def spanning_tree(
    points: ArrayLike, *, weights: ArrayLike | None = None, neighbors: int | None = None
) -> SpanningTree:
    """Build the exact Euclidean minimum spanning tree of points, in O(n d) memory.

    Pruning the tree never separates equal points.

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.
    neighbors : int, optional
        Build Wong's tree instead. It spans the graph that joins each point to this many nearest
        neighbours, whose edges are long where the nearest-neighbour density is low. Separate
        components of that graph are joined by edges of infinite length.

    Returns
    -------
    SpanningTree
        The tree, with the runt size of each edge.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, sections 2, 3 and 7.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.spanning_tree(points).lengths.round(2)
    array([0.2, 0.2, 0.2, 4.6])
    """
    data = as_points(points)
    mass = as_weights(weights, len(data))
    representatives, represented_by = distinct_rows(data, mass)
    scale = unit_scale(data)
    tree = KDTree.of(data.take(representatives, axis=0) * scale)
    edges, lengths = euclidean_edges(tree)
    if neighbors is not None:
        totals = np.bincount(represented_by, mass, len(data))[representatives[tree.order]].astype(
            np.float64
        )
        graph, spans = _neighbor_graph(tree, totals, whole("neighbors", neighbors))
        lengths = np.append(spans, np.full(len(edges), np.inf))
        edges = np.concatenate([graph, edges])
    duplicates = np.flatnonzero(represented_by != np.arange(len(data)))
    edges = np.concatenate(
        [
            np.column_stack([duplicates, represented_by[duplicates]]),
            representatives[tree.order][edges],
        ]
    )
    lengths = np.append(
        np.hypot.reduce(data[duplicates] - data[represented_by[duplicates]], axis=1, initial=0),
        lengths / scale,
    )
    result = _kruskal(edges, lengths, mass, data)
    result.runt_sizes[result.lengths == 0] = 0
    return result


def graph_spanning_tree(
    edges: ArrayLike,
    lengths: ArrayLike,
    *,
    n_nodes: int | None = None,
    weights: ArrayLike | None = None,
) -> SpanningTree:
    """Build the minimum spanning forest of any weighted graph.

    Parameters
    ----------
    edges : array-like of int, of shape (m, 2)
        The two nodes that each edge joins, numbered from 0.
    lengths : array-like of shape (m,)
        The length of each edge. Edges of equal length are taken in the order given.
    n_nodes : int, optional
        The number of nodes. By default it is the number of `weights`, or else one more than the
        highest node in `edges`.
    weights : array-like of shape (n_nodes,), optional
        The non-negative weight of each node.

    Returns
    -------
    SpanningTree
        The forest, with the runt size of each edge.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, section 3.

    Examples
    --------
    >>> from segmode import engine
    >>> tree = engine.graph_spanning_tree([[0, 1], [1, 2], [2, 3], [3, 0]], [1, 5, 1, 9])
    >>> tree.prune(n_clusters=2).labels
    array([0, 0, 1, 1])
    """
    pairs = np.asarray(edges)
    spans = as_floats(lengths, "lengths")
    if (
        pairs.ndim != 2
        or pairs.shape[1] != 2
        or pairs.dtype.kind not in "iu"
        or spans.shape != (len(pairs),)
    ):
        raise InputError(
            f"give m x 2 whole node numbers and m lengths, not {pairs.dtype} {pairs.shape} and {spans.shape}"
        )
    implied = int(pairs.max(initial=0)) + 1 if weights is None else np.size(weights)
    size = whole("n_nodes", implied if n_nodes is None else n_nodes)
    if pairs.min(initial=0) < 0 or pairs.max(initial=0) >= size:
        raise InputError(
            f"edges name nodes {pairs.min()} to {pairs.max()}; number them from 0 to {size - 1}"
        )
    return _kruskal(pairs.astype(np.int64), spans, as_weights(weights, size), None)


def _kruskal(edges: Ints, lengths: Floats, weights: Floats, points: Floats | None) -> SpanningTree:
    order = stable_order(lengths)
    runts = join(np.arange(len(weights)), edges.take(order, axis=0), weights)
    kept = order[runts >= 0]
    return SpanningTree(edges.take(kept, axis=0), lengths[kept], runts[runts >= 0], weights, points)


def _neighbor_graph(tree: KDTree, weights: Floats, count: int) -> tuple[Ints, Floats]:
    """Wong's edges. 1/p(x) + 1/p(y) is given as the power mean of the two radii, which orders them alike."""
    places = np.arange(len(weights))
    dimensions = len(tree.coords)
    if len(places) == 1:
        return np.empty((0, 2), np.int64), np.empty(0)
    found, distances = tree.search(
        places, min(count, len(places) - 1), places, np.full(len(places), np.inf)
    )
    # A weight counts as that many neighbours, but every point reaches its nearest other one.
    counted = (weights - 1)[:, None] + weights[found].cumsum(axis=1) - weights[found]
    needed = (counted < count) | (np.arange(found.shape[1]) == 0)
    radii = np.sqrt(np.where(needed, distances, 0).max(axis=1))
    edges = np.column_stack([needed.nonzero()[0], found[needed]])
    small, large = np.sort(radii[edges], axis=1).T
    return edges, large * ((1 + (small / large) ** dimensions) / 2) ** (1 / dimensions)
