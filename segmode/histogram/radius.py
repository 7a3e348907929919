"""Fixed-radius queries: the total weight of the colours near a given colour."""

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel, subroutine


def weight_within(colors: Floats, radius: float, points: Floats, weights: Floats) -> Floats:
    """Return the total weight of the `points` within `radius` of each of `colors`."""
    totals = np.empty(len(colors))
    _weight_within(
        np.ascontiguousarray(colors), radius, np.ascontiguousarray(points.T), weights, totals
    )
    return totals


@kernel
def _weight_within(
    colors: Floats2D, radius: float, coords: Floats2D, weights: Floats, totals: Floats
) -> None:
    for j in range(len(colors)):
        totals[j] = weight_near(colors[j], radius, coords, weights)


@subroutine
def weight_near(color: Floats, radius: float, coords: Floats, weights: Floats) -> float:
    """`weight_within` for one colour, inside a kernel. The points are the columns of `coords`."""
    total = 0.0
    for i in range(len(weights)):
        x = coords[0, i] - color[0]
        y = coords[1, i] - color[1]
        z = coords[2, i] - color[2]
        total += weights[i] * (x * x + y * y + z * z <= radius * radius)
    return total
