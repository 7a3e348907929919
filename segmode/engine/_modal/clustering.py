"""The result of modal clustering at one bandwidth."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import fraction, whole
from segmode.engine._modal.density import Density
from segmode.engine._modal.mem import find_modes, log_kernel_sums
from segmode.engine._neighbors.nearest import nearest_at_any_scale
from segmode.engine._ridgelines.cluster_densities import ClusterDensities
from segmode.engine._validate import as_floats, as_points


@dataclass(frozen=True, eq=False)
class Locator:
    """The rule that assigns a new point to a cluster in the same way as the data were assigned.

    The point ascends the density at `bandwidth`, unless that is zero, and finds the nearest of the
    `anchors`. It takes the cluster of the kernel that `kernels` lists for that anchor.
    """

    bandwidth: float
    anchors: Floats
    kernels: Ints


class Origin(NamedTuple):
    """The input data, and how the kernels of a `Clustering` were made from them."""

    data: Floats
    rows: Ints | None  # the kernel that stands for each input row, if the data were quantized
    tolerance: float
    locator: Locator | None
    scales: Floats | None = None  # of each kernel's bandwidth, if they vary

    def or_data(self, points: ArrayLike | None) -> Floats:
        """Return `points` after checking their columns, or the data if `points` is None."""
        return self.data if points is None else as_points(points, columns=self.data.shape[1])


@dataclass(frozen=True, eq=False)
class Clustering:
    """The clusters of a kernel density, numbered from 0 by decreasing weight.

    `mac` and `merge` return one, and each level of a `Hierarchy` is one.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        The cluster of each input row.
    n_clusters : int
        The number of clusters, k.
    sizes : ndarray of shape (k,)
        The total weight of each cluster.
    modes : ndarray of shape (k, d)
        The mode of each cluster.
    bandwidth : float
        The standard deviation of the Gaussian kernel, in the units of the data.
    points : ndarray of shape (n_kernels, d)
        The centres of the kernels. These are the data, unless the data were quantized.
    weights : ndarray of shape (n_kernels,)
        The weights of the kernels.
    point_labels : ndarray of shape (n_kernels,)
        The cluster of each of `points`.
    outliers : tuple of int
        The small clusters that ``merge(..., keep_outliers=True)`` left unmerged.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
    >>> clustering = engine.mac(points, 0.5)
    >>> clustering.sizes
    array([3., 2.])
    """

    points: Floats
    weights: Floats
    bandwidth: float
    point_labels: Ints
    modes: Floats
    origin: Origin
    """Internal: how the kernels came from the data."""
    outliers: tuple[int, ...] = ()

    @property
    def labels(self) -> Ints:
        """The cluster of each input row."""
        return (
            self.point_labels if self.origin.rows is None else self.point_labels[self.origin.rows]
        )

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.modes)

    @cached_property
    def sizes(self) -> Floats:
        """Each cluster's total weight."""
        return np.bincount(self.point_labels, self.weights, self.n_clusters).astype(np.float64)

    def predict(self, points: ArrayLike) -> Ints:
        """Assign new points to clusters in the same way as the data were assigned.

        Parameters
        ----------
        points : array-like of shape (m, d)
            New points.

        Returns
        -------
        ndarray of shape (m,)
            The cluster of each point.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.mac(points, 0.5).predict([[1.0], [4.0]])
        array([0, 1])
        """
        locator = self.origin.locator
        positions = self.origin.or_data(points)
        assert locator is not None
        reached = np.arange(len(positions))
        if locator.bandwidth:
            density = self.density_at(locator.bandwidth)
            positions, reached = find_modes(density, positions, self.origin.tolerance)
        anchors = nearest_at_any_scale(positions, locator.anchors)[reached]
        return self.point_labels[locator.kernels[anchors]]

    def rows_with(self, point: ArrayLike) -> Ints:
        """Find the input rows that are in the same cluster as a point.

        Parameters
        ----------
        point : array-like of shape (d,)
            Any point. It need not be one of the data.

        Returns
        -------
        ndarray of int
            The row numbers, in increasing order.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.mac(points, 0.5).rows_with([4.0])
        array([3, 4])
        """
        return np.flatnonzero(
            self.labels == self.predict(as_floats(point, "point").reshape(1, -1))[0]
        )

    def log_densities(self, points: ArrayLike | None = None, *, updates: int = 0) -> Floats:
        """Evaluate the logarithm of each cluster's own density.

        Parameters
        ----------
        points : array-like of shape (m, d), optional
            Where to evaluate. By default, at the data.
        updates : int, default=0
            How many times to re-estimate the densities, with every point counting towards every
            cluster by its posterior probability. This corrects the tails, which are too thin where
            clusters touch. One update is usually enough.

        Returns
        -------
        ndarray of shape (m, k)
            The log densities. Each cluster's density integrates to 1.

        References
        ----------
        .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
           Identification", Journal of Machine Learning Research, 2007, equation 2 and section 3.1.

        Examples
        --------
        >>> from segmode import engine
        >>> engine.mac([[0.0], [10.0]], 1.0).log_densities([[0.0]]).round(2)
        array([[ -0.92, -50.92]])
        """
        sums, sizes = self._kernel_sums(self.origin.or_data(points), whole("updates", updates, 0))
        sums -= np.log(sizes / sizes.sum()) + self.density.log_normalizer
        return sums

    def posteriors(self, points: ArrayLike | None = None, *, updates: int = 0) -> Floats:
        """Give the posterior probability of each cluster, which is its share of the density.

        Parameters
        ----------
        points : array-like of shape (m, d), optional
            Where to evaluate. By default, at the data.
        updates : int, default=0
            As in `log_densities`.

        Returns
        -------
        ndarray of shape (m, k)
            Rows that sum to 1.

        Examples
        --------
        >>> from segmode import engine
        >>> engine.mac([[0.0], [10.0]], 1.0).posteriors([[1.0], [5.0]]).round(2)
        array([[1. , 0. ],
               [0.5, 0.5]])
        """
        return softmax(
            self._kernel_sums(self.origin.or_data(points), whole("updates", updates, 0))[0]
        )

    def boundary_rows(self, threshold: float = 0.4) -> Ints:
        """Find the input rows that lie on the boundary between clusters.

        Parameters
        ----------
        threshold : float, default=0.4
            A row is on a boundary if at least two of its posterior probabilities exceed this.

        Returns
        -------
        ndarray of int
            The row numbers, in increasing order.

        References
        ----------
        .. [1] Cheng and Ray, "Parallel and Hierarchical Mode Association Clustering with an R
           Package Modalclust", Open Journal of Statistics, 2014, section 4.2.

        Examples
        --------
        >>> from segmode import engine
        >>> engine.mac([[0.0], [1.9], [4.0]], 1.0, weights=[50, 1, 50]).boundary_rows(0.3)
        array([1])
        """
        return on_boundary(self.posteriors(), threshold)

    @cached_property
    def density(self) -> Density:
        """Internal: the density, with one group for each cluster."""
        density = Density.of(
            self.points, self.weights, self.bandwidth, self.point_labels, self.n_clusters
        )
        scales = self.origin.scales
        return (
            density
            if scales is None
            else density.with_scales(scales[self.point_labels.argsort(kind="stable")])
        )

    def density_at(self, bandwidth: float) -> Density:
        """Internal: the density of all the kernels together."""
        density = Density.of(self.points, self.weights, bandwidth)
        return density if self.origin.scales is None else density.with_scales(self.origin.scales)

    @cached_property
    def cluster_densities(self) -> ClusterDensities:
        """Internal: each cluster's own density, with its peak."""
        return ClusterDensities.of(self.density, self.modes, self.origin.tolerance)

    @property
    def hills(self) -> ClusterDensities:
        """Internal: the name of `cluster_densities` in release 0.2.0."""
        return self.cluster_densities

    def _kernel_sums(self, points: Floats, updates: int) -> tuple[Floats, Floats]:
        """Each cluster's log kernel sum at `points`, and its weight."""
        if not updates:
            return log_kernel_sums(self.density, points), self.sizes
        shares = self.posteriors(self.points, updates=updates - 1).T
        density = self.density_at(self.bandwidth)
        sums = [
            log_kernel_sums(density._replace(weights=density.weights * own), points)
            for own in shares
        ]
        return np.hstack(sums), shares @ self.weights


