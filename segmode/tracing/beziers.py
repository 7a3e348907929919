"""From edges and their arcs to path segments: lines, and as few cubic Bézier curves as fit.

Curves are fitted to samples of the arcs by Schneider's method (Graphics Gems, 1990).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.arcs import CURVATURE, DEVIATION, LENGTH, Arcs, circle_in
from segmode.tracing.cracks import VISIBLE
from segmode.tracing.edges import (
    CONTOUR,
    FIRST,
    IS_CLOSED,
    KIND,
    LAST,
    Edges,
)
from segmode.tracing.geometry import Circle, advance, dot, norm, point_in, set_point
from segmode.tracing.joints import POSITION, SMOOTH_X, SMOOTH_Y, is_line

MOVE, LINE, CURVE = 0, 1, 2


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji."""

    tolerance: float = 1.0  # in standard deviations of the edge's points
    sample_turn: float = 0.2  # in radians between samples
    max_turn: float = 2.6  # in radians for one curve, which keeps its handles easy to edit


_TUNING = _Tuning()
_CIRCLE_HANDLE = 4 * (2**0.5 - 1) / 3  # as a share of the radius
_MAX_ARC_SAMPLES = 40
_MAX_CURVE_SAMPLES = 48


class Segments(NamedTuple):
    """The paths of some contours."""

    commands: Bytes
    points: Floats2D  # rows `3 i` to `3 i + 2` are the end of segment `i` and its two handles
    bounds: Ints  # contour `i` has the segments from `bounds[i]` up to `bounds[i + 1]`


