"""The segmentation method of Li, Ray and Lindsay (2007), exactly as in their section 6.3."""

from collections.abc import Iterator

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.color.spaces import SPACES, to_bytes
from segmode.engine import Clustering, merge
from segmode.engine.core import ascend, singletons
from segmode.histogram.histogram import Histogram
from segmode.palettes.summary import ColorSummary
from segmode.settings import MAX_COLORS, Settings, center_count

_TOLERANCE = 1e-4  # of a mode ascent, in bandwidths; it is small because they grow large


def paper_bandwidths(centers: Clustering) -> Iterator[float]:
    """Yield bandwidths without end, in steps of 0.1 times the largest standard deviation.

    This is the schedule of section 3.2 of the paper.
    """
    mean = np.average(centers.points, axis=0, weights=centers.weights)
    variances = np.average((centers.points - mean) ** 2, axis=0, weights=centers.weights)
    step = 0.1 * float(np.sqrt(variances.max())) or 1.0
    bandwidth = step
    while True:
        yield bandwidth
        # After the paper's twenty steps only distant outliers remain, so double to reach them soon.
        bandwidth += step if bandwidth < 19.5 * step else bandwidth


def paper_centers(histogram: Histogram, settings: Settings) -> Clustering:
    """Group all the histogram's bins by k-center, and make each group a cluster."""
    points = SPACES[settings.space].encode(histogram.colors)
    return singletons(
        points, histogram.counts / histogram.counts.sum(), center_count(settings), _TOLERANCE
    )


def paper_colors(summary: ColorSummary, settings: Settings) -> tuple[Bytes, Ints]:
    """Widen the kernel until merging leaves at most the number of colours that was asked for.

    Returns the modes of that level in sRGB, and the label of each bin.
    """
    centers = paper_centers(summary.histogram, settings)
    max_colors = MAX_COLORS if settings.colors == "auto" else settings.colors
    merged = (
        merge(level, separability=settings.separability, coverage=settings.coverage)
        for level in ascend(centers, paper_bandwidths(centers))
    )
    clustering = next(clustering for clustering in merged if clustering.n_clusters <= max_colors)
    rgb = to_bytes(SPACES[settings.space].decode(clustering.modes))
    colors, color_of_mode = np.unique(rgb, axis=0, return_inverse=True)
    return colors, color_of_mode.reshape(-1)[clustering.labels]
