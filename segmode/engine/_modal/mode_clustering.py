"""Mode clustering with denoising, connectivity and layout (Chen, Genovese and Wasserman)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Flags, Floats, Ints
from segmode._checks import positive
from segmode.engine._modal.bandwidths import reference_bandwidth, sample_size
from segmode.engine._modal.clustering import Clustering, Locator, WithModes, rank_clusters, softmax
from segmode.engine._modal.density import Density
from segmode.engine._modal.hitting import hitting_probabilities, step_logs
from segmode.engine._modal.hmac import centers_for, singletons
from segmode.engine._modal.mem import CHUNK_TERMS, TOLERANCE, find_modes
from segmode.engine._neighbors.kcenter import pool
from segmode.engine._neighbors.nearest import nearest_at_any_scale
from segmode.engine._projections import classical_scaling
from segmode.engine._results import expect, held
from segmode.engine._validate import as_points, as_weights


@dataclass(frozen=True, eq=False)
class ModeClusters:
    """The denoised clusters from `mode_clustering`, numbered from 0 by decreasing weight.

    Attributes
    ----------
    labels : ndarray of shape (n,)
        The cluster of each input row.
    n_clusters : int
        The number of clusters, k.
    sizes : ndarray of shape (k,)
        The total weight of each cluster, including points that were removed from the density.
    modes : ndarray of shape (k, d)
        The mode of each cluster.
    bandwidth : float
        The standard deviation of the Gaussian kernel, in the units of the data.
    min_cluster_size : float
        The weight below which a cluster was removed.
    raw_sizes : ndarray
        The weights of the clusters before denoising, in decreasing order.
    rounds : int
        How many times points were removed from the density.
    kept : ndarray of bool, of shape (n,)
        Which input rows are still part of the density.
    connectivity : ndarray of shape (k, k)
        For each two clusters, the mean soft assignment of either one's points to the other. It
        needs O(n²) memory.
    as_clustering : Clustering
        The same clusters over the density of all the points.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016, section 6 and equation 12.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2], [8.0]]
    >>> clusters = engine.mode_clustering(points, 0.5, min_cluster_size=2)
    >>> clusters.raw_sizes, clusters.sizes
    (array([3., 2., 1.]), array([3., 3.]))
    """

    modes: Floats
    bandwidth: float
    min_cluster_size: float
    raw_sizes: Floats
    rounds: int
    _kernels: Clustering
    _labels: Ints
    _kept: Flags

    @property
    def labels(self) -> Ints:
        """The cluster of each input row."""
        return self._labels[self._kernels.labels]

    @property
    def kept(self) -> Flags:
        """Which input rows are still part of the density."""
        return self._kept[self._kernels.labels]

    @property
    def n_clusters(self) -> int:
        """The number of clusters."""
        return len(self.modes)

    @property
    def sizes(self) -> Floats:
        """Each cluster's total weight, dropped points included."""
        return np.bincount(self._labels, self._kernels.weights).astype(np.float64)

    @property
    def connectivity(self) -> Floats:
        """The k x k connectivity matrix (equation 12). It needs O(n²) memory."""
        mean_assignments, _ = pool(self._hitting, self._kernels.weights, self._labels)
        return (mean_assignments + mean_assignments.T) / 2

    @cached_property
    def as_clustering(self) -> Clustering:
        """The same clusters over the density of all the points, for `posteriors` and the like."""
        kernels = self._kernels
        locator = kernels.origin.locator or Locator(0.0, kernels.points, kernels.point_labels)
        origin = kernels.origin._replace(locator=locator)
        return replace(
            kernels,
            bandwidth=self.bandwidth,
            point_labels=self._labels,
            modes=self.modes,
            origin=origin,
        )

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
        >>> engine.mode_clustering(points, 0.5).predict([[1.0], [4.0]])
        array([0, 1])
        """
        kernels = self._kernels
        if kernels.origin.locator is not None:
            return self._labels[kernels.predict(points)]
        density = Density.of(kernels.points, kernels.weights * self._kept, self.bandwidth)
        ends, reached = find_modes(
            density, kernels.origin.or_data(points), kernels.origin.tolerance
        )
        return nearest_at_any_scale(ends, self.modes)[reached]

    def soft_assignment(self, points: ArrayLike | None = None) -> Floats:
        """Give the probability that a random walk from each point reaches each mode first.

        The first call needs O(n²) memory and O(n³) time. If the data were quantized, n is the
        number of centres.

        Parameters
        ----------
        points : array-like of shape (m, d), optional
            Where the walks begin. By default, at the data.

        Returns
        -------
        ndarray of shape (m, k)
            Rows that sum to 1.

        References
        ----------
        .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering",
           Electronic Journal of Statistics, 2016, section 3.1.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> engine.mode_clustering(points, 0.5).soft_assignment([[1.0]]).round(2)
        array([[1., 0.]])
        """
        kernels = self._kernels
        ends = np.concatenate([self._hitting, np.eye(self.n_clusters)])
        origins = kernels.origin.or_data(points)
        batches = np.array_split(
            origins, min(len(origins), len(origins) * len(ends) // CHUNK_TERMS + 1)
        )
        return np.concatenate(
            [
                softmax(
                    step_logs(batch, kernels.points, kernels.weights, self.modes, self.bandwidth)
                )
                @ ends
                for batch in batches
            ]
        )

    def layout(self, spread: float | None = None) -> tuple[Floats, Floats]:
        """Lay the clusters out in a plane by two-stage multidimensional scaling.

        The modes are placed first, and then each cluster's rows around their mode.

        Parameters
        ----------
        spread : float, optional
            The factor by which the modes are moved apart. The default keeps most neighbouring
            clusters from overlapping.

        Returns
        -------
        points : ndarray of shape (n, 2)
            The position of each input row.
        modes : ndarray of shape (k, 2)
            The position of each mode.

        References
        ----------
        .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering",
           Electronic Journal of Statistics, 2016, section 7.2.

        Examples
        --------
        >>> from segmode import engine
        >>> points = [[0.0], [0.2], [0.4], [5.0], [5.2]]
        >>> rows, modes = engine.mode_clustering(points, 0.5).layout()
        >>> rows.shape, modes.shape
        ((5, 2), (2, 2))
        """
        data = self._kernels.origin.data
        labels = self.labels
        weights = self._kernels.weights if self._kernels.origin.rows is None else np.ones(len(data))
        centers = classical_scaling(self.modes, np.ones(self.n_clusters))
        offsets = np.empty((len(data), 2))
        for cluster, mode in enumerate(self.modes):
            rows = labels == cluster
            local = classical_scaling(np.vstack([mode, data[rows]]), np.append(1, weights[rows]))
            offsets[rows] = local[1:] - local[0]
        factor = _default_spread(centers, offsets) if spread is None else positive("spread", spread)
        return factor * centers[labels] + offsets, factor * centers

    @cached_property
    def _hitting(self) -> Floats:
        kernels = self._kernels
        return hitting_probabilities(
            kernels.points, kernels.weights, self.modes, self._labels, self.bandwidth
        )


def mode_clustering(
    points: ArrayLike,
    bandwidth: float | None = None,
    *,
    weights: ArrayLike | None = None,
    min_cluster_size: float | None = None,
    centers: int | None = None,
) -> ModeClusters:
    """Cluster points by their modes at one bandwidth, and remove the small clusters.

    The points of small clusters are removed from the density, and all points ascend it again, until
    no cluster is small. Each step costs O(n² d). The defaults suit standardized columns.

    Parameters
    ----------
    points : array-like of shape (n, d)
        Finite data, with one point in each row.
    bandwidth : float, optional
        The standard deviation of the Gaussian kernel. The default is `reference_bandwidth`.
    weights : array-like of shape (n,), optional
        Non-negative weights. A weight of 2 counts a point twice.
    min_cluster_size : float, optional
        The least weight of a cluster. The default is the paper's reference rule.
    centers : int, optional
        Quantize the data to this many weighted points first. With the default bandwidth, more than
        20,000 points are quantized to 2,000.

    Returns
    -------
    ModeClusters
        The clusters, with their soft assignment and connectivity.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016, section 6 and equations 17 and 21.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.2], [0.4], [0.6], [5.0], [5.2], [8.0]]
    >>> engine.mode_clustering(points, 0.5, min_cluster_size=2).labels
    array([0, 0, 0, 0, 1, 1, 1])
    """
    data = as_points(points)
    mass = as_weights(weights, len(data))
    width = (
        reference_bandwidth(data, weights=mass)
        if bandwidth is None
        else positive("bandwidth", bandwidth)
    )
    least = _reference_size(mass, data.shape[1]) if min_cluster_size is None else min_cluster_size
    least = 0.0 if least == 0 else positive("min_cluster_size", least)
    kernels = singletons(
        data, mass, centers_for(mass, centers, is_default=bandwidth is None), TOLERANCE
    )
    return denoise(kernels, width, least)


def denoise(kernels: Clustering, width: float, least: float) -> ModeClusters:
    """`mode_clustering` of the `kernels`, which are at bandwidth zero."""
    kept = np.ones(len(kernels.points), np.bool_)
    history = []
    while True:
        modes, reached = find_modes(
            Density.of(kernels.points, kernels.weights * kept, width),
            kernels.points,
            kernels.origin.tolerance,
        )
        labels, modes = rank_clusters(reached, kernels.weights, modes)
        sizes = np.bincount(labels, kernels.weights).astype(np.float64)
        history.append(sizes)
        # The largest cluster always stays, so that the density is never empty.
        remaining = kept & ((sizes[labels] >= least) | (labels == 0))
        if not 0 < kernels.weights[remaining].sum() < kernels.weights[kept].sum():
            return ModeClusters(
                modes, width, least, history[0], len(history) - 1, kernels, labels, kept
            )
        kept = remaining


def as_mode_clusters(result: WithModes) -> ModeClusters:
    """Convert any result with modes. One that was not denoised gets a minimum size of zero."""
    if (found := held(result, ModeClusters)) is not None:
        return found
    level = expect(result, Clustering)
    own = np.arange(len(level.points))
    kernels = replace(level, bandwidth=0.0, point_labels=own, modes=level.points)
    return ModeClusters(
        level.modes, level.bandwidth, 0.0, level.sizes, 0, kernels, level.point_labels, own >= 0
    )


def _reference_size(weights: Floats, dimensions: int) -> float:
    """Equation 21, in the units of the weights."""
    size = sample_size(weights)
    return (
        math.pow(size * math.log(size) / 20, dimensions / (dimensions + 6))
        * float(weights.sum())
        / size
    )


def _default_spread(centers: Floats, offsets: Floats) -> float:
    """The factor that moves typical neighbouring modes two cluster radii apart."""
    gaps = np.hypot(*(centers[:, None] - centers).T)
    gaps[gaps == 0] = np.inf
    return max(
        1.0, 2 * float(np.quantile(np.hypot(*offsets.T), 0.95) / np.median(gaps.min(axis=1)))
    )
