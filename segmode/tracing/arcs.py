"""Splitting visible edges into the lines and circular arcs that describe them most briefly.

The Douglas-Peucker algorithm proposes vertices. Dynamic programming then picks the subset that
minimises the squared error plus a cost for each line and arc.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.cracks import FRAME, HIDDEN, VISIBLE
from segmode.tracing.edges import (
    BREAK,
    FIRST,
    IS_CLOSED,
    KIND,
    LAST,
    VERTEX,
    Edges,
)
from segmode.tracing.geometry import (
    Circle,
    advance,
    distance_along,
    dot,
    norm,
    point_in,
    set_point,
    unit,
)

# The weighted sums of 1, x, y, xx, xy, yy, xz, yz and zz, where z is xx + yy.
_Moments = tuple[float, float, float, float, float, float, float, float, float]
# The columns of a table of arcs, after the x and y at which each begins.
TANGENT_X, TANGENT_Y, CURVATURE, LENGTH, DEVIATION, LAST_POINT = range(2, 8)


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji. Errors are in units of each point's standard deviation."""

    vertex_error: float = 1.0
    line_cost: float = 4.0
    arc_cost: float = 7.0
    end_weight: float = 0.1  # of an end point, which antialiasing moves if it is a corner
    # Noise is uniform without antialiasing, and a larger error than this RMS is no noise.
    max_error: float = 1.15
    free_error: float = 0.5  # the mean squared error that counts for less
    axis_cost: float = 1.5  # that a line may add by becoming horizontal or vertical


_TUNING = _Tuning()
_DENSE_STARTS = 32  # points
_NO_MOMENTS = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)


class Arcs(NamedTuple):
    """The arcs of some edges. A line is an arc whose curvature is 0."""

    table: Floats2D
    bounds: Ints  # edge `i` has the rows from `bounds[i]` up to `bounds[i + 1]`


def fit_arcs(edges: Edges) -> Arcs:
    """Fit the visible edges, and mark the vertices of the hidden ones."""
    size = len(edges.points)
    _mark_vertices(edges, np.empty(size, np.int64))
    arcs = Arcs(np.empty((size, 8)), np.zeros(len(edges.table) + 1, np.int64))
    _fit_all(edges, np.empty(size), np.empty(size, np.int64), arcs)
    return arcs


@kernel
def _mark_vertices(edges: Edges, stack: Ints) -> None:
    """The Douglas-Peucker algorithm, with a tolerance for each point."""
    points, marks, table = edges
    for edge in range(len(table)):
        first, last, kind = table[edge, FIRST], table[edge, LAST], table[edge, KIND]
        if kind == FRAME:
            continue
        depth = 0
        for i in range(last, first, -1):
            if marks[i] or i == last:
                stack[depth] = i
                depth += 1
        while depth:
            last = stack[depth - 1]
            origin = point_in(points, first)
            chord = point_in(points, last) - origin
            scale = 1 / max(dot(chord, chord), 1e-12)
            worst, farthest = 1.0 if kind == HIDDEN else _TUNING.vertex_error**2, 0
            for i in range(first + 1, last):
                offset = point_in(points, i) - origin
                offset -= chord * min(max(dot(offset, chord) * scale, 0.0), 1.0)
                error = dot(offset, offset) / points[i, 2] ** 2
                if error > worst + 1e-9:
                    worst, farthest = error, i
            if farthest:
                marks[farthest] = VERTEX
                stack[depth] = farthest
                depth += 1
            else:
                first = last
                depth -= 1


@kernel
def _fit_all(edges: Edges, costs: Floats, previous: Ints, arcs: Arcs) -> None:
    count = 0
    for edge in range(len(edges.table)):
        first, last = edges.table[edge, FIRST], edges.table[edge, LAST]
        if edges.table[edge, KIND] == VISIBLE:
            _choose_vertices(edges, first, last, costs, previous)
            # A closed edge must bend where it starts, so it starts again where it chose to bend.
            start = last
            while 2 * start > first + last and previous[start] >> 1 > first:
                start = previous[start] >> 1
            if edges.table[edge, IS_CLOSED] and start < last and edges.marks[first] < BREAK:
                _restart(edges, first, last, start)
                _choose_vertices(edges, first, last, costs, previous)
            end = last
            while end > first:
                count, end = count + 1, previous[end] >> 1
            row, end = count, last
            while end > first:
                row -= 1
                _store_arc(
                    edges.points, previous[end] >> 1, end, previous[end] & 1, arcs.table, row
                )
                end = previous[end] >> 1
        arcs.bounds[edge + 1] = count


