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
    """How a new point finds its cluster: the way that the data did.

    It climbs at `bandwidth` (unless that is zero), takes the nearest anchor, and shares the cluster
    of that anchor's kernel.
    """

    bandwidth: float
    anchors: Floats
    kernels: Ints


class Origin(NamedTuple):
    data: Floats
    rows: Ints | None  # the kernel that stands for each input row, if the data were quantized
    tolerance: float
    locator: Locator | None
    scales: Floats | None = None  # of each kernel's bandwidth, if they vary

    def or_data(self, points: ArrayLike | None) -> Floats:
        """`points`, checked against the data; or the data, if there are none."""
        return self.data if points is None else as_points(points, columns=self.data.shape[1])


@dataclass(frozen=True, eq=False)
class Clustering:
    """Clusters of a kernel density, numbered from 0 by falling weight."""

    points: Floats
    """The kernels' centres: the data, or their quantized centres."""
    weights: Floats
    """The kernels' weights."""
    bandwidth: float
    point_labels: Ints
    """The cluster of each of `points`."""
    modes: Floats
    """k x d: each cluster's mode."""
    origin: Origin
    """Internal: how the kernels came from the data."""
    outliers: tuple[int, ...] = ()
    """The small clusters that `merge(..., keep_outliers=True)` left alone."""

    @property
    def labels(self) -> Ints:
        """The cluster of each input row."""
        return (
            self.point_labels if self.origin.rows is None else self.point_labels[self.origin.rows]
        )

    @property
    def n_clusters(self) -> int:
        return len(self.modes)

    @cached_property
    def sizes(self) -> Floats:
        """Each cluster's total weight."""
        return np.bincount(self.point_labels, self.weights, self.n_clusters).astype(np.float64)

    def predict(self, points: ArrayLike) -> Ints:
        """The cluster of each of `points` (m x d), found as the data's were."""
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
        """The input rows in the cluster that holds `point`."""
        return np.flatnonzero(
            self.labels == self.predict(as_floats(point, "point").reshape(1, -1))[0]
        )

    def log_densities(self, points: ArrayLike | None = None, *, updates: int = 0) -> Floats:
        """m x k: the log of each cluster's own density (equation 2) at `points`, by default the data.

        Its tails are too thin where clusters touch. Each of `updates` lets every point count
        towards every cluster by its posterior (section 3.1); one is enough.
        """
        sums, sizes = self._kernel_sums(self.origin.or_data(points), whole("updates", updates, 0))
        sums -= np.log(sizes / sizes.sum()) + self.density.log_normalizer
        return sums

    def posteriors(self, points: ArrayLike | None = None, *, updates: int = 0) -> Floats:
        """m x k: each cluster's share of the density at `points`, by default the data. Rows sum to 1.

        `updates` are as in `log_densities`.
        """
        return softmax(
            self._kernel_sums(self.origin.or_data(points), whole("updates", updates, 0))[0]
        )

    def boundary_rows(self, threshold: float = 0.4) -> Ints:
        """The input rows with at least two posteriors above `threshold` (Cheng and Ray, section 4.2)."""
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
    def hills(self) -> ClusterDensities:
        """Internal: the top of each cluster's own density."""
        return ClusterDensities.of(self.density, self.modes, self.origin.tolerance)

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
    if count < len(modes):  # a mode that only points of weight zero reach is no cluster
        ranks[order[count:]] = nearest_at_any_scale(modes[order[count:]], modes[order[:count]])
    return ranks[labels], modes[order[:count]]


def softmax(logs: Floats) -> Floats:
    """Rows of `logs` as probabilities."""
    shares: Floats = np.exp(logs - logs.max(axis=1, keepdims=True))
    shares /= shares.sum(axis=1, keepdims=True)
    return shares
