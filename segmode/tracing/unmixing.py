"""How much of each antialiased pixel each paint covers."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes2D, Flags2D, Floats, Floats2D, Int32s, Int32s2D, Ints
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.tracing.contours import paint_at
from segmode.tracing.inks import (
    DEEP,
    Appearance,
    Color,
    Inks,
    Pixels,
    color_at,
    color_in,
    squared_distance,
)
from segmode.tracing.paints import IGNORED, TRANSPARENT, Paints


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji as PNG and JPEG. Distances are in sRGB levels."""

    pure_distance: float = 3.0  # plus twice the paint's noise; a nearer pixel is no mixture
    # A mixture's cost is its squared error, plus these for each of its paints.
    paint_cost: float = 4.0**2
    distant_cost: float = 6.0**2  # if the paint has no pure pixel next to this one
    impure_cost: float = 16.0**2  # if it has none within two pixels
    absent_cost: float = 26.0**2  # if no pixel within two has even its label
    thin_cost: float = 18.0**2  # if it has no interior anywhere
    blend_cost: float = 100.0**2  # in addition, if its own colour is only a blend
    noise_scale: float = 2.0  # The costs double at this noise.
    # Shapes beneath tint the outer edge of a drawing, so the error there counts for less.
    translucent_weight: float = 0.1
    min_line_width: float = 0.4  # in pixels
    full_share: float = 0.85  # of a pixel that is no part of such a line
    max_line_error: float = 0.15  # of the difference that a thin line makes to its pixel


_TUNING = _Tuning()
_MAX_CANDIDATES = 8
_MAX_ABSENT = 32
_CHUNK = 1 << 12
# A pixel has its paint's ink, lies in a flat area of another colour, or may be a mixture.
_PURE, _FLAT, _MIXED = 0, 1, 2


class Mixtures(NamedTuple):
    """The paints in the pixels that have several."""

    rows: Int32s2D  # each pixel's row in the tables below, or 0 if it has only its own paint
    paints: Int32s2D  # three for each row, by falling share
    shares: Floats2D  # of the pixel's area
    errors: Floats  # the distance of the pixel's colour from its mixture


class _Problem(NamedTuple):
    pixels: Pixels
    inks: Inks
    paints: Int32s2D
    classes: Bytes2D
    impure_costs: Floats  # for each paint
    absent: Ints  # the paints to try even where no pixel has them
    error_weight: float


class _Candidates(NamedTuple):
    paints: Ints
    colors: Floats2D
    costs: Floats
    products: Floats2D  # the dot products of their differences from the pixel


def blank_mixtures(shape: tuple[int, ...], count: int = 0) -> Mixtures:
    """Tables with room for `count` pixels, in which every pixel has only its own paint."""
    paints, shares = np.zeros((count + 1, 3), np.int32), np.zeros((count + 1, 3))
    return Mixtures(np.zeros(shape, np.int32), paints, shares, np.zeros(count + 1))


def unmix(appearance: Appearance, paints: Paints, is_by_color: bool) -> Mixtures:
    """Unmix the pixels along edges, and give each its largest paint in `paints.map`.

    If the labels follow only from the pixels' colours, then a paint may also appear where no
    pixel has its label, as it does in a very thin line.
    """
    pixels, inks, depths, noise, is_blend = appearance
    if appearance.is_photograph and len(pixels.alpha) == 0:
        return blank_mixtures(depths.shape)
    is_by_color &= not appearance.is_photograph
    flat = paints.map.ravel()
    is_absent = ~inks.is_thin & is_by_color
    is_absent[TRANSPARENT : paints.first_opaque] = False
    is_absent[IGNORED] = is_by_color and bool((flat == IGNORED).any())
    is_absent[TRANSPARENT] = is_by_color and len(pixels.alpha) > 0
    problem = _Problem(
        pixels,
        inks,
        paints.map,
        np.empty(depths.shape, np.uint8),
        np.where(inks.is_thin, _TUNING.thin_cost, _TUNING.impure_cost)
        + is_blend * _TUNING.blend_cost,
        np.flatnonzero(is_absent)[:_MAX_ABSENT],
        1 / (1 + (noise / _TUNING.noise_scale) ** 2),
    )
    if _classify(problem, paints.is_soft) == 0 and not is_blend.any():
        return blank_mixtures(depths.shape)  # Nothing is antialiased.
    places = np.flatnonzero(problem.classes == _MIXED)
    if not is_by_color:
        places = places[depths.ravel()[places] < DEEP]
    mixtures = _solve(problem, places)
    labelled = flat[places]
    flat[places] = mixtures.paints[1:, 0]
    chosen = np.empty(len(places), np.int32)
    _keep_thin_lines(paints.map, inks, mixtures, places, chosen)
    flat[places] = chosen
    if not is_by_color:
        _undo_specks(paints.map, mixtures.rows, places, labelled)
    return mixtures


