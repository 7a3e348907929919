"""The ellipse of each shape's moments, for all shapes at once.

scikit-image takes a fifth of a millisecond for each, which on a plate of colonies is more than all
the rest.
"""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats
from segmode.picture.grid import Runs


class Ellipses(NamedTuple):
    """For each label from 1."""

    fullness: (
        Floats  # the shape's area over the ellipse's: 1 for an ellipse, and less for any other
    )
    elongation: Floats
    angles: Floats  # of the main axis, from x towards y


def ellipses_of(runs: Runs, width: int) -> Ellipses:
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
    fullness = areas[1:] / (2 * np.pi * np.sqrt(major * minor))
    return Ellipses(fullness, np.sqrt(major / minor), np.arctan2(2 * slant, wide - tall) / 2)


def extents_along(runs: Runs, width: int, angles: Floats) -> Floats:
    """For each label from 1, what a caliper measures in the direction of its angle."""
    y, x = np.divmod(runs.starts, width)
    turns = np.append(0, angles)[runs.labels]
    lows = np.full(len(angles) + 1, np.inf)
    highs = -lows
    for end in (x, x + runs.lengths - 1):
        places = end * np.cos(turns) + y * np.sin(turns)
        np.minimum.at(lows, runs.labels, places)
        np.maximum.at(highs, runs.labels, places)
    # From centre to centre is a pixel short along the grid, and hardly any across it, where corners
    # stand out.
    return np.asarray((highs - lows)[1:] + np.where(np.abs(np.sin(2 * angles)) < 0.02, 1, 0.5))
