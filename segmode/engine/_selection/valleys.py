"""Whether the data dip between clusters: the test that a split's projection invites (Stuetzle, section 5.4)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from segmode._arrays import Floats, Ints
from segmode.engine._neighbors.kcenter import pool
from segmode.engine._neighbors.nearest import nearest, unit_scale

_MOST_PAIRS = 12
_BINS = 16  # between two means
_RIPPLE = 0.9  # with very many points, the least unevenness would be significant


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
    for cluster in range(min(len(means), _MOST_PAIRS) if len(means) > 1 else 0):
        others = np.delete(np.arange(len(means)), cluster)
        [place], [squared] = nearest(means[[cluster]], means[others])
        if squared == 0:
            continue
        along = (points - means[cluster]) @ (means[others[place]] - means[cluster]) / squared
        across = nearest(points, means[[cluster]])[1] - along**2 * squared
        is_shown = np.abs(along - 0.5) < 1
        if not is_shown.any():  # Rings about one centre have no points near their means.
            continue
        bins = ((along[is_shown] + 0.5) * _BINS).astype(np.int64)
        for share in (0.5, 1):
            wanted = min(
                share * (sizes[cluster] + sizes[others[place]]) / counts[is_shown].sum(), 1
            )
            radius = np.quantile(
                across[is_shown], wanted, weights=counts[is_shown], method="inverted_cdf"
            )
            profile = np.bincount(
                bins, counts[is_shown] * (across[is_shown] <= radius + 1e-9 * squared), 2 * _BINS
            )
            deepest = max(deepest, _valley(profile.astype(np.float64)))
    return deepest


def _valley(profile: Floats) -> float:
    deepest = 0.0
    for width in (1, 2, 4, 8):
        sums = sliding_window_view(profile, width).sum(axis=1)
        before = np.maximum.accumulate(sums)[: -2 * width]
        after = np.maximum.accumulate(sums[::-1])[::-1][2 * width :]
        # The square root of a count has a standard error of a half.
        depths = np.sqrt(2 * _RIPPLE * np.minimum(before, after)) - np.sqrt(2 * sums[width:-width])
        deepest = max(deepest, depths.max())
    return deepest
