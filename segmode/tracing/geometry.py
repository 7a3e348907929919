"""Plane geometry for kernels. Points and vectors are complex numbers, with y pointing down."""

import math

from segmode._arrays import Floats2D
from segmode._runtime.kernels import large_subroutine, subroutine

# A circle or a line: a point on it, its unit tangent there, and its curvature.
Circle = tuple[complex, complex, float]


@subroutine
def point_in(table: Floats2D, row: int) -> complex:
    """The first two columns of a row."""
    return complex(table[row, 0], table[row, 1])


@subroutine
def set_point(table: Floats2D, row: int, point: complex) -> None:
    table[row, 0], table[row, 1] = point.real, point.imag


@subroutine
def dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


@subroutine
def cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@subroutine
def norm(vector: complex) -> float:
    """It is several times as fast as `abs`, which guards against overflow."""
    return math.sqrt(dot(vector, vector))


@subroutine
def unit(vector: complex) -> complex:
    """The zero vector stays as it is."""
    return vector * (1 / max(norm(vector), 1e-12))


@subroutine
def angle_between(a: complex, b: complex) -> float:
    return math.atan2(cross(a, b), dot(a, b))


@large_subroutine
def advance(circle: Circle, distance: float) -> Circle:
    """The same circle, described at a point that is further along it."""
    point, tangent, curvature = circle
    half = curvature * distance / 2
    if half == 0:
        return point + tangent * distance, tangent, curvature
    turn = complex(math.cos(half), math.sin(half))
    return point + tangent * turn * (distance * turn.imag / half), tangent * turn * turn, curvature


@large_subroutine
def distance_along(circle: Circle, target: complex) -> float:
    """How far to advance, by at most half a turn either way, to come nearest to `target`."""
    point, tangent, curvature = circle
    ahead, aside = dot(tangent, target - point), cross(tangent, target - point)
    if curvature == 0:
        return ahead
    return math.atan2(curvature * ahead, 1 - curvature * aside) / curvature
