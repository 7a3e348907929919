"""A weighted Gaussian kernel density, in the memory layout that the compiled loops need."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, ReadOnly
from segmode._runtime.kernels import kernel

_ONE_GROUP = np.zeros(0, np.int64)


class Density(NamedTuple):
    """Kernel centres in units of the bandwidth, stored group after group."""

    coords: Floats2D  # d x n
    weights: Floats  # they sum to 1
    bounds: Ints  # group g is the points from bounds[g] to bounds[g + 1]
    origin: ReadOnly[Floats]
    bandwidth: float
    # Each kernel's inverse variance, if the widths differ. `weights` are then the kernels' heights.
    precisions: Floats | None = None

    @classmethod
    def of(
        cls,
        points: Floats,
        weights: Floats,
        bandwidth: float,
        groups: Ints = _ONE_GROUP,
        count: int = 1,
    ) -> "Density":
        """The density of `points`, split into `count` groups by the labels `groups`."""
        size, dimensions = points.shape
        # Measuring from a data point keeps the precision of data that lie far from zero.
        origin = points[weights.argmax()]
        density = cls(
            np.empty((dimensions, size)),
            np.empty(size),
            np.zeros(count + 1, np.int64),
            origin,
            bandwidth * 1.0,
        )
        _arrange(points, weights, groups, density)
        return density

    def with_scales(self, scales: Floats) -> "Density":
        """Multiply each kernel's bandwidth by its scale. `scales` are in the order of `coords`."""
        return self._replace(
            weights=self.weights / scales ** len(self.coords), precisions=scales**-2
        )

    def scale(self, positions: Floats) -> Floats:
        """From the data's units to the kernels'."""
        return (positions - self.origin) / self.bandwidth

    def unscale(self, positions: Floats) -> Floats:
        """From the kernels' units to the data's."""
        return positions * self.bandwidth + self.origin

    @property
    def log_normalizer(self) -> float:
        """Subtract this from the log of a kernel sum to get a log density."""
        return len(self.coords) * math.log(math.sqrt(2 * math.pi) * self.bandwidth)


@kernel
def _arrange(
    points: ReadOnly[Floats2D], weights: ReadOnly[Floats], groups: ReadOnly[Ints], density: Density
) -> None:
    """Fill `density` by a stable counting sort on the groups, scaling and transposing the points."""
    bounds = density.bounds
    total = 0.0
    for i in range(len(points)):
        bounds[groups[i] if len(groups) else 0] += 1
        total += weights[i]
    for group in range(1, len(bounds)):
        bounds[group] += bounds[group - 1]
    for i in range(len(points) - 1, -1, -1):
        group = groups[i] if len(groups) else 0
        bounds[group] -= 1
        place = bounds[group]
        density.weights[place] = weights[i] / total
        for axis in range(points.shape[1]):
            offset = points[i, axis] - density.origin[axis]
            density.coords[axis, place] = offset / density.bandwidth
