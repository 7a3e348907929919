"""How far a colour is from being a mix of two others."""

import math

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel, subroutine

Color = tuple[float, float, float]


def blend_misses(colors: Floats, ends: Floats, *, last_only: bool = False) -> Floats:
    """The distance from each of `colors` to the nearest line between two `ends`, or to one of them.

    An end that is the colour itself does not count. With `last_only`, lines must start at the last
    end.
    """
    misses = np.empty(len(colors))
    _blend_misses(
        np.ascontiguousarray(colors.T),
        np.ascontiguousarray(ends),
        len(ends) - 1 if last_only else 0,
        misses,
    )
    return misses


@kernel
def _blend_misses(coords: Floats2D, ends: Floats2D, first: int, misses: Floats) -> None:
    """The colours are the columns of `coords`, so that the loop over them vectorises."""
    for i in range(len(misses)):
        misses[i] = math.inf
    for a in range(first, len(ends)):
        for b in range(a + 1):
            one, other = color_in(ends, a), color_in(ends, b)
            for i in range(len(misses)):
                mix, miss = place_between((coords[0, i], coords[1, i], coords[2, i]), one, other)
                counts = (miss > 0) | ((mix > 0) & (mix < 1))
                misses[i] = miss if counts & (miss < misses[i]) else misses[i]
    for i in range(len(misses)):
        misses[i] = math.sqrt(misses[i])


@subroutine
def color_in(colors: Floats, row: int) -> Color:
    """In a kernel, a row of `colors` as a tuple, which can stay in registers."""
    return colors[row, 0], colors[row, 1], colors[row, 2]


@subroutine
def place_between(color: Color, a: Color, b: Color) -> tuple[float, float]:
    """The nearest mix of a and b to `color`, from 0 at a to 1 at b, and its squared distance."""
    along = 0.0
    length = 0.0
    for axis in range(3):
        along += (color[axis] - a[axis]) * (b[axis] - a[axis])
        length += (b[axis] - a[axis]) * (b[axis] - a[axis])
    mix = 0.0 if along <= 0 else 1.0 if along >= length else along / length
    miss = 0.0
    for axis in range(3):
        gap = color[axis] - a[axis] - mix * (b[axis] - a[axis])
        miss += gap * gap
    return mix, miss
