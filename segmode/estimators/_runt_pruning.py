"""The estimator for runt pruning."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree
from sklearn.utils.validation import check_is_fitted

from segmode import engine
from segmode._arrays import Floats, Ints
from segmode.engine.core import CENTERS, Sample, as_weights, unit_scale
from segmode.estimators._base import Clusterer, Method, Metric, checked_count

# Above both limits the neighbour search takes quadratic time, so the data are quantized first.
_MANY_ROWS = 20_000
_MANY_COLUMNS = 6


class RuntPruning(Clusterer):
    """Runt pruning of a spanning tree, which follows clusters of any shape.

    By default the tree is that of the nearest-neighbour density, and splits are ranked by runt
    excess mass.

    Parameters
    ----------
    runt_size : float, optional
        Keep the splits whose smaller side has at least this weight.
    n_clusters : int, optional
        The number of clusters. By default it comes from the data.
    neighbors : int, optional
        Build the paper's tree on the density of this many nearest neighbours.
    method : {"refined", "paper"}, default="refined"
        With "paper", `runt_size` or `neighbors`, splits are ranked by runt size, as in
        `segmode.engine.SpanningTree.prune`.
    metric : {"euclidean", "cosine"}, default="euclidean"
        With "cosine", rows are scaled to length 1, and more than 10 columns are reduced to their
        main principal components. The engine's results are in that space.
    noise : bool, default=False
        Whether to give the label -1 to rows whose density is far below that of their cluster.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        The cluster of each row, from 0 for the heaviest, or -1 for noise.
    cluster_tree_ : segmode.engine.ClusterTree
        The pruned tree. Noise is not marked.
    spanning_tree_ : segmode.engine.SpanningTree
        The paper's minimum spanning tree.
    runt_sizes_ : ndarray of shape (n_samples - 1,)
        The runt sizes of that tree, descending, from which to choose a `runt_size`.
    projection_ : object or None
        With the cosine metric, its `project` maps unit vectors to the space that was clustered.
    n_features_in_ : int
        The number of columns that were fitted.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` was a DataFrame with string column names.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003.

    Examples
    --------
    >>> from sklearn.datasets import make_moons
    >>> from segmode.estimators import RuntPruning
    >>> X, _ = make_moons(500, noise=0.05, random_state=0)
    >>> RuntPruning().fit(X).cluster_tree_.sizes
    array([250., 250.])
    """

    def __init__(
        self,
        *,
        runt_size: float | None = None,
        n_clusters: int | None = None,
        neighbors: int | None = None,
        method: Method = "refined",
        metric: Metric = "euclidean",
        noise: bool = False,
    ) -> None:
        self.runt_size = runt_size
        self.n_clusters = n_clusters
        self.neighbors = neighbors
        self.method = method
        self.metric = metric
        self.noise = noise

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Build the spanning tree of `X`, and prune it.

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
        points = self._fit_points(self._rows(X, fitting=True), sample_weight)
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
            self.cluster_tree_ = sample.cluster_tree(checked_count(self.n_clusters))
        labels = self.cluster_tree_.labels
        self._fit_noise(points, self._weights, labels, self.cluster_tree_.n_clusters)
        self.labels_ = self._with_noise(points, labels)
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
        """The runt sizes of `spanning_tree_`, in decreasing order."""
        return np.sort(self.spanning_tree_.runt_sizes)[::-1]

    def predict(self, X: ArrayLike) -> Ints:
        """Find the cluster of each row's nearest fitted point.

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
        fitted = self.cluster_tree_.forest.points
        assert fitted is not None
        rows = np.flatnonzero(self._weights)
        scale = unit_scale(points, fitted)
        found: Ints = KDTree(fitted[rows] * scale).query(points * scale)[1]
        return self._with_noise(points, self.cluster_tree_.labels[rows[found]])
