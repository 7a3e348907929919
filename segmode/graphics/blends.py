"""How far a colour is from being a mix of two others."""

import math

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel, subroutine

Color = tuple[float, float, float]


def blend_distances(colors: Floats, endpoints: Floats, *, last_only: bool = False) -> Floats:
    """Return the distance from each of `colors` to the nearest segment between two `endpoints`.

    A single endpoint counts as a segment too, unless it is the colour itself. With `last_only`,
    only the segments that start at the last endpoint count.
    """
    distances = np.empty(len(colors))
    _blend_distances(
        np.ascontiguousarray(colors.T),
        np.ascontiguousarray(endpoints),
        len(endpoints) - 1 if last_only else 0,
        distances,
    )
    return distances


@kernel
def _blend_distances(coords: Floats2D, endpoints: Floats2D, first: int, distances: Floats) -> None:
    """The colours are the columns of `coords`, so that the loop over them vectorises."""
    for i in range(len(distances)):
        distances[i] = math.inf
    for a in range(first, len(endpoints)):
        for b in range(a + 1):
            one, other = color_in(endpoints, a), color_in(endpoints, b)
            for i in range(len(distances)):
                mix, squared = project_onto_blend(
                    (coords[0, i], coords[1, i], coords[2, i]), one, other
                )
                is_other = (squared > 0) | ((mix > 0) & (mix < 1))
                distances[i] = squared if is_other & (squared < distances[i]) else distances[i]
    for i in range(len(distances)):
        distances[i] = math.sqrt(distances[i])


@subroutine
def color_in(colors: Floats, row: int) -> Color:
    """In a kernel, a row of `colors` as a tuple, which can stay in registers."""
    return colors[row, 0], colors[row, 1], colors[row, 2]


@subroutine
def project_onto_blend(color: Color, a: Color, b: Color) -> tuple[float, float]:
    """Project `color` onto the segment from a to b.

    Returns the position, from 0 at a to 1 at b, and the squared distance to it.
    """
    dot = 0.0
    squared_length = 0.0
    for axis in range(3):
        dot += (color[axis] - a[axis]) * (b[axis] - a[axis])
        squared_length += (b[axis] - a[axis]) * (b[axis] - a[axis])
    mix = 0.0 if dot <= 0 else 1.0 if dot >= squared_length else dot / squared_length
    squared = 0.0
    for axis in range(3):
        residual = color[axis] - a[axis] - mix * (b[axis] - a[axis])
        squared += residual * residual
    return mix, squared
