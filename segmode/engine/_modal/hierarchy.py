"""Nested clusterings, and ways to choose among them."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode.engine._modal.clustering import Clustering
from segmode.engine._ridgelines.merging import directional_linkage
from segmode.errors import InputError


@dataclass(frozen=True, eq=False)
class Hierarchy:
    """Nested clusterings, one for each bandwidth, as `hmac` returns them.

    Attributes
    ----------
    levels : tuple of Clustering
        The clusterings, from the smallest bandwidth to the largest.
    bandwidths : ndarray of shape (n_levels,)
        The bandwidth of each level.
    counts : ndarray of shape (n_levels,)
        The number of clusters at each level.
    labels : ndarray of shape (n_levels, n)
        The cluster of each input row at each level.
    distinct_levels : tuple of Clustering
        The first level with each count. The papers number the levels in this way.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> engine.hmac(points, [0.5, 5.0]).labels
    array([[0, 0, 0, 1, 1],
           [0, 0, 0, 0, 0]])
    """

    levels: tuple[Clustering, ...]

    @property
    def bandwidths(self) -> Floats:
        """The bandwidth of each level."""
        return np.array([level.bandwidth for level in self.levels])

    @property
    def counts(self) -> Ints:
        """The number of clusters at each level."""
        return np.array([level.n_clusters for level in self.levels])

    @property
    def labels(self) -> Ints:
        """levels x n: each input row's cluster at each level."""
        return np.stack([level.labels for level in self.levels])

    @property
    def distinct_levels(self) -> tuple[Clustering, ...]:
        """The first level of each count: the levels as the papers and Modalclust number them."""
        return tuple(self.levels[i] for i in np.flatnonzero(np.diff(self.counts, prepend=0)))

    def with_count(self, n_clusters: int) -> Clustering:
        """Choose the clustering that has a given number of clusters.

        Parameters
        ----------
        n_clusters : int
            The number of clusters. It cannot exceed that of the first level.

        Returns
        -------
        Clustering
            The first level with that count. If there is none, the last finer level is merged down
            to it by `directional_linkage`.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.hmac(points, [0.05, 0.5, 5.0]).with_count(2).bandwidth
        0.5
        """
        count = whole("n_clusters", n_clusters)
        enough = [level for level in self.distinct_levels if level.n_clusters >= count]
        if not enough:
            raise InputError(
                f"the finest level has {self.levels[0].n_clusters} clusters, not {count}; "
                "start at a smaller bandwidth or ask for fewer"
            )
        return directional_linkage(enough[-1], count)

    def linkage(self) -> Floats:
        """Convert the hierarchy of the input rows to a SciPy linkage matrix.

        Returns
        -------
        ndarray of shape (n - 1, 4)
            The matrix, whose heights are bandwidths. Clusters that are still apart at the last
            level are joined at twice its bandwidth.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.hmac(points, [0.5, 5.0]).linkage()[:, 2]
        array([0.5, 0.5, 0.5, 5. ])
        """
        size = len(self.levels[0].labels)
        nodes = np.arange(size)
        sizes = np.ones(size)
        members = np.arange(size)
        steps = [(level.labels, level.bandwidth) for level in self.levels]
        merges = [np.empty((0, 4))]
        made = size
        for labels, height in [*steps, (np.zeros(size, np.int64), 2 * steps[-1][1])]:
            order = labels[members].argsort(kind="stable")
            nodes = nodes[order]
            sizes = sizes[order]
            members = members[order]
            # Joining in pairs keeps the tree shallow enough for SciPy's recursive functions.
            while len(left := _pairs(labels[members])):
                sizes[left] += sizes[left + 1]
                merges.append(
                    np.column_stack(
                        [nodes[left], nodes[left + 1], np.full(len(left), height), sizes[left]]
                    )
                )
                nodes[left] = made + np.arange(len(left))
                made += len(left)
                kept = np.delete(np.arange(len(nodes)), left + 1)
                nodes = nodes[kept]
                sizes = sizes[kept]
                members = members[kept]
        return np.concatenate(merges)


def _pairs(groups: Ints) -> Ints:
    """The first place of each pair, when equal neighbours in sorted `groups` are paired off."""
    places = np.arange(len(groups)) - groups.searchsorted(groups)
    return np.flatnonzero((places[:-1] % 2 == 0) & (groups[:-1] == groups[1:]))