@kernel
def _classify(problem: _Problem, is_soft: Flags2D) -> int:
    """Fill `problem.classes`, and return how many pixels are neither their ink nor in a flat area."""
    pixels, inks, paint_map = problem.pixels, problem.inks, problem.paints
    height, width = paint_map.shape
    rgb, alpha = pixels.rgb, pixels.alpha
    last_pure, inexact = np.int64(-1), 0
    for y in range(height):
        for x in range(width):
            place, paint = y * width + x, paint_map[y, x]
            # Most pixels repeat the last pure one, which is quicker to see than their distance.
            key = np.int64(rgb[3 * place] << 16 | rgb[3 * place + 1] << 8 | rgb[3 * place + 2])
            key |= np.int64(paint) << 32 | (np.int64(alpha[place]) << 24 if len(alpha) else 0)
            problem.classes[y, x] = _PURE
            if key == last_pure and paint_map[y, x - 1] == paint:
                continue
            color = color_at(pixels, place)
            limit = (_TUNING.pure_distance + 2 * inks.noise[paint]) ** 2
            is_ink = squared_distance(color, color_in(inks.colors, paint)) <= limit
            if is_ink and not inks.is_thin[paint] and _is_in_block(paint_map, x, y):
                last_pure = key
                continue
            is_flat = not inks.is_thin[paint]
            for near in (
                place - (x > 0),
                place + (x + 1 < width),
                place - width * (y > 0),
                place + width * (y + 1 < height),
            ):
                is_flat &= squared_distance(color, color_at(pixels, near)) <= limit
            problem.classes[y, x] = _FLAT if is_flat or is_soft[y, x] else _MIXED
            inexact += not (is_flat or is_ink)
    return inexact


@subroutine
def _is_in_block(paint_map: Int32s2D, x: int, y: int) -> bool:
    """Whether 2 x 2 pixels share the paint. Otherwise a mixture may have its colour by chance."""
    paint = paint_map[y, x]
    for row in (max(y - 1, 0), min(y + 1, paint_map.shape[0] - 1)):
        for column in (max(x - 1, 0), min(x + 1, paint_map.shape[1] - 1)):
            if paint == paint_map[row, x] == paint_map[y, column] == paint_map[row, column]:
                return True
    return False


def _solve(problem: _Problem, places: Ints) -> Mixtures:
    mixtures = blank_mixtures(problem.paints.shape, len(places))
    mixtures.rows.ravel()[places] = np.arange(1, len(places) + 1)

    def work(start: int, stop: int) -> None:
        size = _MAX_CANDIDATES + 1
        candidates = _Candidates(
            np.empty(size, np.int64), np.empty((size, 4)), np.empty(size), np.empty((size, size))
        )
        _unmix(problem, places[start:stop], candidates, mixtures)

    map_chunks(work, len(places), _CHUNK)
    return mixtures


@kernel
def _unmix(problem: _Problem, places: Ints, candidates: _Candidates, mixtures: Mixtures) -> None:
    """Find the cheapest mixture of up to three paints for each of the `places`."""
    for place in places:
        y, x = divmod(place, problem.paints.shape[1])
        color = color_at(problem.pixels, place)
        weight = problem.error_weight * (_TUNING.translucent_weight if color[3] < 255 else 1)
        count = _list_nearby(problem, x, y, candidates)
        best = math.inf
        # Between two pure colours, what they leave unexplained is a tint rather than a third shape.
        pure = 0
        for i in range(count):
            pure += candidates.costs[i] <= _TUNING.distant_cost
        for i in range(count + len(problem.absent) * (pure < 2)):
            if i >= count:
                if best <= _TUNING.absent_cost:
                    break
                paint = problem.absent[i - count]
                _set(
                    candidates,
                    count,
                    paint,
                    color_in(problem.inks.colors, paint),
                    _TUNING.absent_cost,
                )
            # Three paints explain almost any colour, so all three must be nearby.
            best = _try_paint(
                color,
                weight,
                candidates,
                min(i, count),
                i < count,
                best,
                mixtures,
                mixtures.rows[y, x],
            )


