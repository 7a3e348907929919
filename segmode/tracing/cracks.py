"""Where the true edge crosses each crack of a contour, and what lies beyond it.

A crack is *visible* if it borders an earlier paint, and *hidden* if it borders a later, opaque
one, which draws that border itself. The third kind lies on the picture's frame.
"""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats2D, Int32s2D, Ints
from segmode._runtime.kernels import kernel, subroutine
from segmode.tracing.contours import OUTSIDE, Contours, paint_at, step_of
from segmode.tracing.geometry import dot, point_in, set_point, unit
from segmode.tracing.inks import Inks, color_in, squared_distance
from segmode.tracing.paints import TRANSPARENT
from segmode.tracing.unmixing import Mixtures

VISIBLE, HIDDEN, FRAME = 0, 1, 2
# The standard deviation of a position that is known only to lie within a pixel.
PIXEL_DEVIATION = 0.3
_MIN_COVERAGE = 0.02  # Less than this is noise.


class Scene(NamedTuple):
    """What is traced, and how closely."""

    paints: Int32s2D
    first_opaque: int
    mixtures: Mixtures
    inks: Inks
    deviation: float  # in pixels, of a point on a clean, antialiased edge
    overlap: float  # in pixels: how far a shape reaches beneath later ones; 0 hides no crack
    corner_run: int  # in pixels: without antialiasing, two such straight runs meet in a corner


class Cracks(NamedTuple):
    """The cracks of some contours, each of which begins where its kind changes, if it does."""

    points: Floats2D  # the x and y of the edge, and their standard deviation
    corners: Floats2D  # the corner of the pixel grid at which the crack begins
    kinds: Bytes
    is_mixed: Flags  # whether a pixel beside it is a mixture
    bounds: Ints  # contour `i` has the cracks from `bounds[i]` up to `bounds[i + 1]`


def locate_cracks(scene: Scene, contours: Contours) -> Cracks:
    """Describe every crack of the `contours`."""
    bounds = np.append(0, (contours.stops - contours.starts).cumsum())
    size = bounds[-1]
    found, turned = (
        Cracks(
            np.empty((size, 3)),
            np.empty((size, 2)),
            np.empty(size, np.uint8),
            np.empty(size, np.bool_),
            bounds,
        )
        for _ in range(2)
    )
    _locate_all(scene, contours, found)
    _choose_starts(found, turned)
    return turned


@kernel
def _locate_all(scene: Scene, contours: Contours, cracks: Cracks) -> None:
    for contour in range(len(contours.starts)):
        paint, first = contours.paints[contour], cracks.bounds[contour]
        for i in range(first, cracks.bounds[contour + 1]):
            source = contours.starts[contour] + i - first
            y, x = divmod(np.int64(contours.pixels[source]), scene.paints.shape[1])
            dx, dy = step_of(contours.directions[source])
            other = paint_at(scene.paints, x + dy, y - dx)
            is_hidden = scene.overlap > 0 and covers(scene.first_opaque, other, paint)
            cracks.kinds[i] = FRAME if other == OUTSIDE else HIDDEN if is_hidden else VISIBLE
            offset, deviation, is_mixed = 0.0, PIXEL_DEVIATION, False
            if not is_hidden and len(scene.mixtures.errors) > 1:
                offset, deviation, is_mixed = _locate(scene, x, y, dy, -dx)
            middle = complex(x + 0.5 + dy / 2, y + 0.5 - dx / 2)
            set_point(cracks.corners, i, middle - complex(dx / 2, dy / 2))
            set_point(cracks.points, i, middle + complex(dy * offset, -dx * offset))
            cracks.points[i, 2], cracks.is_mixed[i] = deviation, is_mixed


@subroutine
def covers(first_opaque: int, other: int, paint: int) -> bool:
    """Whether `other` is drawn over `paint` and hides it."""
    return other > paint and other >= first_opaque


