"""The engine's methods as scikit-learn estimators. Needs the `sklearn` extra."""

import warnings
from concurrent.futures import Executor
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode.engine.core import unit_scale
from segmode.errors import InputError, SegmodeWarning, missing_extra

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise missing_extra("segmode.estimators", "sklearn") from None

__all__ = ["HMAC", "ModeClustering", "RuntPruning"]


class _Clusterer(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    def _points(self, X: ArrayLike, *, fitting: bool = False) -> Floats:
        if not fitting:
            check_is_fitted(self)
        try:
            points: Floats = validate_data(self, X, reset=fitting, dtype=np.float64)
        except ValueError as error:
            raise InputError(str(error)) from None
        return points


class HMAC(_Clusterer):
    """Hierarchical mode association clustering; see `segmode.engine.hmac` for the options.

    With `n_clusters`, the labels are those of `Hierarchy.with_count`. Without, they come from the
    count above one that lasts for the most levels (the smaller, on a tie).

    Attributes: `labels_`, `modes_`, `level_labels_` (a row for each bandwidth), `bandwidths_`, and
    the engine's results `hierarchy_` and `clustering_`.
    """

    def __init__(
        self,
        *,
        bandwidths: ArrayLike | None = None,
        n_clusters: int | None = None,
        centers: int | None = None,
        starts: ArrayLike | None = None,
        partitions: int = 1,
        executor: Executor | None = None,
    ) -> None:
        self.bandwidths = bandwidths
        self.n_clusters = n_clusters
        self.centers = centers
        self.starts = starts
        self.partitions = partitions
        self.executor = executor

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the hierarchy of `X`, and choose a clustering from it."""
        self.hierarchy_ = engine.hmac(
            self._points(X, fitting=True),
            self.bandwidths,
            weights=sample_weight,
            centers=self.centers,
            starts=self.starts,
            partitions=self.partitions,
            executor=self.executor,
        )
        self.clustering_ = self.hierarchy_.with_count(self._count(self.hierarchy_.counts))
        self.labels_, self.modes_ = self.clustering_.labels, self.clustering_.modes
        self.level_labels_, self.bandwidths_ = self.hierarchy_.labels, self.hierarchy_.bandwidths
        return self

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster that each row climbs to."""
        points = self._points(X)
        return self.clustering_.predict(points)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each cluster's share of the density at each row. Near a border, the largest may not be `predict`'s."""
        points = self._points(X)
        return self.clustering_.posteriors(points)

    def _count(self, counts: Ints) -> int:
        if self.n_clusters is None:
            return int(np.bincount(counts[counts > 1]).argmax()) if counts[0] > 1 else 1
        if whole("n_clusters", self.n_clusters) > counts[0]:
            message = (
                f"the finest level has only {counts[0]} clusters; give smaller bandwidths to get {self.n_clusters}"
            )
            warnings.warn(message, SegmodeWarning, stacklevel=3)
        return min(self.n_clusters, int(counts[0]))


class ModeClustering(_Clusterer):
    """Mode clustering with denoising; see `segmode.engine.mode_clustering` for the options.

    Attributes: `labels_`, `modes_`, `bandwidth_`, `min_cluster_size_`, `connectivity_`, and the
    engine's result `clustering_`.
    """

    def __init__(
        self, *, bandwidth: float | None = None, min_cluster_size: float | None = None, centers: int | None = None
    ) -> None:
        self.bandwidth = bandwidth
        self.min_cluster_size = min_cluster_size
        self.centers = centers

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster `X`."""
        self.clustering_ = engine.mode_clustering(
            self._points(X, fitting=True),
            self.bandwidth,
            weights=sample_weight,
            min_cluster_size=self.min_cluster_size,
            centers=self.centers,
        )
        self.labels_, self.modes_ = self.clustering_.labels, self.clustering_.modes
        self.bandwidth_, self.min_cluster_size_ = self.clustering_.bandwidth, self.clustering_.min_cluster_size
        return self

    @property
    def connectivity_(self) -> Floats:
        """The connectivity matrix. It needs n² memory, so it is computed when first asked for."""
        check_is_fitted(self)
        return self.clustering_.connectivity

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster that each row climbs to."""
        points = self._points(X)
        return self.clustering_.predict(points)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """The chance that a random walk from each row reaches each mode first."""
        points = self._points(X)
        return self.clustering_.soft_assignment(points)


class RuntPruning(_Clusterer):
    """Runt pruning of the minimum spanning tree; see `SpanningTree.prune` and `spanning_tree`.

    Attributes: `labels_`, `runt_sizes_` (descending), and the engine's results `spanning_tree_`
    and `cluster_tree_`.
    """

    def __init__(
        self, *, runt_size: float | None = None, n_clusters: int | None = None, neighbors: int | None = None
    ) -> None:
        self.runt_size = runt_size
        self.n_clusters = n_clusters
        self.neighbors = neighbors

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the spanning tree of `X`, and prune it."""
        points = self._points(X, fitting=True)
        self.spanning_tree_ = engine.spanning_tree(points, weights=sample_weight, neighbors=self.neighbors)
        self.cluster_tree_ = self.spanning_tree_.prune(runt_size=self.runt_size, n_clusters=self.n_clusters)
        self.labels_, self.runt_sizes_ = self.cluster_tree_.labels, np.sort(self.spanning_tree_.runt_sizes)[::-1]
        return self

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster of each row's nearest fitted point, whose ball of the density it lies in."""
        from scipy.spatial import KDTree

        points, fitted = self._points(X), self.cluster_tree_.forest.points
        assert fitted is not None
        rows, scale = np.flatnonzero(self.spanning_tree_.weights), unit_scale(points, fitted)
        found: Ints = KDTree(fitted[rows] * scale).query(points * scale)[1]
        return self.labels_[rows[found]]
