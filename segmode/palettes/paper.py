"""Section 6.3 of Li, Ray and Lindsay, to the letter."""

from collections.abc import Iterator

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine import Clustering, merge
from segmode.engine._hmac import ascend
from segmode.settings import MAX_COLORS, Settings

PAPER_TOLERANCE = 1e-4  # of a climb, in bandwidths, which here grow large


def paper_bandwidths(centers: Clustering) -> Iterator[float]:
    """Steps of a tenth of the largest standard deviation, as in section 3.2, without end."""
    mean = np.average(centers.points, axis=0, weights=centers.weights)
    variances = np.average((centers.points - mean) ** 2, axis=0, weights=centers.weights)
    step = 0.1 * float(np.sqrt(variances.max())) or 1.0
    bandwidth = step
    while True:
        yield bandwidth
        # Past the paper's twenty steps only far specks are left, and doubling reaches them soon.
        bandwidth += step if bandwidth < 19.5 * step else bandwidth


def paper_colors(centers: Clustering, settings: Settings) -> tuple[Floats, Ints]:
    """The modes and bin labels of the first level that merges down to the count or below."""
    most = MAX_COLORS if settings.colors == "auto" else settings.colors
    merged = (
        merge(level, separability=settings.separability, coverage=settings.coverage)
        for level in ascend(centers, paper_bandwidths(centers))
    )
    clustering = next(clustering for clustering in merged if clustering.n_clusters <= most)
    return clustering.modes, clustering.labels
