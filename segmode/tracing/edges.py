"""Contours as edges: sequences of points, placed within their pixels.

A contour is cut into edges wherever it changes between three kinds. A *visible* edge borders an
earlier paint, and is fitted with curves. A *hidden* edge borders a later, opaque paint, which
draws that border itself. It is moved beneath that paint, so that no gap can open between the two.
The third kind runs along the picture's frame.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Floats2D, Int32s2D, Ints2D
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode.tracing.contours import OUTSIDE, Contours, paint_at, step_of
from segmode.tracing.geometry import dot, norm, point_in, set_point, unit
from segmode.tracing.unmixing import Inks, Mixtures

VISIBLE, HIDDEN, FRAME = 0, 1, 2
# The marks of points. An edge may bend at a vertex, must bend at a break, and has a sharp corner.
VERTEX, BREAK, CORNER = 1, 2, 3
# The standard deviation of a position that is known only to lie within a pixel.
PIXEL_DEVIATION = 0.3


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji."""

    min_mixed: float = (
        0.4  # mixed pixels for each step of an edge's staircase, if it is antialiased
    )
    cone: float = 0.5  # the tangent of half the angle that must be clear ahead of a hidden edge
    # A hidden edge may be simplified by this share of its depth beneath the later paint.
    hidden_tolerance: float = 0.55
    hairpin: float = -0.35  # the cosine of a turn within two points each way that needs a break


_TUNING = _Tuning()


class Scene(NamedTuple):
    """What is traced, and how closely."""

    paints: Int32s2D
    first_opaque: int
    mixtures: Mixtures
    inks: Inks
    deviation: float  # in pixels, of a point on a clean, antialiased edge
    overlap: float  # in pixels: how far a shape reaches beneath later ones; 0 hides no edge
    corner_run: int  # in pixels: without antialiasing, two such straight runs meet in a corner


class Edges(NamedTuple):
    """The edges of some contours, in order."""

    points: Floats2D  # x, y and the standard deviation; for a hidden edge, its tolerance
    marks: Bytes
    table: (
        Ints2D  # each edge's first and last point, its kind, its contour, and whether it is closed
    )


class _Cracks(NamedTuple):
    """One contour."""

    points: Floats2D  # as for `Edges`, with one for each crack
    corners: Floats2D  # the corner of the pixel grid at which each crack begins
    kinds: Bytes
    is_mixed: Bytes
    turns: Floats  # workspace


def find_edges(scene: Scene, contours: Contours) -> Edges:
    """Cut the `contours` into edges."""
    lengths = contours.stops - contours.starts
    total, longest = int(lengths.sum()), int(lengths.max())
    # At most, each crack has a point, and is a whole edge with a point at either end.
    edges = Edges(
        np.empty((3 * total, 3)), np.zeros(3 * total, np.uint8), np.empty((total, 5), np.int64)
    )
    kinds, is_mixed = np.empty((2, longest), np.uint8)
    cracks = _Cracks(
        np.empty((longest, 3)), np.empty((longest, 2)), kinds, is_mixed, np.empty(3 * longest)
    )
    count = _cut(scene, contours, cracks, edges)
    size = edges.table[count - 1, 1] + 1
    return Edges(edges.points[:size], edges.marks[:size], edges.table[:count])


@kernel
def _cut(scene: Scene, contours: Contours, workspace: _Cracks, edges: Edges) -> int:
    count = size = 0
    for contour in range(len(contours.starts)):
        total = contours.stops[contour] - contours.starts[contour]
        paint = contours.paints[contour]
        points, corners, kinds, is_mixed, turns = workspace
        cracks = _Cracks(points[:total], corners[:total], kinds[:total], is_mixed[:total], turns)
        _place_cracks(scene, contours, contour, cracks)
        first = _starting_crack(cracks)
        end = first + total
        while first < end:
            kind = kinds[first % total]
            stop = first + 1
            while stop < end and kinds[stop % total] == kind:
                stop += 1
            if kind == VISIBLE:
                last = _add_visible(scene, paint, cracks, first, stop, edges, size)
                _mark_hairpins(edges, size, last, turns)
            elif kind == HIDDEN:
                last = _add_hidden(scene, paint, cracks, first, stop, edges, size)
            else:
                last = _add_frame(cracks, first, stop, edges, size)
            row = edges.table[count]
            row[0], row[1], row[2], row[3], row[4] = (
                size,
                last,
                kind,
                contour,
                stop - first == total,
            )
            count, size, first = count + 1, last + 1, stop
    return count


