"""Cosine distance, as Euclidean distance between unit vectors in their main principal components."""

import math
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats
from segmode.engine._modal.bandwidths import sample_size
from segmode.errors import InputError


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    max_unreduced_columns: int = 10  # Data with no more columns are clustered without projection.
    min_components: int = 2
    usual_components: int = 5  # On sentence embeddings, 3 merged topics and 10 blurred the valleys.
    max_components: int = 30
    eigengap: float = 2.0  # the ratio of successive variances that ends the clusters' subspace
    rows_per_component: int = 5  # the least number of rows for each component that is kept


_TUNING = _Tuning()

_DECIMALS = 12  # coarser than rounding error, so that parallel rows become equal
_LEAST_VARIANCE = 1e-12  # a smaller variance of unit vectors is the rounding error of float32


def unit_rows(points: Floats, name: str = "X") -> Floats:
    """`points`, with each row scaled to length 1."""
    largest = abs(points).max(axis=1, keepdims=True)
    if not largest.all():
        raise InputError(
            f"row {largest.argmin()} of {name} is all zeros, so it has no direction for "
            'metric="cosine"; drop such rows, or use metric="euclidean"'
        )
    scaled = points / largest  # the squares of very large or small values would not be finite
    return np.asarray(scaled / np.linalg.norm(scaled, axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class CosineProjection:
    """The map from unit vectors to the space in which they are clustered."""

    mean: Floats
    components: Floats | None  # d x m, or None if the columns are few enough to keep

    @classmethod
    def of(cls, units: Floats, weights: Floats) -> "CosineProjection":
        """Keep the principal components that have more variance than chance would give them."""
        mean = np.average(units, axis=0, weights=weights)
        columns = units.shape[1]
        if columns <= _TUNING.max_unreduced_columns:
            return cls(mean, None)
        centered = (units - mean) * np.sqrt(weights / weights.sum())[:, None]
        if len(units) < columns:
            _, deviations, rows = np.linalg.svd(centered, full_matrices=False)
            variances, axes = deviations**2, rows.T
        else:
            variances, axes = np.linalg.eigh(centered.T @ centered)
            variances, axes = variances[::-1], axes[:, ::-1]
        count = _component_count(variances, sample_size(weights), columns)
        axes = axes[:, :count] * (variances[:count] > _LEAST_VARIANCE)
        # An axis has no sign of its own, and results must not depend on the one that LAPACK chose.
        return cls(mean, axes * np.sign(axes[abs(axes).argmax(axis=0), np.arange(count)]))

    def project(self, units: Floats) -> Floats:
        """The coordinates in which `units` are clustered."""
        places = units if self.components is None else (units - self.mean) @ self.components
        return np.ascontiguousarray(places.round(_DECIMALS))

    def directions(self, places: Floats) -> Floats:
        """The unit vectors in the input's space for projected `places`."""
        vectors = places if self.components is None else self.mean + places @ self.components.T
        lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
        return np.asarray(vectors / np.where(lengths > 0, lengths, 1))


def _component_count(variances: Floats, size: float, columns: int) -> int:
    """How many of the decreasing `variances` to keep.

    They must exceed the Marchenko-Pastur limit for noise with the variance that remains. More than
    the usual number are kept only if a gap follows them, as it does for many distinct clusters.
    """
    most = min(_TUNING.max_components, int(size / _TUNING.rows_per_component), len(variances) - 1)
    leading = variances[:most]
    noise = (variances.sum() - leading.cumsum() + leading) / (columns - np.arange(most))
    is_signal = leading > noise * (1 + math.sqrt(columns / size)) ** 2
    is_before_gap = is_signal & (leading > _TUNING.eigengap * variances[1 : most + 1])
    count = max(
        _TUNING.min_components,
        min(int(is_signal.sum()), _TUNING.usual_components),
        int(np.flatnonzero(is_before_gap).max(initial=0)) + 1,
    )
    return min(count, len(variances))
