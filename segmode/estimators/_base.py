"""What the estimators share: checking input, the metric, and labelling outliers."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import issparse
from sklearn.base import BaseEstimator, ClusterMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from segmode._arrays import Floats, Ints
from segmode._checks import whole
from segmode.engine.core import CosineProjection, OutlierRule, as_weights, unit_rows
from segmode.errors import InputError

Method = Literal["refined", "paper"]
Metric = Literal["euclidean", "cosine"]


class Clusterer(ClusterMixin, BaseEstimator):  # type: ignore[misc]
    """The base of the three estimators."""

    method: Method
    # Estimators that were pickled by release 0.2.0 lack these attributes.
    metric: Metric = "euclidean"
    noise: bool = False
    projection_: CosineProjection | None = None
    _outlier_rule: OutlierRule | None = None

    def __sklearn_is_fitted__(self) -> bool:
        return "labels_" in vars(self) or vars(self).get("_stream") is not None

    def _rows(self, X: ArrayLike, *, fitting: bool = False) -> Floats:
        """`X` as a finite array, with rows of length 1 under the cosine metric."""
        if fitting:
            self._check_options()
        else:
            check_is_fitted(self)
        try:
            rows: Floats = validate_data(
                self,
                X,
                reset=fitting,
                accept_sparse="csr",
                dtype=np.float64,
                order="C",
                copy=fitting,
            )
        except ValueError as error:
            raise InputError(str(error)) from None
        if issparse(rows):
            raise InputError(
                "X is sparse, and densities need dense data with few columns; reduce it first with "
                "sklearn.decomposition.TruncatedSVD, or pass X.toarray() if it is small"
            )
        if self.metric == "cosine" if fitting else self.projection_ is not None:
            return unit_rows(rows)
        return rows if rows.flags.writeable else rows.copy()

    def _check_options(self) -> None:
        if self.metric not in ("euclidean", "cosine"):
            raise InputError(
                f'metric must be "euclidean" or "cosine", not {self.metric!r}; for another '
                "distance, first transform X so that Euclidean distance stands for it"
            )
        if not isinstance(self.noise, bool | np.bool_):
            raise InputError(f"noise must be True or False, not {self.noise!r}")

    def _fit_points(self, rows: Floats, sample_weight: ArrayLike | None) -> Floats:
        """Fit the metric's projection to `rows`, and return them in the space that is clustered."""
        weights = as_weights(sample_weight, len(rows))
        self.projection_ = CosineProjection.of(rows, weights) if self.metric == "cosine" else None
        return self._projected(rows)

    def _points(self, X: ArrayLike) -> Floats:
        """New rows in the space that was clustered."""
        return self._projected(self._rows(X))

    def _projected(self, rows: Floats) -> Floats:
        return rows if self.projection_ is None else self.projection_.project(rows)

    def _in_input_space(self, modes: Floats) -> Floats:
        return modes if self.projection_ is None else self.projection_.directions(modes)

    def _fit_noise(
        self, points: Floats, sample_weight: ArrayLike | None, labels: Ints, n_clusters: int
    ) -> None:
        weights = as_weights(sample_weight, len(points))
        self._outlier_rule = (
            OutlierRule.of(points, weights, labels, n_clusters) if self.noise else None
        )

    def _with_noise(self, points: Floats, labels: Ints) -> Ints:
        """`labels`, with -1 for the outliers among `points` if the fit looked for them."""
        if self._outlier_rule is None:
            return labels
        return np.where(self._outlier_rule.is_outlier(points, labels), -1, labels)

    def _follows_paper(self, *settings: object) -> bool:
        """Whether the paper's rules hold: by name, or because one of `settings` is given."""
        if self.method not in ("refined", "paper"):
            raise InputError(f'method must be "refined" or "paper", not {self.method!r}')
        return self.method == "paper" or any(setting is not None for setting in settings)


def checked_count(n_clusters: int | None) -> int | None:
    return None if n_clusters is None else whole("n_clusters", n_clusters)