@subroutine
def _restart(edges: Edges, first: int, last: int, start: int) -> None:
    """Rotate the points of a closed edge in place, by three reversals."""
    points, marks, _ = edges
    marks[first] = VERTEX
    for low, high in ((first, start - 1), (start, last - 1), (first, last - 1)):
        for i in range((high - low + 1) // 2):
            marks[low + i], marks[high - i] = marks[high - i], marks[low + i]
            for j in range(3):
                points[low + i, j], points[high - i, j] = points[high - i, j], points[low + i, j]
    set_point(points, last, point_in(points, first))
    points[last, 2], marks[last] = points[first, 2], marks[first]


@large_subroutine
def _choose_vertices(edges: Edges, first: int, last: int, costs: Floats, previous: Ints) -> None:
    """For each vertex, `previous` gets twice the best vertex before it, plus 1 if an arc joins them."""
    points, marks, _ = edges
    costs[first : last + 1] = math.inf
    costs[first] = 0
    tried = farthest = first
    for start in range(first, last):
        # Far from the end of a long arc few starts are tried, or the time would be quadratic.
        if start > first and (
            not marks[start] or start - tried < (farthest - start) // _DENSE_STARTS
        ):
            continue
        tried = start
        origin = point_in(points, start)
        inner = _added(_NO_MOMENTS, 0j, _TUNING.end_weight / points[start, 2] ** 2)
        is_next = True
        for end in range(start + 1, last + 1):
            offset, weight = point_in(points, end) - origin, 1 / points[end, 2] ** 2
            if marks[end] or end == last:
                moments = _added(inner, offset, _TUNING.end_weight * weight)
                error = _line_error(moments)
                cost, is_arc = _excess(error, end - start) + _TUNING.line_cost, 0
                if cost > _TUNING.arc_cost:
                    error = _circle_error(moments)
                    if _excess(error, end - start) + _TUNING.arc_cost < cost:
                        cost, is_arc = _excess(error, end - start) + _TUNING.arc_cost, 1
                if (
                    not is_next
                    and error > _TUNING.max_error**2 * (end - start) + 2 * _TUNING.arc_cost
                ):
                    break
                if costs[start] + cost < costs[end] - 1e-6:
                    costs[end], previous[end] = costs[start] + cost, 2 * start + is_arc
                is_next, farthest = False, max(farthest, end)
                if marks[end] >= BREAK:
                    break
            inner = _added(inner, offset, weight)


@subroutine
def _excess(error: float, count: int) -> float:
    """The staircase of a straight edge is not random, so ordinary errors must not pay for a split."""
    return max(error - _TUNING.free_error * count, (1 - _TUNING.free_error) * error)


@subroutine
def _added(m: _Moments, point: complex, w: float) -> _Moments:
    x, y = point.real, point.imag
    z = x * x + y * y
    return (
        m[0] + w,
        m[1] + w * x,
        m[2] + w * y,
        m[3] + w * x * x,
        m[4] + w * x * y,
        m[5] + w * y * y,
        m[6] + w * x * z,
        m[7] + w * y * z,
        m[8] + w * z * z,
    )


@subroutine
def _covariance(m: _Moments) -> tuple[float, float, float]:
    x, y = m[1] / m[0], m[2] / m[0]
    return m[3] / m[0] - x * x, m[4] / m[0] - x * y, m[5] / m[0] - y * y


@subroutine
def _line_error(m: _Moments) -> float:
    """The weighted sum of squared distances from the best line."""
    xx, xy, yy = _covariance(m)
    return m[0] * ((xx + yy) / 2 - math.sqrt((xx - yy) ** 2 / 4 + xy * xy))


@subroutine
def _lifted_covariance(m: _Moments) -> tuple[float, float, float]:
    """The covariances of x, y and u with u, which is the centred z over twice the RMS radius."""
    xx, xy, yy = _covariance(m)
    x, y, z = m[1] / m[0], m[2] / m[0], (m[3] + m[5]) / m[0]
    xz, yz, zz = m[6] / m[0] - x * z, m[7] / m[0] - y * z, m[8] / m[0] - z * z
    scale = 0.5 / math.sqrt(max(xx + yy, 1e-12))
    uu = zz - 4 * (x * xz + y * yz) + 4 * (x * x * xx + 2 * x * y * xy + y * y * yy)
    return (xz - 2 * (x * xx + y * xy)) * scale, (yz - 2 * (x * xy + y * yy)) * scale, uu * scale**2


@large_subroutine
def _circle_error(m: _Moments) -> float:
    """The same for Taubin's circle fit. It is the least eigenvalue of the covariance of x, y and u."""
    xx, xy, yy = _covariance(m)
    xu, yu, uu = _lifted_covariance(m)
    trace = xx + yy + uu
    minors = xx * yy - xy * xy + xx * uu - xu * xu + yy * uu - yu * yu
    determinant = uu * (xx * yy - xy * xy) - xu * (xu * yy - yu * xy) + yu * (xu * xy - yu * xx)
    root = 0.0
    for _ in range(3):  # Newton's method approaches the least root from below.
        slope = minors - root * (2 * trace - 3 * root)
        root += (determinant - root * (minors - root * (trace - root))) / max(slope, 1e-12)
    return m[0] * max(root, 0.0)


@subroutine
def _best_line(m: _Moments) -> Circle:
    xx, xy, yy = _covariance(m)
    angle = math.atan2(2 * xy, xx - yy) / 2
    tangent = complex(math.cos(angle), math.sin(angle))
    if m[0] * min(xx, yy) < _line_error(m) + _TUNING.axis_cost:
        tangent = 1 + 0j if xx > yy else 1j
    return complex(m[1] / m[0], m[2] / m[0]), tangent, 0.0


@subroutine
def _best_circle(m: _Moments) -> Circle:
    xx, xy, yy = _covariance(m)
    xu, yu, uu = _lifted_covariance(m)
    radius, root = math.sqrt(xx + yy), _circle_error(m) / m[0]
    xx, yy, uu = xx - root, yy - root, uu - root
    # The eigenvector is any cross product of two rows, and the longest is the most exact.
    a, b, c = xx * yy - xy * xy, xy * yu - yy * xu, xy * xu - xx * yu
    for other in (
        (xy * yu - yy * xu, yy * uu - yu * yu, xu * yu - xy * uu),
        (xy * xu - xx * yu, xu * yu - xy * uu, xx * uu - xu * xu),
    ):
        if other[0] ** 2 + other[1] ** 2 + other[2] ** 2 > a * a + b * b + c * c:
            a, b, c = other
    scale = 1 / max(math.sqrt(a * a + b * b + c * c), 1e-300)
    a, gradient = a * scale, complex(b, c) * scale
    # The circle crosses the line from the mean along the gradient at this distance.
    slope = norm(gradient)
    normal = unit(gradient) if slope > 1e-9 else 1 + 0j
    mean = complex(m[1] / m[0], m[2] / m[0])
    return mean + normal * (a * radius / (1 + slope)), normal * 1j, a / radius


@large_subroutine
def _store_arc(
    points: Floats2D, first: int, last: int, is_arc: int, table: Floats2D, row: int
) -> None:
    origin = point_in(points, first)
    moments = _NO_MOMENTS
    deviations = 0.0
    for i in range(first, last + 1):
        weight = 1.0 if first < i < last else _TUNING.end_weight
        moments = _added(moments, point_in(points, i) - origin, weight / points[i, 2] ** 2)
        deviations += weight
    point, tangent, curvature = _best_circle(moments) if is_arc else _best_line(moments)
    point += origin

    # The tangent at any point of a circle is linear in its position, so this sum needs no angles.
    progress = 0.0
    for i in range(first, last):
        step = point_in(points, i + 1) - point_in(points, i)
        progress += dot(tangent + 1j * curvature * (point_in(points, i) + step * 0.5 - point), step)
    circle = (point, tangent, curvature) if progress >= 0 else (point, -tangent, -curvature)
    circle = advance(circle, distance_along(circle, origin))
    length = abs(progress)
    length += distance_along(advance(circle, length), point_in(points, last))
    set_point(table, row, circle[0])
    table[row, TANGENT_X], table[row, TANGENT_Y] = circle[1].real, circle[1].imag
    table[row, CURVATURE], table[row, LENGTH] = circle[2], max(length, 0.01)
    table[row, DEVIATION], table[row, LAST_POINT] = math.sqrt(deviations / moments[0]), last


@subroutine
def circle_in(table: Floats2D, row: int) -> Circle:
    """The circle of an arc, described at its start."""
    tangent = complex(table[row, TANGENT_X], table[row, TANGENT_Y])
    return point_in(table, row), tangent, table[row, CURVATURE]
