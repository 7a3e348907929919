"""From a picture to its palette: histogram, centres, modes, and a label for every bin."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.engine import Clustering
from segmode.engine._nearest import nearest
from segmode.pixels.cloud import Cloud
from segmode.pixels.histogram import Histogram, add_detail, histogram_of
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
    colors: Bytes  # k x 3
    counts: Ints
    bin_labels: Bytes  # from 1


def fit_picture(picture: Picture, settings: Settings) -> Fit:
    """Find the palette of `picture`."""
    histogram = histogram_of(picture)
    fit = fit_histogram(histogram, settings)
    # Cells are too coarse only when they cannot supply the count.
    if histogram.index is None and settings.method == "refined" and settings.colors not in ("auto", len(fit.colors)):
        return fit_histogram(add_detail(picture, histogram), settings)
    return fit


def fit_given(picture: Picture, colors: Bytes, settings: Settings) -> Fit:
    """How the bins of `picture` map to the given `colors`, which keep their order."""
    histogram, space = histogram_of(picture), SPACES[settings.space]
    points = space.encode(histogram.colors)
    labels = nearest(points, space.encode(colors))[0]
    counts = np.bincount(labels, histogram.counts, len(colors)).astype(np.int64)
    centers = Cloud.of(points, histogram.counts, settings._center_count).centers
    return Fit(histogram, centers, colors, counts, (labels + 1).astype(np.uint8))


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
