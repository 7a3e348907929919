"""The estimator for hierarchical mode association clustering."""

from concurrent.futures import Executor
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode.engine.core import (
    CENTERS,
    Climbing,
    Sample,
    as_bandwidths,
    as_points,
    as_weights,
    at_most,
    hierarchy_over,
    pool,
    singletons,
    unit_rows,
)
from segmode.errors import InputError
from segmode.estimators._base import Clusterer, Method, Metric, checked_count
from segmode.estimators._kernels import default_hierarchy, default_sample


class HMAC(Clusterer):
    """Hierarchical mode association clustering.

    Rows that climb to the same mode of a kernel density form a cluster, and wider kernels merge
    the clusters into a hierarchy. By default the bandwidths come from the data, very small
    clusters join larger ones, and runt excess mass chooses the level and the count.

    Parameters
    ----------
    bandwidths : array-like, optional
        The kernel's standard deviation at each level, increasing. Giving them selects the paper's rules.
    n_clusters : int, optional
        The number of clusters. By default it comes from the data.
    centers : int, optional
        Quantize the data to this many weighted points first. By default, over 4,000 rows are
        quantized to 2,000.
    starts : array-like of shape (n_starts, n_features), optional
        Climb from these points only. Each row follows its nearest start.
    partitions : int, default=1
        Cluster this many parts of the data separately, and then pool their modes.
    executor : concurrent.futures.Executor, optional
        Runs the partitions. Clones share it, whereas pickles and copies have None in its place.
    adaptive : bool, default=False
        Whether each kernel's width follows the distance to its neighbours.
    method : {"refined", "paper"}, default="refined"
        "paper" uses Modalclust's bandwidths, and the labels of `Hierarchy.with_count` for
        `n_clusters`, or else for the count above one that lasts longest.
    metric : {"euclidean", "cosine"}, default="euclidean"
        With "cosine", rows are scaled to length 1, and more than 10 columns are reduced to their
        main principal components. Bandwidths and the engine's results are in that space.
    noise : bool, default=False
        Whether to give the label -1 to rows whose density is far below that of their cluster.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, from 0 for the heaviest, or -1 for noise.
    modes_ : ndarray of shape (n_clusters, n_features)
        The mode of each cluster. With the cosine metric, these are unit vectors.
    level_labels_ : ndarray of shape (n_levels, n_samples)
        The cluster of each row at each bandwidth. Noise is not marked.
    bandwidths_ : ndarray of shape (n_levels,)
        The bandwidth of each level.
    hierarchy_ : segmode.engine.Hierarchy
        All the levels.
    clustering_ : segmode.engine.Clustering
        The chosen clustering. Noise is not marked.
    projection_ : object or None
        With the cosine metric, its `project` maps unit vectors to the space that was clustered.
    n_features_in_ : int
        The number of columns that were fitted.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` was a DataFrame with string column names.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007.
    .. [2] Cheng and Ray, "Parallel and Hierarchical Mode Association Clustering with an R Package
       Modalclust", Open Journal of Statistics, 2014.

    Examples
    --------
    >>> from segmode.estimators import HMAC
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs([120, 80], centers=[[0, 0], [12, 0]], random_state=0)
    >>> model = HMAC().fit(X)
    >>> model.clustering_.sizes
    array([120.,  80.])
    >>> model.predict([[1, 0], [11, 0]])
    array([0, 1])
    """

    labels_: Ints
    modes_: Floats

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
        metric: Metric = "euclidean",
        noise: bool = False,
    ) -> None:
        self.bandwidths = bandwidths
        self.n_clusters = n_clusters
        self.centers = centers
        self.starts = starts
        self.partitions = partitions
        self.executor = executor
        self.adaptive = adaptive
        self.method = method
        self.metric = metric
        self.noise = noise

    def __sklearn_clone__(self) -> Self:
        # Cloning copies every parameter, and an executor holds locks, which cannot be copied.
        without_executor = copy(self)
        cloned: Self = Clusterer.__sklearn_clone__(without_executor)
        cloned.executor = self.executor
        return cloned

    def __getstate__(self) -> dict[str, Any]:
        # An executor belongs to one process, and the results do not depend on it.
        return {**super().__getstate__(), "executor": None}

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the hierarchy of `X`, and choose a clustering from it.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite data.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Non-negative weights. A weight of 2 counts a row twice.

        Returns
        -------
        self
            The fitted estimator.
        """
        rows = self._rows(X, fitting=True)
        points = self._fit_points(rows, sample_weight)
        if self._follows_paper(self.bandwidths):
            options = self._climbing()._asdict()
            self._choose(
                engine.hmac(
                    points, self.bandwidths, weights=sample_weight, centers=self.centers, **options
                )
            )
        else:
            self._cluster(default_sample(points, sample_weight, self.centers))
        self._fit_noise(points, sample_weight, self.labels_, len(self.modes_))
        self.labels_ = self._with_noise(points, self.labels_)
        self._stream: Sample | None = None
        self._keep_directions(rows, as_weights(sample_weight, len(rows)))
        return self

    def partial_fit(
        self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None
    ) -> Self:
        """Add a batch to `centers` weighted centres (by default 2,000), which are all that is kept.

        The clusters are found anew from those when next asked for, so they may appear, merge and
        change their numbers. `labels_` are the last batch's; `predict` labels any other.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite data.
        y : None
            Ignored.
        sample_weight : array-like of shape (n_samples,), optional
            Non-negative weights. A weight of 2 counts a row twice.

        Returns
        -------
        self
            The fitted estimator.
        """
        is_first = not hasattr(self, "_stream")
        self._check_options()
        if not is_first and (self.metric == "cosine") != (self.projection_ is not None):
            raise InputError("metric has changed since the earlier batches; call fit to start anew")
        rows = self._rows(X, fitting=is_first).copy()
        weights = as_weights(sample_weight, len(rows))
        earlier = (
            None if is_first else self.clustering_ if self._stream is None else self._stream.kernels
        )
        if self.metric == "cosine":
            earlier = self._refit_projection(rows, weights, is_first)
        self._stream = Sample.of_stream(earlier, self._projected(rows), weights, self._centers())
        for name in self._RESULTS:
            self.__dict__.pop(name, None)
        return self

    def __getattr__(self, name: str) -> Any:
        if name not in self._RESULTS or vars(self).get("_stream") is None:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        self._cluster_stream()
        return vars(self)[name]

    def predict(self, X: ArrayLike) -> Ints:
        """Find the cluster that each row climbs to.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite data.

        Returns
        -------
        ndarray of shape (n_samples,)
            The labels. With `noise=True`, outliers get -1.
        """
        points = self._points(X)
        return self._with_noise(points, self.clustering_.predict(points))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Give each cluster's share of the density at each row.

        Near a border, the largest share may not be that of the cluster from `predict`.

        Parameters
        ----------
        X : array-like of shape (n_samples, n_features)
            Dense, finite data.

        Returns
        -------
        ndarray of shape (n_samples, n_clusters)
            Rows that sum to 1. For an outlier, they say where it would belong if it were not one.
        """
        points = self._points(X)
        return self.clustering_.posteriors(points)

    def _centers(self) -> int:
        return whole("centers", CENTERS if self.centers is None else self.centers)

    def _keep_directions(self, units: Floats, weights: Floats) -> None:
        """Store weighted centres with all their columns, so that a later batch can refit the axes."""
        self._directions: tuple[Floats, Floats] | None = None
        if self.projection_ is not None:
            units, weights = units[weights > 0], weights[weights > 0]
            groups = singletons(self._projected(units), weights, self._centers(), 0.0).labels
            self._directions = pool(units, weights, groups)

    def _refit_projection(
        self, units: Floats, weights: Floats, is_first: bool
    ) -> engine.Clustering | None:
        """Fit the projection to all batches so far, and return the earlier kernels in its space."""
        earlier = None if is_first else self._directions
        if earlier is not None:
            units, weights = np.vstack([earlier[0], units]), np.append(earlier[1], weights)
        self._fit_points(units, weights)
        self._keep_directions(units, weights)
        if earlier is None:
            return None
        return singletons(self._projected(earlier[0]), earlier[1], None, 0.0)

    def _cluster_stream(self) -> None:
        assert self._stream is not None
        self._cluster(self._stream)
        found = self.clustering_
        self._fit_noise(found.points, found.weights, found.point_labels, found.n_clusters)
        self.labels_ = self._with_noise(found.origin.data, found.labels)

    def _climbing(self) -> Climbing:
        starts = self.starts
        if starts is not None and self.projection_ is not None:
            given = as_points(starts, "starts", self.n_features_in_)
            starts = self._projected(unit_rows(given, "starts"))
        return Climbing(starts, self.partitions, self.executor, self.adaptive)

    def _cluster(self, sample: Sample) -> None:
        if self._follows_paper(self.bandwidths):
            given = sample.spectral_bandwidths() if self.bandwidths is None else self.bandwidths
            self._choose(hierarchy_over(sample.kernels, as_bandwidths(given), self._climbing()))
        else:
            hierarchy = default_hierarchy(sample, self._climbing())
            self._keep(hierarchy, sample.clustering(hierarchy, checked_count(self.n_clusters)))

    def _choose(self, hierarchy: engine.Hierarchy) -> None:
        """Apply the paper's rule: take `n_clusters`, or the count above 1 that most levels have."""
        counts = hierarchy.counts
        longest = int(np.bincount(counts[counts > 1]).argmax()) if counts[0] > 1 else 1
        self._keep(hierarchy, at_most(hierarchy, checked_count(self.n_clusters) or longest))

    def _keep(self, hierarchy: engine.Hierarchy, clustering: engine.Clustering) -> None:
        self.hierarchy_ = hierarchy
        self.clustering_ = clustering
        self.labels_ = clustering.labels
        self.modes_ = self._in_input_space(clustering.modes)
        self.level_labels_ = hierarchy.labels
        self.bandwidths_ = hierarchy.bandwidths
