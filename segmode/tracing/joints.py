"""Where consecutive arcs meet: smoothly, or in a corner that antialiasing had rounded."""

import math
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats2D
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.arcs import CURVATURE, DEVIATION, LAST_POINT, LENGTH, Arcs, circle_in
from segmode.tracing.cracks import FRAME
from segmode.tracing.edges import (
    CONTOUR,
    CORNER,
    IS_CLOSED,
    KIND,
    Edges,
)
from segmode.tracing.geometry import (
    Circle,
    advance,
    angle_between,
    cross,
    distance_along,
    dot,
    norm,
    point_in,
    set_point,
    unit,
)

# The columns that describe one end of an arc, after its x and y. The position is the distance
# along the arc. The tangent is 0 at a corner.
SMOOTH_X, SMOOTH_Y, POSITION = range(2, 5)


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji. Angles are in radians, and lengths in pixels."""

    # Short arcs between two longer ones are a blurred corner, if together they are no longer than
    # this, and they stay this close to the longer ones at a right angle.
    max_blur_length: float = 5.0
    corner_blur: float = 0.45
    min_blurred_corner: float = 0.25
    # A corner may lie this far from the points, divided by the sine of half its inner angle.
    corner_reach: float = 0.6
    max_reach: float = 2.5
    min_corner: float = 0.1
    max_smooth: float = 0.7
    # Between these, a joint is smooth if the angle times the shorter arc is under this many
    # standard deviations, or if the two circles come this close to touching.
    smooth_bend: float = 45.0
    touching_gap: float = 2.5
    # A line that may bend into a curve is shorter than this, plus so many standard deviations.
    short_line: float = 6.0
    short_line_deviations: float = 40.0
    max_extension: float = 5.0  # of an edge, to reach the frame


_TUNING = _Tuning()
_MAX_BLURRED_ARCS = 4


def join_arcs(edges: Edges, arcs: Arcs, shape: tuple[int, ...]) -> Floats2D:
    """Rows `2 i` and `2 i + 1` describe the ends of arc `i`. An arc that is dropped gets length 0."""
    count = arcs.bounds[-1]
    ends = np.zeros((2 * count, 5))
    _join_all(edges, arcs, shape[1], shape[0], ends)
    return ends


@kernel
def _join_all(edges: Edges, arcs: Arcs, width: int, height: int, ends: Floats2D) -> None:
    table = arcs.table
    for edge in range(len(edges.table)):
        first, stop, is_closed = (
            arcs.bounds[edge],
            arcs.bounds[edge + 1],
            edges.table[edge, IS_CLOSED],
        )
        if first == stop:
            continue
        row = first
        for other in range(first, stop):
            _set_end(table, other, 0, 0.0, ends)
            _set_end(table, other, 1, table[other, LENGTH], ends)
            if is_closed and table[other, LENGTH] > table[row, LENGTH] + 1e-6:
                row = other  # The longest arc is certainly kept, so a loop can start from it.
        remaining = stop - first - (not is_closed)
        while remaining:
            # A closed edge needs three sides to have an area.
            most = min(remaining - 1, _MAX_BLURRED_ARCS, stop - first - 3 * is_closed)
            after, skipped = _after_blurred_corner(edges, table, first, stop, row, most)
            _join(edges, table, row, after, skipped > 0, ends)
            row, remaining = after, remaining - skipped - 1
        if not is_closed:
            if _neighbor_kind(edges, edge, -1) == FRAME:
                _reach_frame(table, first, 0, width, height, ends)
            if _neighbor_kind(edges, edge, 1) == FRAME:
                _reach_frame(table, stop - 1, 1, width, height, ends)


@subroutine
def _neighbor_kind(edges: Edges, edge: int, way: int) -> int:
    """The kind of the next or the previous edge around the same contour."""
    table = edges.table
    if 0 <= edge + way < len(table) and table[edge + way, CONTOUR] == table[edge, CONTOUR]:
        return int(table[edge + way, KIND])
    while 0 <= edge - way < len(table) and table[edge - way, CONTOUR] == table[edge, CONTOUR]:
        edge -= way
    return int(table[edge, KIND])


@large_subroutine
def _set_end(table: Floats2D, row: int, side: int, position: float, ends: Floats2D) -> None:
    set_point(ends, 2 * row + side, advance(circle_in(table, row), position)[0])
    ends[2 * row + side, POSITION] = position


@large_subroutine
def _after_blurred_corner(
    edges: Edges, table: Floats2D, first: int, stop: int, row: int, most: int
) -> tuple[int, int]:
    """Drop up to `most` arcs after `row` that only trace the blur of a corner.

    Returns the next arc that is kept, and the number dropped.
    """
    one = advance(circle_in(table, row), table[row, LENGTH])
    dropped, length, after = 0, 0.0, row
    for count in range(most + 1):
        if _ends_in_corner(edges, table, after):
            break
        after = after + 1 if after + 1 < stop else first
        if count and length < min(table[row, LENGTH], table[after, LENGTH]):
            other = circle_in(table, after)
            do_cross, distance, _ = _intersect(one, other)
            corner = advance(one, distance)[0]
            half_sine = norm(one[1] - other[1]) / 2
            limit = _TUNING.corner_blur * min(half_sine * math.sqrt(2), 1.0)
            is_near, is_close = False, do_cross and 2 * half_sine > _TUNING.min_blurred_corner
            for i in range(4 * count):
                between = first + (row + 1 + i // 4 - first) % (stop - first)
                point = advance(circle_in(table, between), table[between, LENGTH] * (i % 4) / 3)[0]
                is_close &= min(_distance_from(one, point), _distance_from(other, point)) < limit
                is_near |= _is_near(one, other, corner, point)
            if is_close and is_near:
                dropped = count
        length += table[after, LENGTH]
        if length > _TUNING.max_blur_length:
            break
    for i in range(dropped):
        table[first + (row + 1 + i - first) % (stop - first), LENGTH] = 0
    return first + (row + 1 + dropped - first) % (stop - first), dropped


@large_subroutine
def _distance_from(circle: Circle, point: complex) -> float:
    return norm(point - advance(circle, distance_along(circle, point))[0])


@subroutine
def _ends_in_corner(edges: Edges, table: Floats2D, row: int) -> bool:
    return bool(edges.marks[int(table[row, LAST_POINT])] == CORNER)


@large_subroutine
def _intersect(one: Circle, other: Circle) -> tuple[bool, float, float]:
    """Whether Newton's method finds a crossing of two circles, and how far along each it is."""
    first = second = gap = 0.0
    for _ in range(4):
        a, b = advance(one, first), advance(other, second)
        sine, gap = cross(a[1], b[1]), norm(b[0] - a[0])
        if abs(sine) < 1e-3:
            return False, 0.0, 0.0
        first += cross(b[0] - a[0], b[1]) / sine
        second += cross(b[0] - a[0], a[1]) / sine
    return gap < 0.02, first, second


