"""The estimator for mode clustering with denoising."""

from typing import Any, Self

from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from segmode import engine
from segmode._arrays import Floats, Ints
from segmode.engine.core import Climbing, denoise
from segmode.estimators._base import Clusterer, Method, Metric
from segmode.estimators._kernels import default_hierarchy, default_sample


class ModeClustering(Clusterer):
    """Mode clustering at one bandwidth, in which small clusters are absorbed by the others.

    Parameters
    ----------
    bandwidth : float, optional
        The kernel's standard deviation. By default it is chosen by runt excess mass.
    min_cluster_size : float, optional
        The least weight of a cluster. By default it is that of √n/2 points.
    centers : int, optional
        Quantize the data to this many weighted points first. By default, over 4,000 rows are
        quantized to 2,000.
    method : {"refined", "paper"}, default="refined"
        With "paper", `bandwidth` or `min_cluster_size`, what is not given comes from the paper's
        reference rules.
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
    bandwidth_ : float
        The bandwidth that was used.
    min_cluster_size_ : float
        The least cluster size that was used.
    connectivity_ : ndarray of shape (n_clusters, n_clusters)
        How strongly each two clusters connect.
    clustering_ : segmode.engine.ModeClusters
        The engine's result. Noise is not marked.
    projection_ : object or None
        With the cosine metric, its `project` maps unit vectors to the space that was clustered.
    n_features_in_ : int
        The number of columns that were fitted.
    feature_names_in_ : ndarray of shape (n_features,)
        Their names, if `X` was a DataFrame with string column names.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016.

    Examples
    --------
    >>> from segmode.estimators import ModeClustering
    >>> from sklearn.datasets import make_blobs
    >>> X, _ = make_blobs([120, 80], centers=[[0, 0], [12, 0]], random_state=0)
    >>> model = ModeClustering().fit(X)
    >>> model.predict_proba([[1, 0], [11, 0]]).round(2).tolist()
    [[1.0, 0.0], [0.0, 1.0]]
    """

    def __init__(
        self,
        *,
        bandwidth: float | None = None,
        min_cluster_size: float | None = None,
        centers: int | None = None,
        method: Method = "refined",
        metric: Metric = "euclidean",
        noise: bool = False,
    ) -> None:
        self.bandwidth = bandwidth
        self.min_cluster_size = min_cluster_size
        self.centers = centers
        self.method = method
        self.metric = metric
        self.noise = noise

    def fit(self, X: ArrayLike, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Cluster `X`.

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
            sample = default_sample(points, sample_weight, self.centers)
            bandwidth = sample.bandwidth(default_hierarchy(sample, Climbing()))
            self.clustering_ = denoise(sample.kernels, bandwidth, sample.least_size)
        labels = self.clustering_.labels
        self._fit_noise(points, sample_weight, labels, self.clustering_.n_clusters)
        self.labels_ = self._with_noise(points, labels)
        self.modes_ = self._in_input_space(self.clustering_.modes)
        self.bandwidth_ = self.clustering_.bandwidth
        self.min_cluster_size_ = self.clustering_.min_cluster_size
        return self

    @property
    def connectivity_(self) -> Floats:
        """The connectivity matrix. It needs n² memory, so it is computed when first asked for."""
        check_is_fitted(self)
        return self.clustering_.connectivity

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

        With `method="paper"`, these are the hitting probabilities instead. Those are vague even for
        clusters far apart: a walk among n points needs about n steps to hit a mode, and so has many
        chances to cross. `clustering_.soft_assignment` always gives them.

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
        if self.method == "paper":
            return self.clustering_.soft_assignment(points)
        return self.clustering_.as_clustering.posteriors(points)
