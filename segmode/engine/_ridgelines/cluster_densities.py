"""Per-cluster densities, which are the input of ridgelines and merging."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Floats2D, Ints
from segmode.engine._modal.density import Density
from segmode.engine._modal.mem import MAX_STEPS, climb, warn_unconverged


class ClusterDensities(NamedTuple):
    """The density of each cluster's own kernels, with its peak."""

    density: Density  # with one group for each cluster
    peaks: Floats2D  # the mode of each cluster's own density, in the kernels' units
    heights: Floats  # the log of its kernel sum there
    tolerance: float

    @classmethod
    def of(cls, density: Density, modes: Floats, tolerance: float) -> "ClusterDensities":
        """Climb each group of `density` from its mode."""
        peaks = density.scale(modes)
        heights, unconverged = climb(density, peaks, np.arange(len(peaks)), tolerance, MAX_STEPS)
        warn_unconverged(unconverged, MAX_STEPS)
        return cls(density, peaks, heights, tolerance)


class Members(NamedTuple):
    """The membership and the size of each cluster."""

    labels: Ints  # each kernel's cluster
    sizes: Floats  # each cluster's weight
    spared: Flags  # the clusters that never count as outliers, however small they are
