"""The cluster tree that runt pruning leaves (Stuetzle, section 3.2)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode.engine._modal.clustering import rank_clusters
from segmode.engine._neighbors.kcenter import pool
from segmode.engine._projections import fisher_direction
from segmode.engine._runts.disjoint_set import components, join, numbered_components
from segmode.errors import InputError


class Forest(NamedTuple):
    """The arrays of a `SpanningTree`."""

    edges: Ints
    lengths: Floats
    runt_sizes: Floats
    weights: Floats
    points: Floats | None


@dataclass(frozen=True, eq=False)
class ClusterTree:
    """The tree of clusters that `SpanningTree.prune` leaves.

    Nodes are numbered as in SciPy. The k clusters come first, by decreasing weight, and then the
    splits, with the root last.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        The cluster of each input row.
    n_clusters : int
        The number of clusters, k.
    sizes : ndarray of shape (k,)
        The total weight of each cluster.
    children : ndarray of shape (n_splits, 2)
        Row i holds the two children of node k + i.
    lengths : ndarray of shape (n_splits,)
        The length of the edge that each split cuts.
    runt_sizes : ndarray of shape (n_splits,)
        The runt size of each split.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, section 3.2.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> tree = engine.spanning_tree(points).prune(n_clusters=2)
    >>> tree.sizes, tree.runt_sizes
    (array([3., 2.]), array([2.]))
    """

    labels: Ints
    forest: Forest
    """Internal: the tree that was pruned."""
    _cuts: Ints  # the edge of each split, shortest first

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return int(self.labels.max()) + 1

    @property
    def sizes(self) -> Floats:
        """Each cluster's total weight."""
        return np.bincount(self.labels, self.forest.weights).astype(np.float64)

    @property
    def lengths(self) -> Floats:
        """The length of the edge cut at each split. The density level there falls as length^-d."""
        return self.forest.lengths[self._cuts]

    @property
    def runt_sizes(self) -> Floats:
        """The runt size of each split."""
        return self.forest.runt_sizes[self._cuts]

    @cached_property
    def children(self) -> Ints:
        """Row i holds the two daughters of node k + i."""
        ancestors = np.arange(self.n_clusters)  # the highest node so far above each cluster
        children = np.empty((len(self._cuts), 2), np.int64)
        for split, ends in enumerate(self.labels[self.forest.edges[self._cuts]]):
            children[split] = ancestors[ends]
            ancestors[(ancestors == children[split, 0]) | (ancestors == children[split, 1])] = (
                len(ancestors) + split
            )
        return children

    def members(self, node: int) -> Ints:
        """Find the rows under a node.

        Parameters
        ----------
        node : int
            A cluster, from 0 to k - 1, or a split, from k upwards.

        Returns
        -------
        ndarray of int
            The row numbers, in increasing order.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.spanning_tree(points).prune(n_clusters=2).members(1)
        array([3, 4])
        """
        count = self.n_clusters
        stack = [self._node(node)]
        leaves = []
        while stack:
            if (current := stack.pop()) < count:
                leaves.append(current)
            else:
                stack.extend(self.children[current - count].tolist())
        return np.flatnonzero(np.isin(self.labels, leaves))

    def core(self, node: int) -> Ints:
        """Find the rows of a node that are connected at the density level where it splits off.

        Parameters
        ----------
        node : int
            A cluster, from 0 to k - 1, or a split, from k upwards.

        Returns
        -------
        ndarray of int
            The row numbers, in increasing order. The core of the root is all its rows.

        Examples
        --------
        >>> from segmode import engine
        >>> tree = engine.spanning_tree([[0], [1], [4], [5], [20]]).prune(n_clusters=2)
        >>> tree.members(0), tree.core(0)
        (array([2, 3, 4]), array([2, 3]))
        """
        places = np.argwhere(self.children == self._node(node))
        if len(places) == 0:
            return self.members(node)
        split, side = places[0]
        edges = self.forest.edges
        roots = components(len(self.labels), edges[: self._cuts[split]])
        return np.flatnonzero(roots == roots[edges[self._cuts[split], side]])

    def fisher_projection(self, node: int) -> tuple[Floats, Floats]:
        """Project the two children of a split on Fisher's discriminant direction.

        A bimodal projection supports the split, and a unimodal one suggests pruning it.

        Parameters
        ----------
        node : int
            A split. These are numbered from `n_clusters` upwards.

        Returns
        -------
        left, right : ndarray
            The projected points of each child, in the order of `children`.

        References
        ----------
        .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
           Tree of a Sample", Journal of Classification, 2003, section 5.4.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> tree = engine.spanning_tree(points).prune(n_clusters=2)
        >>> left, right = tree.fisher_projection(2)
        >>> bool(left.max() < right.min())
        True
        """
        points = self.forest.points
        if points is None or self._node(node) < self.n_clusters:
            raise InputError(
                f"node {node} is not a split of a tree of points; splits are numbered from {self.n_clusters}"
            )
        left, right = (
            self.members(child) for child in self.children[node - self.n_clusters].tolist()
        )
        rows = np.concatenate([left, right])
        direction = fisher_direction(
            points[rows], self.forest.weights[rows], np.arange(len(rows)) >= len(left)
        )
        return points[left] @ direction, points[right] @ direction

    def _node(self, node: int) -> int:
        return whole("node", node, 0, self.n_clusters + len(self._cuts) - 1)


def cut_tree(forest: Forest, cuts: Ints) -> ClusterTree:
    """The result of removing the edges `cuts`."""
    labels = numbered_components(len(forest.weights), np.delete(forest.edges, cuts, axis=0))
    if forest.points is None:
        labels = (-np.bincount(labels, forest.weights)).argsort(kind="stable").argsort()[labels]
    else:
        centers, _ = pool(forest.points, forest.weights, labels)
        labels = rank_clusters(labels, forest.weights, centers)[0]
    return ClusterTree(labels, forest, cuts)


def tree_of_rows(
    tree: ClusterTree, rows: Floats, weights: Floats, nearest_copies: Ints
) -> ClusterTree:
    """Transfer a tree of dithered points to the original `rows`.

    Each row takes the label of the tree's point that `nearest_copies` lists for it.
    """
    labels = tree.labels[nearest_copies]
    # Each of the tree's points is replaced by its own row, or else by the first row of its cluster.
    clusters, firsts = np.unique(labels, return_index=True)
    first_rows = np.full(tree.n_clusters, firsts[0])
    first_rows[clusters] = firsts
    replacements = first_rows[tree.labels]
    replacements[nearest_copies] = np.arange(len(rows))
    equal_rows = np.column_stack([np.arange(len(rows)), replacements[nearest_copies]])
    edges = np.concatenate([equal_rows, replacements[tree.forest.edges]])
    lengths, sizes = np.pad([tree.forest.lengths, tree.forest.runt_sizes], ((0, 0), (len(rows), 0)))
    is_kept = join(np.arange(len(rows)), edges) >= 0
    edges = edges[is_kept]
    forest = Forest(edges, lengths[is_kept], sizes[is_kept], weights, rows)
    return cut_tree(forest, np.flatnonzero(labels[edges[:, 0]] != labels[edges[:, 1]]))