@large_subroutine
def _place_cracks(scene: Scene, contours: Contours, contour: int, cracks: _Cracks) -> None:
    """Give each crack its kind, and the point at which the true edge crosses it."""
    paint, total = contours.paints[contour], len(cracks.kinds)
    for i in range(total):
        y, x = divmod(contours.pixels[contours.starts[contour] + i], scene.paints.shape[1])
        dx, dy = step_of(contours.directions[contours.starts[contour] + i])
        other = paint_at(scene.paints, x + dy, y - dx)
        is_hidden = scene.overlap > 0 and _covers(scene, other, paint)
        cracks.kinds[i] = FRAME if other == OUTSIDE else HIDDEN if is_hidden else VISIBLE
        offset, deviation, is_mixed = 0.0, PIXEL_DEVIATION, False
        if not is_hidden:
            offset, deviation, is_mixed = _locate(scene, x, y, dy, -dx)
        middle = complex(x + 0.5 + dy / 2, y + 0.5 - dx / 2)
        set_point(cracks.corners, i, middle - complex(dx / 2, dy / 2))
        set_point(cracks.points, i, middle + complex(dy * offset, -dx * offset))
        cracks.points[i, 2], cracks.is_mixed[i] = deviation, is_mixed
    # A curve that runs close to the frame is still a curve. One that crosses it mixes one pixel.
    for i in range(total):
        cracks.turns[i] = cracks.kinds[i] == FRAME and cracks.is_mixed[i]
    for i in range(total):
        if cracks.turns[i] and (
            cracks.turns[i - 1 if i else total - 1] or cracks.turns[(i + 1) % total]
        ):
            cracks.kinds[i] = VISIBLE


@subroutine
def _covers(scene: Scene, other: int, paint: int) -> bool:
    return other > paint and other >= scene.first_opaque


@subroutine
def _locate(scene: Scene, x: int, y: int, dx: int, dy: int) -> tuple[float, float, bool]:
    """How far the edge lies beyond the crack from a pixel to its neighbour at `dx`, `dy`.

    Also returns the standard deviation of that, and whether either pixel is a mixture.
    """
    paint, other = scene.paints[y, x], paint_at(scene.paints, x + dx, y + dy)
    inner, error = _coverage(scene, x, y, paint)
    if other == OUTSIDE:
        return inner - 1, scene.deviation, inner < 1
    outer, outer_error = _coverage(scene, x + dx, y + dy, paint)
    squared = 0.0
    for channel in range(4):
        squared += (scene.inks.colors[paint, channel] - scene.inks.colors[other, channel]) ** 2
    noise = (scene.inks.noise[paint] + scene.inks.noise[other] + error + outer_error) / 2
    deviation = math.sqrt(scene.deviation**2 + (noise * noise + 0.25) / (squared + 1e-9))
    if deviation >= PIXEL_DEVIATION:
        return 0.0, PIXEL_DEVIATION, False

    # The covered areas of the two pixels add up to the edge's position. Where a paint is only one
    # pixel wide, that pixel's uncovered area lies on the side that has less of the paint.
    lack, excess = 1 - inner, outer
    behind, beyond = (
        paint_at(scene.paints, x - dx, y - dy),
        paint_at(scene.paints, x + 2 * dx, y + 2 * dy),
    )
    is_line = behind != paint and behind != OUTSIDE and not _covers(scene, behind, paint)
    if is_line:
        far = _coverage(scene, x - dx, y - dy, paint)[0]
        lack *= (far + 0.02) / (far + outer + 0.04)
    if beyond == paint:
        far = 1 - _coverage(scene, x + 2 * dx, y + 2 * dy, paint)[0]
        excess *= (far + 0.02) / (far + 1 - inner + 0.04)
    if inner - outer < 0.5 and not is_line and beyond != paint:
        # The edge runs nearly along the line between the two pixels, and mixes more than these.
        crossing = (inner - 0.5) / max(inner - outer, 1e-6)
        return min(max(crossing, 0.0), 1.0) - 0.5, min(2 * deviation, PIXEL_DEVIATION), True
    return excess - lack, deviation, inner < 1 or outer > 0


