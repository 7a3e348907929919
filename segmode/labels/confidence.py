"""The confidence of each pixel's label."""

import numpy as np

from segmode._arrays import Bytes
from segmode.color.spaces import Space
from segmode.engine.core import Density, log_kernel_sums, softmax
from segmode.histogram.histogram import Histogram, label_pixels
from segmode.picture.picture import Picture


def confidence_map(
    picture: Picture, histogram: Histogram, bin_labels: Bytes, space: Space, bandwidth: float
) -> Bytes:
    """Return the posterior probability of each pixel's label given its colour, from 0 to 255.

    Each label's bins form a kernel density estimate of the given `bandwidth`. The posterior is that
    label's share of the total density at the colour of the pixel's bin.
    """
    points = space.encode(histogram.colors)
    used, groups = np.unique(bin_labels, return_inverse=True)
    density = Density.of(points, histogram.counts, bandwidth, groups, len(used))
    posteriors = softmax(log_kernel_sums(density, points))[np.arange(len(points)), groups]
    return label_pixels(picture, histogram, np.rint(255 * posteriors).astype(np.uint8))