@subroutine
def _set(candidates: _Candidates, i: int, paint: int, color: Color, cost: float) -> None:
    candidates.paints[i], candidates.costs[i] = paint, cost
    for channel in range(4):
        candidates.colors[i, channel] = color[channel]


@subroutine
def _list_nearby(problem: _Problem, x: int, y: int, candidates: _Candidates) -> int:
    """List the colours within two pixels with their paints and costs, and return their number.

    A paint may have several colours, if the palette has fewer than the picture.
    """
    inks = problem.inks
    height, width = problem.paints.shape
    # The pixel's own paint is first, so that it wins a tie.
    paint = problem.paints[y, x]
    _set(candidates, 0, paint, color_in(inks.colors, paint), problem.impure_costs[paint])
    count = 1
    if len(problem.pixels.alpha) and problem.pixels.alpha[y * width + x] < 255:
        # A renderer leaves a translucent seam between shapes that abut.
        _set(candidates, 1, TRANSPARENT, (0.0, 0.0, 0.0, 0.0), _TUNING.distant_cost)
        count += paint != TRANSPARENT
    for row in range(max(y - 2, 0), min(y + 3, height)):
        for column in range(max(x - 2, 0), min(x + 3, width)):
            paint, kind = problem.paints[row, column], problem.classes[row, column]
            color = color_in(inks.colors, paint)
            cost = 0.0 if abs(row - y) < 2 and abs(column - x) < 2 else _TUNING.distant_cost
            if kind == _FLAT:
                color = color_at(problem.pixels, row * width + column)
            elif kind == _MIXED:
                cost = problem.impure_costs[paint]
            i = 0
            while i < count and (
                candidates.paints[i] != paint
                or squared_distance(color, color_in(candidates.colors, i)) > _TUNING.distant_cost
            ):
                i += 1
            if i < _MAX_CANDIDATES and (i == count or cost < candidates.costs[i]):
                _set(candidates, i, paint, color, cost)
                count += i == count
    return count


@subroutine
def _try_paint(
    color: Color,
    weight: float,
    candidates: _Candidates,
    c: int,
    tries_three: bool,
    best: float,
    mixtures: Mixtures,
    row: int,
) -> float:
    """Try candidate `c` alone and with earlier ones. Store what beats `best`, and return its cost."""
    paints, colors, costs, dots = candidates
    for a in range(c + 1):
        dots[a, c] = 0
        for i in range(4):
            dots[a, c] += weight * (colors[a, i] - color[i]) * (colors[c, i] - color[i])
    first = second = -1
    first_share = second_share = error = 0.0
    if dots[c, c] + costs[c] < best:
        best, error, first, second = dots[c, c] + costs[c], dots[c, c], c, c
    for a in range(c):
        # These are the normal equations for the shares of a and b; c has the rest.
        aa, ra = dots[a, a] - 2 * dots[a, c] + dots[c, c], dots[c, c] - dots[a, c]
        pair_cost = costs[a] + costs[c] + _TUNING.paint_cost
        squared = dots[c, c] - ra * ra / max(aa, 1e-9)
        if 0 < ra < aa and squared + pair_cost < best:
            best, error, first, second = squared + pair_cost, squared, a, c
            first_share, second_share = ra / aa, 0.0
        for b in range(a * tries_three):
            cost = pair_cost + costs[b] + _TUNING.paint_cost
            bb, rb = dots[b, b] - 2 * dots[b, c] + dots[c, c], dots[c, c] - dots[b, c]
            ab = dots[b, a] - dots[a, c] - dots[b, c] + dots[c, c]
            determinant = aa * bb - ab * ab
            if cost >= best or determinant <= 1:
                continue
            u, v = (ra * bb - rb * ab) / determinant, (rb * aa - ra * ab) / determinant
            squared = dots[c, c] - u * ra - v * rb
            if u > 0 and v > 0 and u + v < 1 and squared + cost < best:
                best, error, first, second = squared + cost, squared, a, b
                first_share, second_share = u, v
    if first >= 0:
        mixtures.errors[row] = math.sqrt(max(error, 0.0) / weight)
        rest = 1 - first_share - second_share
        _store(
            mixtures,
            row,
            (first_share, paints[first]),
            (second_share, paints[second]),
            (rest, paints[c]),
        )
    return best


