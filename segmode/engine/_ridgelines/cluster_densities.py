"""Clusters as hills of the density: what ridgelines and merging work on."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Floats2D, Ints
from segmode.engine._modal.density import Density
from segmode.engine._modal.mem import MAX_STEPS, climb, warn_unconverged


class ClusterDensities(NamedTuple):
    density: Density  # with one group for each cluster
    tops: Floats2D  # of each cluster's own density, in the kernels' units
    heights: Floats  # the log of its kernel sum there
    tolerance: float

    @classmethod
    def of(cls, density: Density, modes: Floats, tolerance: float) -> "ClusterDensities":
        """Climb each group of `density` from its mode."""
        tops = density.scale(modes)
        heights, unconverged = climb(density, tops, np.arange(len(tops)), tolerance, MAX_STEPS)
        warn_unconverged(unconverged, MAX_STEPS)
        return cls(density, tops, heights, tolerance)


class Members(NamedTuple):
    """Who belongs to each cluster."""

    labels: Ints  # each kernel's cluster
    sizes: Floats  # each cluster's weight
    spared: Flags  # the clusters that are no outliers, however small
