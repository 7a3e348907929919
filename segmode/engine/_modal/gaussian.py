"""The sum of Gaussian kernels at one position: the inner loop of MEM, REM and densities.

Coordinates are in bandwidths and coordinate-major (d x n), so that every loop vectorises.
"""

import math

import numpy as np

from segmode._arrays import Floats
from segmode._runtime.kernels import recast, subroutine
from segmode.engine._modal.density import Density

BLOCK = 512  # points at a time, so that the scratch values stay in the first-level cache
ROUNDING = 1 - 1e-12  # shrinks a distance to a box, so that rounding error never skips the box
_LOWEST_EXPONENT = -600.0  # e^-600 times a weight is still not denormal; denormals are slow
_UNDERFLOW = 1e-200  # A smaller sum is recomputed relative to the nearest point.


@subroutine
def exp_negative(x: float) -> float:
    """exp(x) for x <= 0, right to 1e-13, and 0 below e^-600. Unlike the library's, it vectorises."""
    negligible = x < _LOWEST_EXPONENT
    x = _LOWEST_EXPONENT if negligible else x
    x = x if x < 0.0 else 0.0
    twos = np.int32(x * 1.4426950408889634 - 0.5)
    r = x - twos * 0.6931471805599453
    # Taylor's series, split so that the processor evaluates its halves in parallel.
    r2 = r * r
    even = 1 + r2 * (1 / 2 + r2 * (1 / 24 + r2 * (1 / 720 + r2 * (1 / 40320 + r2 / 3628800))))
    odd = 1 + r2 * (1 / 6 + r2 * (1 / 120 + r2 * (1 / 5040 + r2 * (1 / 362880 + r2 / 39916800))))
    power: float = recast((np.int64(twos) + 1023) << 52)
    return 0.0 if negligible else float(even + r * odd) * power


@subroutine
def squared_distances(coords: Floats, start: int, count: int, x: Floats, out: Floats) -> None:
    """Fill `out[:count]` with the squared distances from `x` to the points from `start` on."""
    if len(x) == 3:  # Colours are the common case, and take one loop instead of three.
        us, vs, ws = coords[0, start:], coords[1, start:], coords[2, start:]
        u, v, w = x[0], x[1], x[2]
        for i in range(count):
            out[i] = (
                (us[i] - u) * (us[i] - u) + (vs[i] - v) * (vs[i] - v) + (ws[i] - w) * (ws[i] - w)
            )
        return
    for axis in range(len(x)):
        values = coords[axis, start:]
        at = x[axis]
        for i in range(count):
            out[i] = (values[i] - at) * (values[i] - at) + (out[i] if axis else 0.0)


@subroutine
def box_distance(boxes: Floats, node: int, x: Floats) -> float:
    """The squared distance from `x` to a box, whose rows are its lowest and highest coordinates."""
    total = 0.0
    for axis in range(len(x)):
        below = boxes[node, 0, axis] - x[axis]
        above = x[axis] - boxes[node, 1, axis]
        gap = below if below > above else above
        total += gap * gap if gap > 0.0 else 0.0
    return total


@subroutine
def mean_shift(
    density: Density, group: int, x: Floats, shift: Floats, scratch: Floats
) -> tuple[float, float]:
    """Return s and t, where the kernel sum of a `group` at `x` is s / e^t.

    `shift` receives the vector from `x` to that group's kernel-weighted mean.
    """
    coords = density.coords
    start = density.bounds[group]
    stop = density.bounds[group + 1]
    offset = 0.0
    while True:
        total = 0.0
        pull = 0.0
        for axis in range(len(x)):
            shift[axis] = 0.0
        for first in range(start, stop, BLOCK):
            count = min(BLOCK, stop - first)
            squared_distances(coords, first, count, x, scratch)
            _apply_precisions(density.precisions, first, count, scratch)
            masses = density.weights[first:]
            for i in range(count):
                term = masses[i] * exp_negative(0.5 * (offset - scratch[i]))
                scratch[i] = term
                total += term
            pull += _apply_precisions(density.precisions, first, count, scratch)
            _add_weighted_offsets(coords, first, count, x, scratch, shift)
        if total > _UNDERFLOW or offset != 0.0:
            break
        offset = _least_squared_distance(density, start, stop, x, density.precisions) + _UNDERFLOW
    for axis in range(len(x)):
        shift[axis] /= pull or total
    return total, 0.5 * offset


@subroutine
def _apply_precisions(precisions: Floats | None, start: int, count: int, values: Floats) -> float:
    """Multiply `values` by their kernels' precisions in place, and return the sum.

    If `precisions` is None, the function compiles to nothing and returns 0.
    """
    total = 0.0
    if precisions is not None:
        factors = precisions[start:]
        for i in range(count):
            values[i] *= factors[i]
            total += values[i]
    return total


@subroutine
def is_uniform(precisions: Floats | None) -> bool:
    return precisions is None


@subroutine
def _add_weighted_offsets(
    coords: Floats, start: int, count: int, x: Floats, terms: Floats, shift: Floats
) -> None:
    """Add to `shift` the offset from `x` to each point of a block, weighted by its kernel term."""
    if len(x) == 3:
        us, vs, ws = coords[0, start:], coords[1, start:], coords[2, start:]
        u, v, w = x[0], x[1], x[2]
        du, dv, dw = shift[0], shift[1], shift[2]
        for i in range(count):
            du, dv, dw = (
                du + terms[i] * (us[i] - u),
                dv + terms[i] * (vs[i] - v),
                dw + terms[i] * (ws[i] - w),
            )
        shift[0] = du
        shift[1] = dv
        shift[2] = dw
        return
    for axis in range(len(x)):
        values = coords[axis, start:]
        at = x[axis]
        pull = 0.0
        for i in range(count):
            pull += terms[i] * (values[i] - at)
        shift[axis] += pull


@subroutine
def _least_squared_distance(
    density: Density, start: int, stop: int, x: Floats, precisions: Floats | None
) -> float:
    coords = density.coords
    least = math.inf
    for i in range(start, stop):
        squared = 0.0
        for axis in range(len(x)):
            squared += (coords[axis, i] - x[axis]) * (coords[axis, i] - x[axis])
        if precisions is not None:
            squared *= precisions[i]
        if density.weights[i] > 0.0 and squared < least:
            least = squared
    return least


@subroutine
def move(x: Floats, shift: Floats) -> float:
    """Add `shift` to `x`; return the squared distance that it really moved, after rounding."""
    moved = 0.0
    for axis in range(len(x)):
        before = x[axis]
        x[axis] = before + shift[axis]
        if x[axis] != before:
            moved += shift[axis] * shift[axis]
    return moved
