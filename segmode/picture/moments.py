"""The ellipse of each shape's moments, for all shapes at once.

scikit-image takes a fifth of a millisecond for each, which on a plate of colonies is more than all
the rest.
"""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats
from segmode.picture.runs import Runs


class Ellipses(NamedTuple):
    """For each label from 1."""

    ellipticity: Floats  # the shape's area over the ellipse's: 1 for an ellipse, less for any other
    elongation: Floats  # the major axis over the minor axis


def ellipses_of(runs: Runs, width: int) -> Ellipses:
    """`width` is that of the label map."""
    y, x = np.divmod(runs.starts, width)
    areas = np.maximum(runs.areas(), 1)

    def mean(values: Floats) -> Floats:
        return np.asarray(np.bincount(runs.labels, values * runs.lengths) / areas)

    middles = x + (runs.lengths - 1) / 2
    across = middles - mean(middles)[runs.labels]
    down = y - mean(y)[runs.labels]
    wide = mean(across * across + runs.lengths**2 / 12)[1:]
    tall = mean(down * down)[1:] + 1 / 12
    slant = mean(across * down)[1:]
    gap = np.hypot(wide - tall, 2 * slant)
    minor = np.maximum(wide + tall - gap, 1e-9)
    major = wide + tall + gap
    ellipticity = areas[1:] / (2 * np.pi * np.sqrt(major * minor))
    return Ellipses(ellipticity, np.sqrt(major / minor))
