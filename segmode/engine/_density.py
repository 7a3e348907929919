"""A weighted Gaussian kernel density, laid out for the kernels."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._jit import kernel


@dataclass(frozen=True)
class Density:
    """Kernel centres in units of the bandwidth, stored group after group."""

    coords: Floats  # d x n
    weights: Floats  # they sum to 1
    bounds: Ints  # group g is the points from bounds[g] to bounds[g + 1]
    origin: Floats
    bandwidth: float

    @classmethod
    def of(
        cls, points: Floats, weights: Floats, bandwidth: float, groups: Ints | None = None, count: int = 1
    ) -> "Density":
        """The density of `points`, split into `count` groups by the labels `groups`."""
        if groups is None:
            groups = np.zeros(len(points), np.int64)
        # Measuring from a data point keeps the precision of data that lie far from zero.
        origin = points[weights.argmax()]
        density = cls(
            np.empty(points.shape[::-1]), np.empty(len(points)), np.zeros(count + 1, np.int64), origin, bandwidth
        )
        _arrange(points, weights, groups, origin, bandwidth, density.coords, density.weights, density.bounds)
        return density

    def scale(self, positions: Floats) -> Floats:
        """From the data's units to the kernels'."""
        return (positions - self.origin) / self.bandwidth

    def unscale(self, positions: Floats) -> Floats:
        """From the kernels' units to the data's."""
        return positions * self.bandwidth + self.origin

    @property
    def log_normalizer(self) -> float:
        """Subtract this from the log of a kernel sum to get a log density."""
        return len(self.coords) * float(np.log(np.sqrt(2 * np.pi) * self.bandwidth))


@kernel
def _arrange(
    points: Floats, weights: Floats, groups: Ints, origin: Floats, bandwidth: float,
    coords: Floats, shares: Floats, bounds: Ints,
) -> None:  # fmt: skip
    """A stable counting sort by group, which scales and transposes on its way."""
    total = 0.0
    for i in range(len(points)):
        bounds[groups[i]] += 1
        total += weights[i]
    for group in range(1, len(bounds)):
        bounds[group] += bounds[group - 1]
    for i in range(len(points) - 1, -1, -1):
        bounds[groups[i]] -= 1
        place = bounds[groups[i]]
        shares[place] = weights[i] / total
        for axis in range(len(origin)):
            coords[axis, place] = (points[i, axis] - origin[axis]) / bandwidth