@subroutine
def _coverage(scene: Scene, x: int, y: int, paint: int) -> tuple[float, float]:
    """The paint's share of the part of a pixel that later paints leave open, and the pixel's error."""
    row = scene.mixtures.rows[y, x]
    if row == 0:
        return 1.0 * (scene.paints[y, x] == paint), 0.0
    own = total = 0.0
    for i in range(3):
        other, share = scene.mixtures.paints[row, i], scene.mixtures.shares[row, i]
        own += share * (other == paint)
        total += share * (not _covers(scene, other, paint))
    return own / total if total > 0 else 0.0, scene.mixtures.errors[row]


@subroutine
def _starting_crack(cracks: _Cracks) -> int:
    """The start of an edge, preferably a visible one; in an uncut contour, its sharpest turn."""
    total = len(cracks.kinds)
    start = -1
    for i in range(total):
        if cracks.kinds[i] != cracks.kinds[i - 1 if i else total - 1]:
            if cracks.kinds[i] == VISIBLE:
                return i
            start = i
    if start >= 0:
        return start
    least = 2.0
    reach = min(3, total // 4)
    for i in range(total):
        point = point_in(cracks.points, i)
        before = point - point_in(cracks.points, (i - reach) % total)
        cosine = dot(unit(before), unit(point_in(cracks.points, (i + reach) % total) - point))
        if cosine < least - 1e-6:
            least, start = cosine, i
    return start


@large_subroutine
def _add_visible(
    scene: Scene, paint: int, cracks: _Cracks, first: int, stop: int, edges: Edges, at: int
) -> int:
    """Append the points of the cracks from `first` to `stop`, and return the index of the last."""
    total, start = len(cracks.kinds), at
    is_closed = stop - first == total
    mixed = turns = 0
    for i in range(first, stop):
        mixed += cracks.is_mixed[i % total]
        turns += (is_closed or i > first) and _turns_at(cracks, i)
    is_antialiased = scene.overlap > 0 and mixed > _TUNING.min_mixed * turns / 2
    # Without antialiasing a rectangle is exact, however small.
    corner_run = 1 if turns <= 4 and is_closed else scene.corner_run
    at += not is_closed
    for i in range(first, stop):
        if not is_antialiased and (is_closed or i > first) and _is_corner(cracks, i, corner_run):
            set_point(edges.points, at, point_in(cracks.corners, i % total))
            edges.points[at, 2], edges.marks[at] = PIXEL_DEVIATION, CORNER
            at += 1
        set_point(edges.points, at, point_in(cracks.points, i % total))
        edges.points[at, 2] = cracks.points[i % total, 2]
        if not is_antialiased:
            ends = point_in(cracks.corners, i % total) + point_in(cracks.corners, (i + 1) % total)
            set_point(edges.points, at, ends * 0.5)
            edges.points[at, 2] = PIXEL_DEVIATION
        at += 1
    if is_closed:
        set_point(edges.points, at, point_in(edges.points, start))
        edges.points[at, 2], edges.marks[at] = edges.points[start, 2], edges.marks[start]
        return at
    for place, inward, crack in ((start, 1, first), (at, -1, stop)):
        end = point_in(cracks.corners, crack % total)
        # The end is pushed on beneath a later paint, to close the junction.
        ahead = unit(end - point_in(edges.points, place + inward * min(3, at - start - 1)))
        probe = end + ahead * 0.9
        if _covers(
            scene, paint_at(scene.paints, math.floor(probe.real), math.floor(probe.imag)), paint
        ):
            end += ahead * 0.5
        set_point(edges.points, place, end)
        edges.points[place, 2] = PIXEL_DEVIATION
    return at


@subroutine
def _step(cracks: _Cracks, i: int) -> complex:
    total = len(cracks.kinds)
    return point_in(cracks.corners, (i + 1) % total) - point_in(cracks.corners, i % total)


@subroutine
def _turns_at(cracks: _Cracks, i: int) -> bool:
    return _step(cracks, i) != _step(cracks, i - 1)


@large_subroutine
def _is_corner(cracks: _Cracks, i: int, least: int) -> bool:
    """Whether long straight runs meet where crack `i` begins, or it begins or ends a line's cap."""
    if not _turns_at(cracks, i):
        return False
    before, after = _run(cracks, i - 1, -1, least), _run(cracks, i, 1, least)
    if before == after:
        return after == least
    if after == least:
        other, way = i - 1 - before, -1
    else:
        other, way = i + after, 1
    is_u_turn = _step(cracks, other) == -_step(cracks, i if way < 0 else i - 1)
    return max(before, after) == least and is_u_turn and _run(cracks, other, way, least) == least


@subroutine
def _run(cracks: _Cracks, i: int, way: int, most: int) -> int:
    """How many cracks from `i` on lie in a straight line."""
    length = 1
    while length < most and _step(cracks, i + way * length) == _step(cracks, i):
        length += 1
    return length


@subroutine
def _mark_hairpins(edges: Edges, first: int, last: int, cosines: Floats) -> None:
    """Break the edge at the tip of a thin line, whose two sides one line would fit well."""
    points = edges.points
    cosines[0] = cosines[last - first] = 1
    for i in range(first + 1, last):
        before = point_in(points, i) - point_in(points, max(i - 2, first))
        after = point_in(points, min(i + 2, last)) - point_in(points, i)
        cosines[i - first] = dot(before, after) / max(norm(before) * norm(after), 1e-9)
    for i in range(first + 1, last):
        cosine = cosines[i - first]
        is_tip = cosines[i - first - 1] > cosine <= cosines[i - first + 1]
        has_corner = edges.marks[i - 1] or edges.marks[i] or edges.marks[i + 1]
        if is_tip and cosine < _TUNING.hairpin and not has_corner:
            edges.marks[i] = BREAK


@large_subroutine
def _add_hidden(
    scene: Scene, paint: int, cracks: _Cracks, first: int, stop: int, edges: Edges, at: int
) -> int:
    """Move each point halfway through the later paints. The ends guide, but are not drawn."""
    total, start = len(cracks.kinds), at
    height, width = scene.paints.shape
    is_closed = stop - first == total
    for i in range(first, stop):
        at += 1
        ahead = point_in(cracks.corners, (i + 2 if is_closed else min(i + 2, stop)) % total)
        behind = point_in(cracks.corners, (i - 1 if is_closed else max(i - 1, first)) % total)
        normal = unit(ahead - behind + _step(cracks, i) * 0.1) * -1j
        point = point_in(cracks.points, i % total)
        depth = _clearance(scene, paint, point, normal) / 2
        point += normal * depth
        edges.points[at, 0] = min(max(point.real, 0.0), width)
        edges.points[at, 1] = min(max(point.imag, 0.0), height)
        edges.points[at, 2] = depth * _TUNING.hidden_tolerance
    at += 1
    if is_closed:
        set_point(edges.points, start, point_in(edges.points, at - 1))
        set_point(edges.points, at, point_in(edges.points, at - 1))
        edges.marks[at] = VERTEX
        return at
    for place, inward, crack, neighbor in ((start, 1, first, first - 1), (at, -1, stop, stop)):
        end = point_in(cracks.corners, crack % total)
        if cracks.kinds[neighbor % total] == FRAME:
            along = _step(cracks, neighbor)
            end += along * dot(along, point_in(edges.points, place + inward) - end)
            edges.marks[place] = VERTEX
        set_point(edges.points, place, end)
    return at


@subroutine
def _clearance(scene: Scene, paint: int, point: complex, normal: complex) -> float:
    """How far a cone from `point` holds only the paint itself and those that cover it."""
    reach = 1.0
    while reach < 2 * scene.overlap:
        for side in (0.0, _TUNING.cone, -_TUNING.cone):
            probe = point + normal * complex(reach + 0.3, side * (reach - 0.5))
            other = paint_at(scene.paints, math.floor(probe.real), math.floor(probe.imag))
            if other != OUTSIDE and other != paint and not _covers(scene, other, paint):
                return reach
        reach += 1
    return reach


@subroutine
def _add_frame(cracks: _Cracks, first: int, stop: int, edges: Edges, at: int) -> int:
    for i in range(first, stop + 1):
        if not first < i < stop or _turns_at(cracks, i):
            set_point(edges.points, at, point_in(cracks.corners, i % len(cracks.kinds)))
            edges.marks[at] = VERTEX
            at += 1
    return at - 1