class _HasClustering(Protocol):
    @property
    def as_clustering(self) -> Clustering: ...


class _Fitted(Protocol):
    def predict_proba(self, X: ArrayLike) -> Floats: ...


WithModes = Clustering | _HasClustering | _Fitted
"""A `Clustering`, `ModeClusters`, or a fitted `HMAC` or `ModeClustering`."""


def on_boundary(posteriors: Floats, threshold: float) -> Ints:
    """The rows with at least two `posteriors` above `threshold`."""
    return np.flatnonzero((posteriors > fraction("threshold", threshold)).sum(axis=1) >= 2)


def regroup(clustering: Clustering, groups: Ints, modes: Floats) -> Clustering:
    """Give cluster i the mode `modes[groups[i]]`, and number the results by falling weight."""
    labels, ranked = rank_clusters(groups[clustering.point_labels], clustering.weights, modes)
    return replace(clustering, point_labels=labels, modes=ranked, outliers=())


def rank_clusters(labels: Ints, weights: Floats, modes: Floats) -> tuple[Ints, Floats]:
    """`labels` and `modes` renumbered by falling weight, with ties in the order of the modes."""
    sizes = np.bincount(labels, weights, len(modes))
    order = np.lexsort((*modes.T[::-1], -sizes))
    ranks = order.argsort()
    count = np.count_nonzero(sizes)
    if count < len(modes):  # A mode that only points of weight zero reach is dropped.
        ranks[order[count:]] = nearest_at_any_scale(modes[order[count:]], modes[order[:count]])
    return ranks[labels], modes[order[:count]]


def softmax(logs: Floats) -> Floats:
    """Rows of `logs` as probabilities."""
    shares: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    return shares
