"""The engine's methods as scikit-learn estimators. Needs the `sklearn` extra."""

from concurrent.futures import Executor
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode._notices import gather_notices
from segmode.engine.core import (
    CENTERS,
    Climbing,
    Sample,
    as_bandwidths,
    as_weights,
    at_most,
    denoise,
    hierarchy_over,
    unit_scale,
)
from segmode.errors import InputError, missing_extra

try:
    from sklearn.base import BaseEstimator, ClusterMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError:
    raise missing_extra("segmode.estimators", "sklearn") from None

__all__ = ["HMAC", "ModeClustering", "RuntPruning"]

Method = Literal["refined", "paper"]

_MOST_KERNELS = 4000  # more points are quantized
# With more of both, finding neighbours takes time in n².
_MANY_ROWS = 20_000
_MANY_COLUMNS = 6


class _Clusterer(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    method: Method

    def _points(self, X: ArrayLike, *, fitting: bool = False) -> Floats:
        if not fitting:
            check_is_fitted(self)
        try:
            points: Floats = validate_data(
                self, X, reset=fitting, dtype=np.float64, order="C", copy=fitting
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        return points if points.flags.writeable else points.copy()

    def _follows_paper(self, *settings: object) -> bool:
        """Whether the paper's rules hold: by name, or because one of `settings` is given."""
        if self.method not in ("refined", "paper"):
            raise InputError(f'method must be "refined" or "paper", not {self.method!r}')
        return self.method == "paper" or any(setting is not None for setting in settings)


class HMAC(_Clusterer):
    """Hierarchical mode association clustering; see `segmode.engine.hmac` for the options.

    By default the bandwidths come from the data, stray points join the clusters, and the level
    and the count are those that stand out most. Over 4,000 points are quantized to 2,000.

    With `bandwidths`, or with `method="paper"` for Modalclust's, the labels are those of
    `Hierarchy.with_count`: for `n_clusters`, or else for the count above one that lasts longest.

    Attributes: `labels_`, `modes_`, `level_labels_` (a row for each bandwidth), `bandwidths_`, and
    the engine's results `hierarchy_` and `clustering_`.
    """

    _RESULTS = ("hierarchy_", "clustering_", "labels_", "modes_", "level_labels_", "bandwidths_")

    def __init__(
        self,
        *,
        bandwidths: ArrayLike | None = None,
        n_clusters: int | None = None,
        centers: int | None = None,
        starts: ArrayLike | None = None,
        partitions: int = 1,
        executor: Executor | None = None,
        adaptive: bool = False,
        method: Method = "refined",
    ) -> None:
        self.bandwidths = bandwidths
        self.n_clusters = n_clusters
        self.centers = centers
        self.starts = starts
        self.partitions = partitions
        self.executor = executor
        self.adaptive = adaptive
        self.method = method

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the hierarchy of `X`, and choose a clustering from it."""
        points = self._points(X, fitting=True)
        if self._follows_paper(self.bandwidths):
            options = self._climbing()._asdict()
            self._choose(
                engine.hmac(
                    points, self.bandwidths, weights=sample_weight, centers=self.centers, **options
                )
            )
        else:
            self._cluster(_sample(points, sample_weight, self.centers))
        self._stream: Sample | None = None
        return self

    def partial_fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Add a batch to `centers` weighted centres (by default 2,000), which are all that is kept.

        The clusters are found anew from those when next asked for, so they may appear, merge and
        change their numbers. `labels_` are the last batch's; `predict` labels any other.
        """
        is_first = not hasattr(self, "_stream")
        points = self._points(X, fitting=is_first).copy()
        earlier = (
            None if is_first else self.clustering_ if self._stream is None else self._stream.kernels
        )
        centers = whole("centers", CENTERS if self.centers is None else self.centers)
        self._stream = Sample.of_stream(
            earlier, points, as_weights(sample_weight, len(points)), centers
        )
        for name in self._RESULTS:
            self.__dict__.pop(name, None)
        return self

    def __getattr__(self, name: str) -> Any:
        if name not in self._RESULTS or vars(self).get("_stream") is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self._cluster(vars(self)["_stream"])
        return vars(self)[name]

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster that each row climbs to."""
        points = self._points(X)
        return self.clustering_.predict(points)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Each cluster's share of the density at each row. Near a border, the largest may not be `predict`'s."""
        points = self._points(X)
        return self.clustering_.posteriors(points)

    def _climbing(self) -> Climbing:
        return Climbing(self.starts, self.partitions, self.executor, self.adaptive)

    def _cluster(self, sample: Sample) -> None:
        if self._follows_paper(self.bandwidths):
            given = sample.spectral_bandwidths() if self.bandwidths is None else self.bandwidths
            self._choose(hierarchy_over(sample.kernels, as_bandwidths(given), self._climbing()))
        else:
            hierarchy = _hierarchy(sample, self._climbing())
            self._keep(hierarchy, sample.clustering(hierarchy, _count(self.n_clusters)))

    def _choose(self, hierarchy: engine.Hierarchy) -> None:
        counts = hierarchy.counts
        longest = int(np.bincount(counts[counts > 1]).argmax()) if counts[0] > 1 else 1
        self._keep(hierarchy, at_most(hierarchy, _count(self.n_clusters) or longest))

    def _keep(self, hierarchy: engine.Hierarchy, clustering: engine.Clustering) -> None:
        self.hierarchy_ = hierarchy
        self.clustering_ = clustering
        self.labels_ = clustering.labels
        self.modes_ = clustering.modes
        self.level_labels_ = hierarchy.labels
        self.bandwidths_ = hierarchy.bandwidths


class ModeClustering(_Clusterer):
    """Mode clustering with denoising; see `segmode.engine.mode_clustering` for the options.

    By default the bandwidth is the one at which the modes stand out most, a cluster has at least
    √n/2 points, and over 4,000 points are quantized to 2,000. With `bandwidth`, `min_cluster_size`
    or `method="paper"`, what is not given comes from the paper's reference rules.

    Attributes: `labels_`, `modes_`, `bandwidth_`, `min_cluster_size_`, `connectivity_`, and the
    engine's result `clustering_`.
    """

    def __init__(
        self,
        *,
        bandwidth: float | None = None,
        min_cluster_size: float | None = None,
        centers: int | None = None,
        method: Method = "refined",
    ) -> None:
        self.bandwidth = bandwidth
        self.min_cluster_size = min_cluster_size
        self.centers = centers
        self.method = method

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster `X`."""
        points = self._points(X, fitting=True)
        least = self.min_cluster_size
        if self._follows_paper(self.bandwidth, least):
            self.clustering_ = engine.mode_clustering(
                points,
                self.bandwidth,
                weights=sample_weight,
                min_cluster_size=least,
                centers=self.centers,
            )
        else:
            sample = _sample(points, sample_weight, self.centers)
            bandwidth = sample.bandwidth(_hierarchy(sample, Climbing()))
            self.clustering_ = denoise(sample.kernels, bandwidth, sample.least_size)
        self.labels_ = self.clustering_.labels
        self.modes_ = self.clustering_.modes
        self.bandwidth_ = self.clustering_.bandwidth
        self.min_cluster_size_ = self.clustering_.min_cluster_size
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
        """Each cluster's share of the density at each row; with `method="paper"`, the hitting probabilities.

        Those are vague even for clusters far apart: a walk among n points needs about n steps to
        hit a mode, and so has many chances to cross. `clustering_.soft_assignment` always gives them.
        """
        points = self._points(X)
        if self.method == "paper":
            return self.clustering_.soft_assignment(points)
        return self.clustering_.as_clustering.posteriors(points)


class RuntPruning(_Clusterer):
    """Runt pruning of a spanning tree, which follows clusters of any shape.

    By default the tree is that of the nearest-neighbour density, and splits are ranked by runt
    excess mass. With `runt_size`, `neighbors` or `method="paper"`, they are ranked by runt size;
    see `SpanningTree.prune` and `spanning_tree`.

    Attributes: `labels_`, the engine's `cluster_tree_`, and the paper's `spanning_tree_` with its
    `runt_sizes_` (descending), from which to choose a `runt_size`.
    """

    def __init__(
        self,
        *,
        runt_size: float | None = None,
        n_clusters: int | None = None,
        neighbors: int | None = None,
        method: Method = "refined",
    ) -> None:
        self.runt_size = runt_size
        self.n_clusters = n_clusters
        self.neighbors = neighbors
        self.method = method

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the spanning tree of `X`, and prune it."""
        points = self._points(X, fitting=True)
        self._weights = as_weights(sample_weight, len(points))
        self._tree: engine.SpanningTree | None = None
        if self._follows_paper(self.runt_size, self.neighbors):
            self._tree = engine.spanning_tree(
                points, weights=self._weights, neighbors=self.neighbors
            )
            self.cluster_tree_ = self._tree.prune(
                runt_size=self.runt_size, n_clusters=self.n_clusters
            )
        else:
            is_slow = (
                len(points) > _MANY_ROWS
                and np.count_nonzero(np.ptp(points, axis=0)) > _MANY_COLUMNS
            )
            sample = Sample.of(points, self._weights, CENTERS if is_slow else None)
            self.cluster_tree_ = sample.cluster_tree(_count(self.n_clusters))
        self.labels_ = self.cluster_tree_.labels
        return self

    @property
    def spanning_tree_(self) -> engine.SpanningTree:
        """The minimum spanning tree, which is built when first asked for."""
        check_is_fitted(self)
        if self._tree is None:
            assert self.cluster_tree_.forest.points is not None
            self._tree = engine.spanning_tree(
                self.cluster_tree_.forest.points, weights=self._weights
            )
        return self._tree

    @property
    def runt_sizes_(self) -> Floats:
        """Those of `spanning_tree_`, descending."""
        return np.sort(self.spanning_tree_.runt_sizes)[::-1]

    def predict(self, X: ArrayLike) -> Ints:
        """The cluster of each row's nearest fitted point, whose ball of the density it lies in."""
        from scipy.spatial import KDTree

        points = self._points(X)
        fitted = self.cluster_tree_.forest.points
        assert fitted is not None
        rows = np.flatnonzero(self._weights)
        scale = unit_scale(points, fitted)
        found: Ints = KDTree(fitted[rows] * scale).query(points * scale)[1]
        return self.labels_[rows[found]]


def _count(n_clusters: int | None) -> int | None:
    return None if n_clusters is None else whole("n_clusters", n_clusters)


def _sample(points: Floats, sample_weight: ArrayLike | None, centers: int | None) -> Sample:
    weights = as_weights(sample_weight, len(points))
    if centers is None and np.count_nonzero(weights) <= _MOST_KERNELS:
        return Sample.of(points, weights, None)
    return Sample.of(points, weights, CENTERS if centers is None else whole("centers", centers))


def _hierarchy(sample: Sample, how: Climbing) -> engine.Hierarchy:
    with gather_notices():  # climbs on a plateau do not converge, and merging makes up for it
        return hierarchy_over(sample.kernels, sample.bandwidths().tolist(), how)
