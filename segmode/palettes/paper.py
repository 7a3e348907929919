"""Section 6.3 of Li, Ray and Lindsay, to the letter."""

from collections.abc import Iterator

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.color.spaces import SPACES, to_bytes
from segmode.engine import Clustering, merge
from segmode.engine.core import ascend, singletons
from segmode.histogram.histogram import Histogram
from segmode.palettes.summary import ColorSummary
from segmode.settings import MAX_COLORS, Settings, center_count

_TOLERANCE = 1e-4  # of a climb, in bandwidths, which here grow large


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


def paper_centers(histogram: Histogram, settings: Settings) -> Clustering:
    """All the bins, quantized by k-center."""
    points = SPACES[settings.space].encode(histogram.colors)
    return singletons(
        points, histogram.counts / histogram.counts.sum(), center_count(settings), _TOLERANCE
    )


def paper_colors(summary: ColorSummary, settings: Settings) -> tuple[Bytes, Ints]:
    """The modes and bin labels of the first level that merges down to the count or below."""
    centers = paper_centers(summary.histogram, settings)
    most = MAX_COLORS if settings.colors == "auto" else settings.colors
    merged = (
        merge(level, separability=settings.separability, coverage=settings.coverage)
        for level in ascend(centers, paper_bandwidths(centers))
    )
    clustering = next(clustering for clustering in merged if clustering.n_clusters <= most)
    rgb = to_bytes(SPACES[settings.space].decode(clustering.modes))
    colors, owners = np.unique(rgb, axis=0, return_inverse=True)
    return colors, owners.reshape(-1)[clustering.labels]
