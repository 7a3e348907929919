"""A test for a valley in the density along the line between two clusters (Stuetzle, section 5.4)."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from segmode._arrays import Floats, Ints
from segmode.engine._neighbors.kcenter import pool
from segmode.engine._neighbors.nearest import nearest, unit_scale


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    max_pairs: int = 12  # pairs of clusters that are tested
    bins: int = 16  # histogram bins between the two means
    windows: tuple[int, ...] = (1, 2, 4, 8)  # the widths of valley that are tried, in bins
    tube_shares: tuple[float, ...] = (0.5, 1)  # the weight in a tube, over that of the two clusters
    # A valley must fall below this share of its sides. Otherwise, with very many points, the slightest
    # unevenness would be significant.
    max_valley_ratio: float = 0.9


_TUNING = _Tuning()


def deepest_valley(points: Floats, counts: Floats, labels: Ints) -> float:
    """In standard errors, the deepest valley along the line through two neighbouring clusters' means.

    The points in a tube about the line are projected on it. That leaves a Gaussian, a uniform or
    any other log-concave density without a valley.
    """
    labels = labels[counts > 0]
    points = points[counts > 0] - points[counts.argmax()]
    counts = counts[counts > 0]
    points *= unit_scale(points)
    means, sizes = pool(points, counts, labels)
    deepest = 0.0
    for cluster in range(min(len(means), _TUNING.max_pairs) if len(means) > 1 else 0):
        others = np.delete(np.arange(len(means)), cluster)
        [place], [squared] = nearest(means[[cluster]], means[others])
        if squared == 0:
            continue
        along = (points - means[cluster]) @ (means[others[place]] - means[cluster]) / squared
        across = nearest(points, means[[cluster]])[1] - along**2 * squared
        is_shown = np.abs(along - 0.5) < 1
        if not is_shown.any():  # Rings about one centre have no points near their means.
            continue
        bins = ((along[is_shown] + 0.5) * _TUNING.bins).astype(np.int64)
        for share in _TUNING.tube_shares:
            wanted = min(
                share * (sizes[cluster] + sizes[others[place]]) / counts[is_shown].sum(), 1
            )
            radius = np.quantile(
                across[is_shown], wanted, weights=counts[is_shown], method="inverted_cdf"
            )
            profile = np.bincount(
                bins,
                counts[is_shown] * (across[is_shown] <= radius + 1e-9 * squared),
                2 * _TUNING.bins,
            )
            deepest = max(deepest, _valley(profile.astype(np.float64)))
    return deepest


def _valley(profile: Floats) -> float:
    """The depth of a histogram's deepest valley below the lower of its sides, in standard errors."""
    deepest = 0.0
    for width in _TUNING.windows:
        sums = sliding_window_view(profile, width).sum(axis=1)
        before = np.maximum.accumulate(sums)[: -2 * width]
        after = np.maximum.accumulate(sums[::-1])[::-1][2 * width :]
        # The square root of a count has a standard error of a half.
        depths = np.sqrt(2 * _TUNING.max_valley_ratio * np.minimum(before, after)) - np.sqrt(
            2 * sums[width:-width]
        )
        deepest = max(deepest, depths.max())
    return deepest