@large_subroutine
def _is_near(one: Circle, other: Circle, corner: complex, point: complex) -> bool:
    """Whether an edge through `point` may be the blurred image of this corner."""
    inner_sine = max(norm(one[1] + other[1]) / 2, 1e-3)
    if norm(corner - point) < min(_TUNING.corner_reach / inner_sine, _TUNING.max_reach):
        return True
    # A shallow corner may lie far along the edge, but close to both arcs.
    aside = max(abs(cross(one[1], corner - point)), abs(cross(other[1], corner - point)))
    return dot(one[1], other[1]) > 0 and aside < _TUNING.corner_reach


@large_subroutine
def _join(
    edges: Edges, table: Floats2D, row: int, after: int, is_blurred: bool, ends: Floats2D
) -> None:
    length, next_length = table[row, LENGTH], table[after, LENGTH]
    one, other = advance(circle_in(table, row), length), circle_in(table, after)
    angle = angle_between(one[1], other[1])
    deviation = max(table[row, DEVIATION], table[after, DEVIATION])
    shorter = min(length, next_length)
    is_sharp = is_blurred or _ends_in_corner(edges, table, row)

    # Moving the joint by `shift` would make the tangents equal.
    difference = one[2] - other[2]
    shift = angle / difference if abs(difference) > 1e-9 else math.inf
    do_touch = (
        abs(shift) < 0.45 * shorter and abs(shift * angle) < 2 * _TUNING.touching_gap * deviation
    )
    is_slight = abs(angle) * shorter < _TUNING.smooth_bend * deviation
    is_smooth = do_touch or is_slight or (abs(angle) < _TUNING.min_corner and difference != 0)
    if is_smooth and abs(angle) < _TUNING.max_smooth and not is_sharp:
        shift = shift if do_touch else 0.0
        one, other = advance(one, shift), advance(other, shift)
        # The longer arc is the more certain, and a line must stay straight.
        weight = length * (100 if is_line(table, row) else 1)
        share = weight / (weight + next_length * (100 if is_line(table, after) else 1))
        tangent = unit(one[1] * share + other[1] * (1 - share))
        for end, position in ((2 * row + 1, length + shift), (2 * after, shift)):
            set_point(ends, end, one[0] * share + other[0] * (1 - share))
            ends[end, SMOOTH_X], ends[end, SMOOTH_Y] = tangent.real, tangent.imag
            ends[end, POSITION] = position
        return

    do_cross, first, second = _intersect(one, other)
    vertex = point_in(edges.points, int(table[row, LAST_POINT]))
    corner, is_near = advance(one, first)[0], is_blurred
    for point in (vertex, one[0], other[0]):
        is_near |= _is_near(one, other, corner, point)
    if do_cross and is_near and first > -0.45 * length and second < 0.45 * next_length:
        _set_end(table, row, 1, length + first, ends)
        _set_end(table, after, 0, second, ends)
        set_point(ends, 2 * after, point_in(ends, 2 * row + 1))
    elif norm(one[0] - other[0]) < 0.3:  # Ends that are further apart are joined by a line.
        set_point(ends, 2 * row + 1, (one[0] + other[0]) * 0.5)
        set_point(ends, 2 * after, (one[0] + other[0]) * 0.5)


@subroutine
def is_line(table: Floats2D, row: int) -> bool:
    """Whether an arc is straight, and too long for that to be chance."""
    least = _TUNING.short_line + _TUNING.short_line_deviations * table[row, DEVIATION]
    return bool(table[row, CURVATURE] == 0 and table[row, LENGTH] > least)


@large_subroutine
def _reach_frame(
    table: Floats2D, row: int, side: int, width: int, height: int, ends: Floats2D
) -> None:
    """Move the end of an arc along its tangent onto the nearest side of the frame."""
    position = ends[2 * row + side, POSITION]
    point, tangent, _ = advance(circle_in(table, row), position)
    x, y = width * (2 * point.real > width), height * (2 * point.imag > height)
    is_upright = abs(x - point.real) < abs(y - point.imag)
    gap, slope = (x - point.real, tangent.real) if is_upright else (y - point.imag, tangent.imag)
    if abs(gap) < abs(slope) * min(_TUNING.max_extension, table[row, LENGTH]) and abs(slope) > 0.1:
        _set_end(table, row, side, position + gap / slope, ends)
    ends[2 * row + side, 0 if is_upright else 1] = x if is_upright else y
