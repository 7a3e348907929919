"""Outliers: points whose nearest-neighbour density is far below that of their own cluster."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.engine._modal.bandwidths import sample_size
from segmode.engine._neighbors.nearest import unit_scale


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    neighbors: int = 10  # for the density estimate
    # An outlier must exceed both of the next two limits. They were chosen on Gaussian clusters, of
    # which they mark up to 7%, and on blobs and moons in uniform noise.
    deviations: float = 3.5  # robust standard deviations of the log spacing
    density_ratio: float = 8.0  # the cluster's median density over the density at the point
    clipping_rounds: int = 5  # iterations of sigma clipping
    # The neighbour search slows as columns are added, so it runs on a sample of limited size.
    max_points: int = 50_000
    max_points_if_wide: int = 4000
    wide_columns: int = 6  # Data with more varying columns than this count as wide.


_TUNING = _Tuning()


class _NeighborDensity(NamedTuple):
    tree: Any  # SciPy's KDTree of distinct points, less `center` and times `scale`
    weights: Floats
    center: Floats
    scale: float
    neighbors: int
    dimension: int

    def log_spacings(self, points: Floats) -> Floats:
        """The log of the typical distance between observations around each of `points`."""
        places = ((points - self.center) * self.scale).clip(-1e100, 1e100)
        distances, found = self.tree.query(places, self.neighbors + 1)
        # The nearest is left out, because for a fitted point it is the point itself.
        radii = distances[:, 1:].mean(axis=1).clip(1e-300)
        return np.asarray(np.log(radii) - np.log(self.weights[found].sum(axis=1)) / self.dimension)


@dataclass(frozen=True, eq=False)
class OutlierRule:
    """An upper limit on the spacing of points. Each cluster has its own, so sparse ones survive."""

    density: _NeighborDensity
    limits: Floats

    @classmethod
    def of(
        cls, points: Floats, weights: Floats, labels: Ints, n_clusters: int
    ) -> "OutlierRule | None":
        """Learn the limits from labelled points. Returns None if they are too few to tell."""
        from scipy.spatial import KDTree

        rows = np.flatnonzero(weights)
        points, firsts, owners = np.unique(
            points[rows], axis=0, return_index=True, return_inverse=True
        )
        if len(points) < 3:
            return None
        size = sample_size(weights)
        counts = np.bincount(owners.ravel(), weights[rows]) * (size / weights.sum())
        labels = labels[rows[firsts]]
        dimension = int(np.count_nonzero(np.ptp(points, axis=0)))
        most = (
            _TUNING.max_points if dimension <= _TUNING.wide_columns else _TUNING.max_points_if_wide
        )
        if len(points) > most:
            chosen = np.random.default_rng(0).choice(len(points), most, replace=False)
            points, counts, labels = points[chosen], counts[chosen], labels[chosen]

        center = np.median(points, axis=0)
        scale = unit_scale(np.median(abs(points - center).max(axis=1), keepdims=True))
        neighbors = min(_TUNING.neighbors, math.ceil(math.sqrt(len(points)) / 2))
        tree = KDTree(((points - center) * scale).clip(-1e100, 1e100))
        density = _NeighborDensity(tree, counts, center, scale, neighbors, dimension)
        spacings = density.log_spacings(points)

        limits = np.full(n_clusters, np.nan)
        for cluster in np.flatnonzero(np.bincount(labels, counts) > neighbors):
            own = labels == cluster
            limits[cluster] = _limit(spacings[own], counts[own], dimension)
        # A cluster of a few points may itself be outliers, so it takes the largest other limit.
        is_small = np.isnan(limits)
        limits[is_small] = (
            _limit(spacings, counts, dimension) if is_small.all() else np.nanmax(limits)
        )
        return cls(density, limits)

    def is_outlier(self, points: Floats, labels: Ints) -> Flags:
        """Which of `points` are too isolated for the clusters that `labels` give them."""
        return np.asarray(self.density.log_spacings(points) > self.limits[labels])


def _limit(spacings: Floats, weights: Floats, dimension: int) -> float:
    """The upper limit of one cluster's log spacings, by sigma clipping."""
    limit = math.inf
    for _ in range(_TUNING.clipping_rounds):
        kept = spacings <= limit
        # The deviation comes from the denser half, which holds no noise.
        low, median = np.quantile(
            spacings[kept], [0.16, 0.5], weights=weights[kept], method="inverted_cdf"
        )
        limit = median + max(
            _TUNING.deviations * (median - low), math.log(_TUNING.density_ratio) / dimension
        )
    return float(limit)