@subroutine
def _store(
    mixtures: Mixtures, row: int, a: tuple[float, int], b: tuple[float, int], c: tuple[float, int]
) -> None:
    """Store three shares with their paints, by falling share and with each paint's added up."""
    if c[1] == b[1]:
        b, c = (b[0] + c[0], b[1]), (0.0, c[1])
    if c[1] == a[1]:
        a, c = (a[0] + c[0], a[1]), (0.0, c[1])
    if b[1] == a[1]:
        a, b = (a[0] + b[0], a[1]), (0.0, b[1])
    for _ in range(2):
        if c[0] > b[0]:
            b, c = c, b
        if b[0] > a[0]:
            a, b = b, a
    if a[1] == TRANSPARENT and a[0] < 0.5:  # The other two together cover more.
        a, b = b, a
    mixtures.shares[row, 0], mixtures.paints[row, 0] = a
    mixtures.shares[row, 1], mixtures.paints[row, 1] = b
    mixtures.shares[row, 2], mixtures.paints[row, 2] = c


@kernel
def _keep_thin_lines(
    paint_map: Int32s2D, inks: Inks, mixtures: Mixtures, places: Ints, chosen: Int32s
) -> None:
    """Choose a pixel's second paint where that is a line which fills half of no pixel."""
    for i in range(len(places)):
        y, x = divmod(places[i], paint_map.shape[1])
        chosen[i] = own = paint_map[y, x]
        paint, share = mixtures.paints[i + 1, 1], mixtures.shares[i + 1, 1]
        contrast = math.sqrt(
            squared_distance(color_in(inks.colors, own), color_in(inks.colors, paint))
        )
        error = mixtures.errors[i + 1] + inks.noise[own]
        if 2 * share < _TUNING.min_line_width or error > _TUNING.max_line_error * share * contrast:
            continue
        for dx, dy in ((1, 0), (0, 1)):
            before = _share_of(paint_map, mixtures, x - dx, y - dy, paint)
            after = _share_of(paint_map, mixtures, x + dx, y + dy, paint)
            is_ridge = before < share >= after and 2 * min(before, after) < share
            # The top of a round shape is a ridge too, but it lies on a full pixel.
            base = max(
                _share_of(paint_map, mixtures, x - dy, y - dx, paint),
                _share_of(paint_map, mixtures, x + dy, y + dx, paint),
            )
            if (
                is_ridge
                and base < _TUNING.full_share
                and before + share + after >= _TUNING.min_line_width
            ):
                chosen[i] = paint


@subroutine
def _share_of(paint_map: Int32s2D, mixtures: Mixtures, x: int, y: int, paint: int) -> float:
    if not (0 <= y < paint_map.shape[0] and 0 <= x < paint_map.shape[1]):
        return 1.0
    row = mixtures.rows[y, x]
    share = 1.0 * (row == 0 and paint_map[y, x] == paint)
    for i in range(3):
        share += mixtures.shares[row, i] * (mixtures.paints[row, i] == paint)
    return float(share)


@kernel
def _undo_specks(paint_map: Int32s2D, rows: Int32s2D, places: Ints, labelled: Int32s) -> None:
    """Restore the `labelled` paint of each pixel whose new paint touches none of its sides.

    Such a pixel has the colour of a nearby segment by chance, and is no part of its edge.
    """
    for i in range(len(places)):
        y, x = divmod(places[i], paint_map.shape[1])
        is_kept = paint_map[y, x] == labelled[i]
        for dx, dy in ((1, 0), (0, 1), (-1, 0), (0, -1)):
            is_kept |= paint_at(paint_map, x + dx, y + dy) == paint_map[y, x]
        if not is_kept:
            paint_map[y, x], rows[y, x] = labelled[i], 0
