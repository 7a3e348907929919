"""Contours as edges: sequences of points whose cracks are all of one kind.

A visible edge is later fitted with curves. A hidden edge is moved beneath the paint that covers
it, so that no gap can open between the two.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Floats2D, Int32s, Int32s2D, Ints2D
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.contours import OUTSIDE, Contours, paint_at
from segmode.tracing.cracks import (
    FRAME,
    HIDDEN,
    PIXEL_DEVIATION,
    VISIBLE,
    Cracks,
    Scene,
    covers,
    locate_cracks,
)
from segmode.tracing.geometry import dot, norm, point_in, set_point, unit

# The marks of points. An edge may bend at a vertex, must bend at a break, and has a sharp corner.
VERTEX, BREAK, CORNER = 1, 2, 3
# The columns of a table of edges.
FIRST, LAST, KIND, CONTOUR, IS_CLOSED = range(5)


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji."""

    min_mixed: float = 0.2  # mixed cracks for each turn of an edge's cracks, if it is antialiased
    hairpin: float = -0.35  # the cosine of a turn within two points each way that needs a break
    cone: float = 0.5  # the tangent of half the angle that must be clear ahead of a hidden edge
    # A hidden edge may be simplified by this share of its depth beneath the later paint. The
    # rest must exceed a pixel even at a corner, or a renderer leaves a faint seam there.
    hidden_tolerance: float = 0.3
    translucent_corner_run: int = 12  # in pixels; the bands of a soft shadow have no corners


_TUNING = _Tuning()


class Edges(NamedTuple):
    """The edges of some contours, in order. A closed edge ends with its first point."""

    points: Floats2D  # x, y and the standard deviation; for a hidden edge, its tolerance
    marks: Bytes
    table: Ints2D


class _Stack(NamedTuple):
    """The part of a `Scene` that says what covers what."""

    paints: Int32s2D
    first_opaque: int
    overlap: float


def find_edges(scene: Scene, contours: Contours) -> Edges:
    """Cut the `contours` into edges."""
    cracks = locate_cracks(scene, contours)
    total = len(cracks.kinds)
    # At most, each crack has a point, and is a whole edge with a point at either end.
    edges = Edges(
        np.empty((3 * total, 3)), np.zeros(3 * total, np.uint8), np.empty((total, 5), np.int64)
    )
    stack = _Stack(scene.paints, scene.first_opaque, scene.overlap)
    count = _cut(stack, scene.corner_run, contours.paints, cracks, edges)
    size = edges.table[count - 1, LAST] + 1
    edges = Edges(edges.points[:size], edges.marks[:size], edges.table[:count])
    _mark_hairpins(edges, np.empty(size))
    return edges


@kernel
def _cut(stack: _Stack, corner_run: int, paints: Int32s, cracks: Cracks, edges: Edges) -> int:
    count = size = 0
    for contour in range(len(paints)):
        paint = paints[contour]
        own = slice(cracks.bounds[contour], cracks.bounds[contour + 1])
        corners, kinds = cracks.corners[own], cracks.kinds[own]
        run = corner_run
        if paint < stack.first_opaque and stack.overlap > 0:
            run = _TUNING.translucent_corner_run
        first = 0
        while first < len(kinds):
            stop = first + 1
            while stop < len(kinds) and kinds[stop] == kinds[first]:
                stop += 1
            is_closed = stop - first == len(kinds)
            if kinds[first] == VISIBLE:
                mixed = cracks.is_mixed[own][first:stop].sum()
                last = _add_visible(
                    cracks.points[own], corners, first, stop, mixed, run, edges, size
                )
                if not is_closed:
                    _add_end(
                        stack,
                        paint,
                        point_in(corners, first),
                        edges.points,
                        size,
                        min(size + 3, last - 1),
                    )
                    _add_end(
                        stack,
                        paint,
                        _corner(corners, stop),
                        edges.points,
                        last,
                        max(last - 3, size + 1),
                    )
            elif kinds[first] == HIDDEN:
                last = _add_hidden(stack, paint, corners, kinds, first, stop, edges, size)
            else:
                last = _add_frame(corners, first, stop, edges, size)
            row = edges.table[count]
            row[FIRST], row[LAST], row[KIND] = size, last, kinds[first]
            row[CONTOUR], row[IS_CLOSED] = contour, is_closed
            count, size, first = count + 1, last + 1, stop
    return count


@subroutine
def _corner(corners: Floats2D, i: int) -> complex:
    """Where crack `i` begins. The index may lie up to one contour's length out of range."""
    return point_in(corners, i - len(corners) if i >= len(corners) else i)


@subroutine
def _step(corners: Floats2D, i: int) -> complex:
    return _corner(corners, i + 1) - _corner(corners, i)


@subroutine
def _turns_at(corners: Floats2D, i: int) -> bool:
    chord = _corner(corners, i + 1) - _corner(corners, i - 1)
    return chord.real != 0 and chord.imag != 0


@large_subroutine
def _add_visible(
    points: Floats2D,
    corners: Floats2D,
    first: int,
    stop: int,
    mixed: int,
    corner_run: int,
    edges: Edges,
    at: int,
) -> int:
    """Write the points of the cracks from `first` to `stop`, and return the index of the last.

    The first and the last point of an open edge are left for `_add_end`.
    """
    start, is_closed = at, stop - first == len(corners)
    turns = 0
    for i in range(first + (not is_closed), stop):
        turns += _turns_at(corners, i)
    is_antialiased = mixed > _TUNING.min_mixed * turns
    if is_closed and turns == 4:  # A rectangle is exact, however small.
        corner_run = 1
    at += not is_closed
    for i in range(first, stop):
        if is_antialiased:
            set_point(edges.points, at, point_in(points, i))
            edges.points[at, 2] = points[i, 2]
        else:
            if (
                (is_closed or i > first)
                and _turns_at(corners, i)
                and _is_corner(corners, i, corner_run)
            ):
                set_point(edges.points, at, point_in(corners, i))
                edges.points[at, 2], edges.marks[at] = PIXEL_DEVIATION, CORNER
                at += 1
            set_point(edges.points, at, (point_in(corners, i) + _corner(corners, i + 1)) * 0.5)
            edges.points[at, 2] = PIXEL_DEVIATION
        at += 1
    if is_closed:
        set_point(edges.points, at, point_in(edges.points, start))
        edges.points[at, 2], edges.marks[at] = edges.points[start, 2], edges.marks[start]
    return at


