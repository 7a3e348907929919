"""A histogram as weighted points in the working space, and their k-center groups."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine import Clustering
from segmode.engine._hmac import singletons
from segmode.engine._kcenter import pool
from segmode.palettes.cells import PARENTS, parents_of
from segmode.palettes.histogram import Histogram

_TOLERANCE = 2e-2  # of a climb, in bandwidths: below one 8-bit level


@dataclass(frozen=True, eq=False)
class Cloud:
    """Every pixel's weight, on points that the engine can cluster."""

    points: Floats
    shares: Floats  # they sum to 1
    centers: Clustering  # the points, quantized

    @classmethod
    def of(cls, points: Floats, counts: Floats, centers: int, tolerance: float = _TOLERANCE) -> "Cloud":
        shares = counts / counts.sum()
        return cls(points, shares, singletons(points, shares, centers, tolerance))

    @classmethod
    def pooled(cls, histogram: Histogram, points: Floats, whole: int, centers: int) -> "Cloud":
        """The `whole` heaviest bins, in that order, then the rest pooled in coarser cells.

        This bounds the cost of the later stages, however many colours an image has.
        """
        order = histogram.heaviest_first
        heavy, counts = order[:whole], histogram.counts.copy()
        counts[heavy] = 0
        pools, pooled = pool(points, counts, parents_of(histogram.cells), PARENTS)
        return cls.of(
            np.concatenate([points.take(heavy, axis=0), pools]),
            np.concatenate([histogram.counts[heavy], pooled]),
            centers,
        )

    @property
    def groups(self) -> Ints:
        """Each point's centre."""
        return self.centers.labels
