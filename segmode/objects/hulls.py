"""Each object's convex hull, and what is measured on it: its area and its caliper (Feret) widths.

As in scikit-image, the hull encloses the midpoints of the pixels' edges. Coordinates are doubled,
which makes those points integers and the hull exact.
"""

import math

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.picture.runs import GroupedRuns

_LEFT = 1
_RIGHT = -1
_ALONG_GRID = 0.01  # radians; a direction this near to a row or a column counts as parallel to it


def measure_hulls(runs: GroupedRuns, angles: Floats, height: int) -> tuple[Ints, Floats]:
    """The pixels in each object's hull, and its two caliper widths as rows of (short, long).

    The widths are taken along and across the object's angle. Where that is NaN, they are the
    minimum Feret diameter and the width at right angles to it.
    """
    areas = np.empty(len(angles), np.int64)
    widths = np.empty((len(angles), 2))
    # Each side has at most a vertex for every half row.
    _measure_hulls(runs, angles, np.empty((4 * height + 4, 2), np.int64), areas, widths)
    # Rounding keeps an upright rectangle's sides whole, and no object is thinner than a pixel.
    return areas, np.maximum(widths.round(9), 1)


@kernel
def _measure_hulls(
    runs: GroupedRuns, angles: Floats, hull: Ints2D, areas: Ints, widths: Floats2D
) -> None:
    for index in range(len(angles)):
        first, end = runs.bounds[index], runs.bounds[index + 1]
        areas[index] = runs.rows[end - 1] - runs.rows[first] + 1
        size = 0
        for side in (_LEFT, _RIGHT):
            base = size
            size = _trace_side(runs, first, end, side, hull, base)
            areas[index] -= _sum_first_columns(hull, base, size)
            for vertex in range(base, size):
                hull[vertex, 0] *= side
        if math.isnan(angles[index]):
            cos, sin = _narrowest_direction(hull, size)
        else:
            cos, sin = math.cos(angles[index]), math.sin(angles[index])
        # The outermost pixel centres lie half a pixel inside an edge that follows the grid, and on
        # average about half as far inside any other.
        margin = 1.0 if abs(cos * sin) < _ALONG_GRID else 0.5
        along, across = _span(hull, size, cos, sin), _span(hull, size, -sin, cos)
        widths[index, 0] = min(along, across) + margin
        widths[index, 1] = max(along, across) + margin


@subroutine
def _trace_side(runs: GroupedRuns, first: int, end: int, side: int, hull: Ints, base: int) -> int:
    """Append one side's vertices (x, y) from the top down, by Andrew's monotone chain.

    The right side is mirrored, so that both are left sides. Returns the new number of vertices.
    """
    size = base
    for run in range(first, end):
        row = runs.rows[run]
        if first <= run - side < end and runs.rows[run - side] == row:
            continue  # Another run of this row lies further out.
        column = runs.lefts[run] if side == _LEFT else -runs.rights[run]
        for step in range(-1, 2):
            x, y = 2 * column - (step == 0), 2 * row + step
            if size > base and hull[size - 1, 1] == y:
                x = min(x, hull[size - 1, 0])
                size -= 1
            while size > base + 1:
                x0, y0 = hull[size - 2, 0], hull[size - 2, 1]
                if (hull[size - 1, 0] - x0) * (y - y0) < (x - x0) * (hull[size - 1, 1] - y0):
                    break
                size -= 1
            hull[size, 0], hull[size, 1] = x, y
            size += 1
    return size


@subroutine
def _sum_first_columns(hull: Ints, base: int, size: int) -> int:
    """The sum, over the rows, of the first column whose centre is on or inside a left side."""
    total = 0
    for vertex in range(base + 1, size):
        x0, y0 = hull[vertex - 1, 0], hull[vertex - 1, 1]
        dx, dy = hull[vertex, 0] - x0, hull[vertex, 1] - y0
        for row in range(y0 // 2 + 1, hull[vertex, 1] // 2 + 1):
            total -= -(x0 * dy + dx * (2 * row - y0)) // (2 * dy)
    return total


@subroutine
def _narrowest_direction(hull: Ints, size: int) -> tuple[float, float]:
    """The unit vector of the minimum Feret diameter, which is always normal to an edge."""
    best = 0.0, 1.0
    least = _span(hull, size, 0.0, 1.0)
    for vertex in range(1, size):
        dx, dy = hull[vertex, 0] - hull[vertex - 1, 0], hull[vertex, 1] - hull[vertex - 1, 1]
        norm = math.sqrt(dx * dx + dy * dy)
        span = _span(hull, size, dy / norm, -dx / norm)
        if span < least - 1e-9:
            least = span
            best = dy / norm, -dx / norm
    return best


@subroutine
def _span(hull: Ints, size: int, cos: float, sin: float) -> float:
    """The distance between the outermost pixel centres in a direction, in pixels."""
    low, high = math.inf, -math.inf
    for vertex in range(size):
        place = hull[vertex, 0] * cos + hull[vertex, 1] * sin
        low, high = min(low, place), max(high, place)
    # The midpoints of a pixel's edges reach this far beyond its centre, on both sides together.
    return (high - low) / 2 - max(abs(cos), abs(sin))