@subroutine
def _locate(scene: Scene, x: int, y: int, dx: int, dy: int) -> tuple[float, float, bool]:
    """How far the edge lies beyond the crack from a pixel to its neighbour at `dx`, `dy`.

    Also returns the standard deviation of that, and whether either pixel is a mixture.
    """
    inks = scene.inks
    paint, other = scene.paints[y, x], paint_at(scene.paints, x + dx, y + dy)
    inner, error = _coverage(scene, x, y, paint, other)
    if other == OUTSIDE:
        return inner - 1, scene.deviation, inner < 1
    outer, outer_error = _coverage(scene, x + dx, y + dy, paint, other)
    squared = squared_distance(color_in(inks.colors, paint), color_in(inks.colors, other))
    noise = (inks.noise[paint] + inks.noise[other] + error + outer_error) / 2
    # Rounding to 8 bits adds half a level of noise.
    deviation = math.sqrt(scene.deviation**2 + (noise * noise + 0.25) / (squared + 1e-9))
    if deviation >= PIXEL_DEVIATION:
        return 0.0, PIXEL_DEVIATION, False

    # The covered areas of the two pixels add up to the edge's position. Where a paint is only one
    # pixel wide, that pixel's uncovered area lies on the side that has less of the paint.
    lack, excess = 1 - inner, outer
    behind = paint_at(scene.paints, x - dx, y - dy)
    is_line = (
        behind != paint and behind != OUTSIDE and not covers(scene.first_opaque, behind, paint)
    )
    is_gap = paint_at(scene.paints, x + 2 * dx, y + 2 * dy) == paint
    if is_line:
        far = _coverage(scene, x - dx, y - dy, paint, other)[0]
        lack *= (far + _MIN_COVERAGE) / (far + outer + 2 * _MIN_COVERAGE)
    if is_gap:
        far = 1 - _coverage(scene, x + 2 * dx, y + 2 * dy, paint, other)[0]
        excess *= (far + _MIN_COVERAGE) / (far + 1 - inner + 2 * _MIN_COVERAGE)
    if inner - outer < 0.5 and not is_line and not is_gap:
        # The edge runs nearly along the line between the two pixels, and mixes more than these.
        crossing = (inner - 0.5) / max(inner - outer, 1e-6)
        return min(max(crossing, 0.0), 1.0) - 0.5, min(2 * deviation, PIXEL_DEVIATION), True
    return excess - lack, deviation, inner < 1 or outer > 0


@subroutine
def _coverage(scene: Scene, x: int, y: int, paint: int, neighbor: int) -> tuple[float, float]:
    """The paint's share of the part of a pixel that later paints leave open, and the pixel's error."""
    row = scene.mixtures.rows[y, x]
    if row == 0:
        return 1.0 * (scene.paints[y, x] == paint), 0.0
    own = total = 0.0
    for i in range(3):
        other, share = scene.mixtures.paints[row, i], scene.mixtures.shares[row, i]
        own += share * (other == paint)
        # Transparency between two paints is a seam that the picture's renderer left.
        is_seam = other == TRANSPARENT and neighbor > TRANSPARENT
        total += share * (not is_seam and not covers(scene.first_opaque, other, paint))
    return own / total if total > 0 else 0.0, scene.mixtures.errors[row]


@kernel
def _choose_starts(cracks: Cracks, turned: Cracks) -> None:
    for contour in range(len(cracks.bounds) - 1):
        first, stop = cracks.bounds[contour], cracks.bounds[contour + 1]
        kinds, is_mixed = cracks.kinds[first:stop], cracks.is_mixed[first:stop]
        # A curve that runs close to the frame is still a curve. One that crosses it mixes one pixel.
        was_close = kinds[-1] == FRAME and is_mixed[-1]
        for i in range(len(kinds)):
            is_close = kinds[i] == FRAME and is_mixed[i]
            if is_close and was_close:
                kinds[i] = kinds[i - 1] = VISIBLE
            was_close = is_close
        source = first + _starting_crack(kinds, cracks.points[first:stop])
        for i in range(first, stop):
            set_point(turned.points, i, point_in(cracks.points, source))
            set_point(turned.corners, i, point_in(cracks.corners, source))
            turned.points[i, 2] = cracks.points[source, 2]
            turned.kinds[i], turned.is_mixed[i] = cracks.kinds[source], cracks.is_mixed[source]
            source = source + 1 if source + 1 < stop else first


@subroutine
def _starting_crack(kinds: Bytes, points: Floats2D) -> int:
    """Where the kind changes, preferably to visible; if it never does, the sharpest turn."""
    total = len(kinds)
    start = -1
    for i in range(total):
        if kinds[i] != kinds[i - 1]:
            if kinds[i] == VISIBLE:
                return i
            start = i
    if start >= 0:
        return start
    least = 2.0
    reach = min(3, total // 4)
    for i in range(total):
        point = point_in(points, i)
        before, after = (
            point - point_in(points, i - reach),
            point_in(points, i + reach - total) - point,
        )
        cosine = dot(unit(before), unit(after))
        if cosine < least - 1e-6:
            least, start = cosine, i
    return start