def fit_beziers(edges: Edges, arcs: Arcs, ends: Floats2D, visible_only: bool) -> Segments:
    """A closed path for each contour, or an open one for each visible edge."""
    # No arc takes more curves than a full circle does, and a line to reach it.
    size = len(edges.points) + (_MAX_ARC_SAMPLES // 4 + 1) * int(arcs.bounds[-1])
    contours = edges.table[-1, CONTOUR] + 1
    segments = Segments(
        np.empty(size, np.uint8), np.empty((3 * size, 2)), np.zeros(contours + 1, np.int64)
    )
    samples = np.empty((_MAX_ARC_SAMPLES * np.diff(arcs.bounds).max() + 1, 6))
    _build(edges, arcs, ends, visible_only, samples, np.empty(_MAX_CURVE_SAMPLES + 1), segments)
    return segments


@kernel
def _build(
    edges: Edges,
    arcs: Arcs,
    ends: Floats2D,
    visible_only: bool,
    samples: Floats2D,
    times: Floats,
    segments: Segments,
) -> None:
    count = 0
    for edge in range(len(edges.table)):
        contour = edges.table[edge, CONTOUR]
        if edges.table[edge, KIND] != VISIBLE and not visible_only:
            for i in range(edges.table[edge, FIRST], edges.table[edge, LAST] + 1):
                if edges.marks[i]:
                    command = MOVE if count == segments.bounds[contour] else LINE
                    count = _add(segments, count, command, point_in(edges.points, i))
        opening = count if visible_only else segments.bounds[contour]
        size = 0
        is_one_loop = (
            edges.table[edge, IS_CLOSED] and arcs.bounds[edge + 1] == arcs.bounds[edge] + 1
        )
        for row in range(arcs.bounds[edge], arcs.bounds[edge + 1]):
            if is_one_loop and abs(arcs.table[row, CURVATURE] * arcs.table[row, LENGTH]) > 6:
                count = _add_circle(circle_in(arcs.table, row), segments, count)
                continue
            if arcs.table[row, LENGTH] == 0:
                continue
            is_sharp = _tangent(ends, 2 * row) == 0
            is_alone = is_sharp and _tangent(ends, 2 * row + 1) == 0
            is_straight = is_line(arcs.table, row) or (is_alone and arcs.table[row, CURVATURE] == 0)
            if is_sharp or is_straight or size == 0:
                count = _add_curves(samples[:size], times, segments, count)
                count = _add(
                    segments, count, MOVE if count == opening else LINE, point_in(ends, 2 * row)
                )
                size = 0
            if is_straight:
                count = _add(segments, count, LINE, point_in(ends, 2 * row + 1))
            else:
                size = _sample(arcs.table, ends, row, samples, max(size - 1, 0))
        count = _add_curves(samples[:size], times, segments, count)
        segments.bounds[contour + 1] = count


@subroutine
def _add(segments: Segments, count: int, command: int, point: complex) -> int:
    segments.commands[count] = command
    set_point(segments.points, 3 * count, point)
    return count + 1


@subroutine
def _add_circle(circle: Circle, segments: Segments, count: int) -> int:
    """Four curves that meet at the top, bottom and sides, as a designer would draw them."""
    point, tangent, curvature = circle
    center = point + 1j * tangent * (1 / curvature)
    spoke, quarter = -1j * (1 / abs(curvature)), 1j if curvature > 0 else -1j
    count = _add(segments, count, MOVE, center + spoke)
    for _ in range(4):
        set_point(segments.points, 3 * count + 1, center + spoke * (1 + quarter * _CIRCLE_HANDLE))
        spoke *= quarter
        set_point(segments.points, 3 * count + 2, center + spoke * (1 - quarter * _CIRCLE_HANDLE))
        count = _add(segments, count, CURVE, center + spoke)
    return count


@subroutine
def _tangent(table: Floats2D, row: int) -> complex:
    return complex(table[row, SMOOTH_X], table[row, SMOOTH_Y])


@large_subroutine
def _sample(table: Floats2D, ends: Floats2D, row: int, samples: Floats2D, at: int) -> int:
    """Write rows of a point, its tangent, the turn that leads to it and its tolerance, from `at`."""
    start, stop = ends[2 * row, POSITION], ends[2 * row + 1, POSITION]
    turn = abs(table[row, CURVATURE] * (stop - start))
    steps = min(4 + int(turn / _TUNING.sample_turn), _MAX_ARC_SAMPLES)
    circle = advance(circle_in(table, row), start)
    # The joints may lie slightly off the arc, so it is bent to meet them.
    first_gap = point_in(ends, 2 * row) - circle[0]
    last_gap = point_in(ends, 2 * row + 1) - advance(circle, stop - start)[0]
    for i in range(steps + 1):
        share = i / steps
        point, tangent, _ = advance(circle, share * (stop - start))
        if (i == 0 or i == steps) and _tangent(ends, 2 * row + i // steps) != 0:
            tangent = _tangent(ends, 2 * row + i // steps)
        set_point(samples, at + i, point + first_gap * (1 - share) + last_gap * share)
        samples[at + i, SMOOTH_X], samples[at + i, SMOOTH_Y] = tangent.real, tangent.imag
        samples[at + i, 4], samples[at + i, 5] = (
            turn / steps,
            _TUNING.tolerance * table[row, DEVIATION],
        )
    return at + steps + 1


@large_subroutine
def _add_curves(samples: Floats2D, times: Floats, segments: Segments, count: int) -> int:
    """Cover the samples with curves, each as long as a bisection finds possible."""
    first, end = 0, len(samples) - 1
    while first < end:
        good, bad = min(first + 4, end), min(end, first + _MAX_CURVE_SAMPLES) + 1
        last = bad - 1
        while last > good:
            if _fit(samples, first, last, times)[0]:
                good = last
            else:
                bad = last
            last = (good + bad) // 2
        # Two curves of like length are more exact than a long one and a stub.
        middle = (first + end) // 2
        if first + 4 <= middle < good < end and _fit(samples, middle, end, times)[0]:
            good = middle
        _, near, far = _fit(samples, first, good, times)
        set_point(segments.points, 3 * count + 1, near)
        set_point(segments.points, 3 * count + 2, far)
        count = _add(segments, count, CURVE, point_in(samples, good))
        first = good
    return count


@large_subroutine
def _fit(samples: Floats2D, first: int, last: int, times: Floats) -> tuple[bool, complex, complex]:
    """Whether one curve fits the samples from `first` to `last`, and its two handles."""
    start, end = point_in(samples, first), point_in(samples, last)
    leaving, arriving = _tangent(samples, first), -_tangent(samples, last)
    length = turn = 0.0
    for i in range(1, min(last - first, _MAX_CURVE_SAMPLES) + 1):
        length += norm(point_in(samples, first + i) - point_in(samples, first + i - 1))
        turn += samples[first + i, 4]
        times[i] = length
    near, far = start + leaving * (length / 3), end + arriving * (length / 3)
    if (
        last - first > _MAX_CURVE_SAMPLES
        or length < 1e-6
        or (turn > _TUNING.max_turn and last - first > 4)
    ):
        return False, near, far
    for i in range(1, last - first):
        times[i] /= length
    worst = 0.0
    for attempt in range(4):
        # The lengths of the handles are fitted to the errors across the curve. This converges in
        # far fewer rounds than Schneider's fit to the whole errors.
        aa = bb = 1e-4
        ab = ra = rb = worst = 0.0
        for i in range(1, last - first):
            t, target = times[i], point_in(samples, first + i)
            velocity = (
                (near - start) * (1 - t) ** 2
                + (far - near) * (2 * t * (1 - t))
                + (end - far) * t**2
            )
            along = dot(target - _point_at(start, near, far, end, t), velocity)
            t = times[i] = min(max(t + along / max(3 * dot(velocity, velocity), 1e-9), 0.0), 1.0)
            normal = _tangent(samples, first + i) * 1j
            offset = target - _point_at(start, near, far, end, t)
            a, b = (
                3 * t * (1 - t) ** 2 * dot(leaving, normal),
                3 * t * t * (1 - t) * dot(arriving, normal),
            )
            error = dot(offset, normal)
            aa, ab, bb, ra, rb = aa + a * a, ab + a * b, bb + b * b, ra + a * error, rb + b * error
            worst = max(worst, dot(offset, offset) / samples[first + i, 5] ** 2)
        if attempt == 3 or (attempt > 0 and not 0.1 < worst < 50):
            break
        ridge = 0.003 * (aa + bb)  # It keeps the handles alike where many pairs fit equally well.
        aa, bb = aa + ridge, bb + ridge
        determinant = aa * bb - ab * ab
        a = norm(near - start) + (ra * bb - rb * ab) / determinant
        b = norm(far - end) + (rb * aa - ra * ab) / determinant
        near = start + leaving * min(max(a, 0.08 * length), 0.8 * length)
        far = end + arriving * min(max(b, 0.08 * length), 0.8 * length)
    return worst <= 1, near, far


@subroutine
def _point_at(start: complex, near: complex, far: complex, end: complex, t: float) -> complex:
    s = 1 - t
    return start * (s * s * s) + near * (3 * s * s * t) + far * (3 * s * t * t) + end * (t * t * t)
