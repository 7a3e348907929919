"""From a picture to its palette: histogram, centres, modes, and a label for every bin."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.engine import Clustering
from segmode.pixels.cloud import Cloud
from segmode.pixels.histogram import Histogram, add_detail, count_colors, has_few_colors
from segmode.pixels.paper import paper_colors
from segmode.pixels.picture import Picture
from segmode.pixels.refined import refined_colors
from segmode.pixels.settings import Settings
from segmode.pixels.spaces import SPACES, to_bytes


@dataclass(frozen=True, eq=False)
class Fit:
    """A palette, and how a histogram's bins map to it."""

    histogram: Histogram
    centers: Clustering  # the bins, quantized
    colors: Bytes  # k x 3, by falling count
    counts: Ints
    bin_labels: Bytes  # from 1


def fit_picture(picture: Picture, settings: Settings) -> Fit:
    """Find the palette of `picture`."""
    coarse = count_colors(picture)
    if not has_few_colors(picture, coarse):
        fit = fit_histogram(coarse, settings)
        # Cells are too coarse only when they cannot supply the count.
        if settings.method == "paper" or settings.colors in ("auto", len(fit.colors)):
            return fit
    return fit_histogram(add_detail(picture, coarse), settings)


def fit_histogram(histogram: Histogram, settings: Settings) -> Fit:
    """Find the palette of the pixels counted in `histogram`."""
    space = SPACES[settings.space]
    points = space.encode(histogram.colors)
    if settings.method == "paper":
        cloud = Cloud.of(points, histogram.counts, settings._center_count)
        modes, clusters = paper_colors(cloud.centers, settings)
        colors, merged = np.unique(to_bytes(space.decode(modes)), axis=0, return_inverse=True)
        labels = merged.reshape(-1)[clusters]
    else:
        colors, labels, cloud = refined_colors(histogram, points, settings)
    counts = np.bincount(labels, histogram.counts).astype(np.int64)
    order = np.lexsort((*colors.T[::-1], -counts))
    return Fit(histogram, cloud.centers, colors[order], counts[order], (order.argsort() + 1).astype(np.uint8)[labels])