@large_subroutine
def _add_end(
    stack: _Stack, paint: int, end: complex, points: Floats2D, at: int, inner: int
) -> None:
    """The end is pushed on beneath a later paint, to close the junction."""
    ahead = unit(end - point_in(points, inner))
    probe = end + ahead * 0.9
    other = paint_at(stack.paints, math.floor(probe.real), math.floor(probe.imag))
    set_point(points, at, end + ahead * (0.5 * covers(stack.first_opaque, other, paint)))
    points[at, 2] = PIXEL_DEVIATION


@large_subroutine
def _is_corner(corners: Floats2D, i: int, least: int) -> bool:
    """Whether the turn at crack `i` is between long straight runs, or at the cap of a straight line."""
    before, after = _run(corners, i, -1, least), _run(corners, i, 1, least)
    if before == after or max(before, after) < least:
        return after == least
    way, width = (-1, before) if after == least else (1, after)
    other = i + way * width
    far = _corner(corners, other + way) - _corner(corners, other)
    return (
        far == _corner(corners, i - way) - _corner(corners, i)
        and _run(corners, other, way, least) == least
    )


@large_subroutine
def _run(corners: Floats2D, i: int, way: int, most: int) -> int:
    """How many cracks lie in a straight line from corner `i`, forwards or backwards."""
    length = 1
    while length < most and not _turns_at(corners, i + way * length):
        length += 1
    return length


@kernel
def _mark_hairpins(edges: Edges, cosines: Floats) -> None:
    """Break each edge at the tips of thin lines, whose two sides one line would fit well."""
    points, marks, table = edges
    for edge in range(len(table)):
        first, last = table[edge, FIRST], table[edge, LAST]
        if table[edge, KIND] != VISIBLE:
            continue
        cosines[first] = cosines[last] = 1
        for i in range(first + 1, last):
            before = point_in(points, i) - point_in(points, max(i - 2, first))
            after = point_in(points, min(i + 2, last)) - point_in(points, i)
            cosines[i] = dot(before, after) / max(norm(before) * norm(after), 1e-9)
        for i in range(first + 1, last):
            is_tip = cosines[i - 1] > cosines[i] <= cosines[i + 1]
            if (
                is_tip
                and cosines[i] < _TUNING.hairpin
                and not (marks[i - 1] | marks[i] | marks[i + 1])
            ):
                marks[i] = BREAK


@large_subroutine
def _add_hidden(
    stack: _Stack,
    paint: int,
    corners: Floats2D,
    kinds: Bytes,
    first: int,
    stop: int,
    edges: Edges,
    at: int,
) -> int:
    """Move each point halfway through the later paints. The ends guide, but are not drawn."""
    height, width = stack.paints.shape
    start, is_closed = at, stop - first == len(corners)
    for i in range(first, stop):
        at += 1
        ahead = _corner(corners, i + 2 if is_closed else min(i + 2, stop))
        behind = _corner(corners, i - 1 if is_closed else max(i - 1, first))
        normal = unit(ahead - behind) * -1j
        point = point_in(corners, i) + _step(corners, i) * 0.5
        depth = _clearance(stack, paint, point, normal) / 2
        point += normal * depth
        edges.points[at, 0] = min(max(point.real, 0.0), width)
        edges.points[at, 1] = min(max(point.imag, 0.0), height)
        edges.points[at, 2] = depth * _TUNING.hidden_tolerance
    if is_closed:
        set_point(edges.points, start, point_in(edges.points, at))
        edges.marks[at] = VERTEX
        return at
    at += 1
    for place, inner, crack, neighbor in (
        (start, start + 1, first, first - 1),
        (at, at - 1, stop, stop - len(kinds)),
    ):
        end = _corner(corners, crack)
        if kinds[neighbor] == FRAME:  # The end slides along the frame, so the overlap reaches it.
            along = _step(corners, neighbor)
            end += along * dot(along, point_in(edges.points, inner) - end)
            edges.marks[place] = VERTEX
        set_point(edges.points, place, end)
    return at


@subroutine
def _clearance(stack: _Stack, paint: int, point: complex, normal: complex) -> float:
    """How far a cone from `point` holds only the paint itself and those that cover it."""
    reach = 1.0
    while reach < 2 * stack.overlap:
        for side in (0.0, _TUNING.cone, -_TUNING.cone):
            probe = point + normal * complex(reach + 0.3, side * (reach - 0.5))
            other = paint_at(stack.paints, math.floor(probe.real), math.floor(probe.imag))
            if other != OUTSIDE and other != paint and not covers(stack.first_opaque, other, paint):
                return reach
        reach += 1
    return reach


@subroutine
def _add_frame(corners: Floats2D, first: int, stop: int, edges: Edges, at: int) -> int:
    for i in range(first, stop + 1):
        if not first < i < stop or _turns_at(corners, i):
            set_point(edges.points, at, _corner(corners, i))
            edges.marks[at] = VERTEX
            at += 1
    return at - 1
