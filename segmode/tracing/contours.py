"""The contours of a paint map, and which of them need to be drawn."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Int32s, Int32s2D, Ints
from segmode._runtime.kernels import kernel, subroutine

OUTSIDE = -1  # the paint beyond the picture's frame


class Contours(NamedTuple):
    """Closed paths that have their paint on the right. Outer ones run clockwise on the screen."""

    pixels: Int32s  # for each crack, the flat index of the pixel on its right
    directions: Bytes  # for each crack, 0 to 3 for east, south, west and north
    starts: Ints  # for each contour, its first crack
    stops: Ints
    paints: Int32s
    shapes: Int32s  # the same for an outer contour and its holes


def find_contours(paint_map: Int32s2D, is_drawn: Flags, first_opaque: int) -> Contours:
    """The contours of the paints that are drawn, in drawing order.

    A hole that later paints cover wholly is left out, so that the shape continues beneath them.
    """
    height, width = paint_map.shape
    across = int(np.count_nonzero(paint_map[:, 1:] != paint_map[:, :-1])) + height
    down = int(np.count_nonzero(paint_map[1:] != paint_map[:-1])) + width
    found = Contours(
        np.empty(2 * (across + down), np.int32),
        np.empty(2 * (across + down), np.uint8),
        np.empty(across + 1, np.int64),
        np.empty(across + 1, np.int64),
        np.empty(across + 1, np.int32),
        np.empty(across + 1, np.int32),
    )
    parents = np.empty(across + 1, np.int32)
    count = _follow_all(paint_map, np.zeros((2, paint_map.size), np.int32), found, parents)
    is_needed = np.ones(count, np.bool_)
    _drop_covered(found, parents, first_opaque, np.empty((2, count), np.int32), is_needed)
    kept = 1 + np.flatnonzero(is_needed[1:] & is_drawn[found.paints[1:count]])
    kept = kept[np.lexsort((found.shapes[kept], found.paints[kept]))]
    return Contours(found.pixels, found.directions, *(column[kept] for column in found[2:]))  # type: ignore[arg-type]


@kernel
def _follow_all(paint_map: Int32s2D, owners: Int32s2D, found: Contours, parents: Int32s) -> int:
    """The border following of Suzuki and Abe, for all paints at once. Contour 0 is the frame.

    `owners` receives the contour on the west and on the east side of each pixel. The parent of a
    hole is its outer contour, and that of an outer contour is the hole that it lies in.
    """
    height, width = paint_map.shape
    parents[0] = found.stops[0] = 0
    found.shapes[0] = -1
    count = 1
    for y in range(height):
        last = 0
        for x in range(width):
            paint = paint_map[y, x]
            if 0 < x < width - 1 and paint_map[y, x - 1] == paint == paint_map[y, x + 1]:
                continue
            for is_east in range(2):
                beside = x + 2 * is_east - 1
                if 0 <= beside < width and paint_map[y, beside] == paint:
                    continue
                if owners[is_east, y * width + x] == 0:
                    if is_east:
                        found.shapes[count] = parents[count] = found.shapes[last]
                    else:
                        found.shapes[count] = count
                        parents[count] = parents[last] if found.shapes[last] == last else last
                    found.paints[count] = paint
                    _follow(paint_map, x, y, 1 if is_east else 3, count, owners, found)
                    count += 1
                last = owners[is_east, y * width + x]
    return count


@subroutine
def _follow(
    paint_map: Int32s2D,
    x: int,
    y: int,
    direction: int,
    number: int,
    owners: Int32s2D,
    found: Contours,
) -> None:
    width = paint_map.shape[1]
    paint = paint_map[y, x]
    start = x, y, direction
    crack = found.starts[number] = found.stops[number - 1]
    while True:
        found.pixels[crack], found.directions[crack] = y * width + x, direction
        crack += 1
        if direction & 1:
            owners[1 if direction == 1 else 0, y * width + x] = number
        dx, dy = step_of(direction)
        ahead = paint_at(paint_map, x + dx, y + dy)
        if paint_at(paint_map, x + dx + dy, y + dy - dx) == paint and (
            ahead == paint
            or ahead != paint_at(paint_map, x + dy, y - dx)
            or _wins_diagonal(paint_map, max(x, x + dx + dy), max(y, y + dy - dx), paint, ahead)
        ):
            x, y, direction = x + dx + dy, y + dy - dx, (direction + 3) & 3
        elif ahead == paint:
            x, y = x + dx, y + dy
        else:
            direction = (direction + 1) & 3
        if (x, y, direction) == start:
            break
    found.stops[number] = crack


@subroutine
def _wins_diagonal(paint_map: Int32s2D, x: int, y: int, paint: int, other: int) -> bool:
    """Where two paints cross at a pixel corner, the one that is rarer nearby is taken for a line."""
    balance = 0
    for row in range(y - 2, y + 2):
        for column in range(x - 2, x + 2):
            near = paint_at(paint_map, column, row)
            balance += (near == other) - (near == paint)
    return balance > 0 or (balance == 0 and paint > other)


@kernel
def _drop_covered(
    found: Contours, parents: Int32s, first_opaque: int, workspace: Int32s2D, is_needed: Flags
) -> None:
    """Drop each hole that holds no earlier paint, and the shapes of its own paint inside it."""
    lowest, beneath = workspace[0], workspace[1]
    lowest[:] = 2**31 - 1
    for i in range(len(is_needed) - 1, 0, -1):
        paint = found.paints[i] if found.paints[i] >= first_opaque else 0
        if found.shapes[i] == i:
            lowest[i] = min(lowest[i], paint)
        lowest[parents[i]] = min(lowest[parents[i]], lowest[i])
    beneath[0] = OUTSIDE
    for i in range(1, len(is_needed)):
        beneath[i] = beneath[parents[i]]
        if found.shapes[i] != i and lowest[i] >= found.paints[i]:
            beneath[i] = found.paints[i]
        is_needed[i] = beneath[i] != found.paints[i]


@subroutine
def step_of(direction: int) -> tuple[int, int]:
    """The x and y of a unit step. A step to the left of it is (y, -x)."""
    sign = 1 - (np.int64(direction) & 2)
    return (0, sign) if direction & 1 else (sign, 0)  # type: ignore[return-value]


@subroutine
def paint_at(paint_map: Int32s2D, x: int, y: int) -> int:
    is_inside = 0 <= y < paint_map.shape[0] and 0 <= x < paint_map.shape[1]
    return np.int64(paint_map[y, x]) if is_inside else OUTSIDE  # type: ignore[return-value]
