"""How much of each antialiased pixel each paint covers.

Colours are premultiplied by alpha here, so that transparency mixes like any other paint.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats, Floats2D, Int32s, Int32s2D, Ints, ReadOnly
from segmode._runtime.kernels import kernel, large_subroutine, subroutine
from segmode._runtime.threads import map_chunks
from segmode.picture.picture import Picture
from segmode.tracing.paints import IGNORED, TRANSPARENT, Paints

Color = tuple[float, float, float, float]


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji as PNG and JPEG. Distances are in sRGB levels."""

    pure_distance: float = 3.0  # plus the paint's noise; a nearer pixel is no mixture
    max_noise: float = 0.2  # of the contrast at a typical edge; with more it is a photograph
    # A mixture's cost is its squared error, plus these for each of its paints.
    paint_cost: float = 4.0**2
    distant_cost: float = 6.0**2  # if the paint has no pure pixel next to this one
    impure_cost: float = 10.0**2  # if it has none within two pixels
    absent_cost: float = 20.0**2  # if no pixel within two has even its label
    thin_cost: float = 16.0**2  # if it has no interior anywhere
    min_interior: float = 0.05  # samples for each edge pixel, of a paint that has an interior
    min_line_width: float = 0.4  # in pixels


_TUNING = _Tuning()
_MAX_SAMPLES = 50_000
_MAX_CANDIDATES = 8
_MAX_ABSENT = 32
_CHUNK = 1 << 14


class Mixtures(NamedTuple):
    """The paints in the pixels that have several."""

    rows: Int32s2D  # each pixel's row in the tables below, or 0 if it has only its own paint
    paints: Int32s2D  # three for each row
    shares: Floats2D  # of the pixel's area
    errors: Floats  # the distance of the pixel's colour from its mixture


class Inks(NamedTuple):
    """What the pixels of each paint look like, which may differ from its swatch."""

    colors: Floats2D  # premultiplied RGBA
    noise: Floats  # the RMS distance of its pixels from that
    is_thin: Flags  # whether it lacks an interior


class _Pixels(NamedTuple):
    rgb: ReadOnly[Bytes]
    alpha: Bytes  # empty if the picture is opaque
    has_color: bool  # if not, then only alpha is compared


class _Candidates(NamedTuple):
    paints: Ints
    costs: Floats
    products: Floats2D  # the dot products of their differences from the pixel


def unmix(
    picture: Picture, alpha: Bytes | None, paints: Paints, colors: Bytes, is_by_color: bool
) -> tuple[Mixtures, Inks, bool]:
    """Unmix the pixels along edges, and give each its largest paint in `paints.map`.

    `colors` has a row for each label. If the labels follow only from the pixels' colours, then a
    paint may also appear where no pixel has its label, as it does in a very thin line.

    The last result says whether the picture is a photograph, of which only alpha is unmixed.
    """
    rgb = picture.strip(0, picture.shape[0])[0]
    pixels = _Pixels(rgb, np.zeros(0, np.uint8) if alpha is None else alpha.ravel(), True)
    depths = np.empty(paints.map.shape, np.uint8)
    _find_depths(paints.map.ravel(), paints.map.shape[1], depths.ravel())
    inks = _measure_inks(pixels, paints, colors, depths)
    if is_photograph := _is_photograph(paints.map, inks):
        pixels = pixels._replace(has_color=False)
        inks = Inks(inks.colors * (0, 0, 0, 1), 0 * inks.noise, np.zeros_like(inks.is_thin))
        is_by_color = False

    is_mixed = np.zeros(paints.map.shape, np.bool_)
    if pixels.has_color or alpha is not None:
        _find_mixed(pixels, paints.map.ravel(), inks, is_mixed.ravel())
    places = np.flatnonzero(is_mixed if is_by_color else is_mixed & (depths < 3))
    is_allowed = np.ones(len(inks.noise), np.bool_)
    solid = np.flatnonzero(~inks.is_thin)[: _MAX_ABSENT * is_by_color]
    absent = solid[(solid != IGNORED) & ((solid != TRANSPARENT) | (alpha is not None))]
    mixtures = _mixtures(pixels, paints.map, inks, places, is_allowed, absent)

    # A thin paint that its neighbours' mixtures mostly explain is only their antialiasing.
    before = paints.map.ravel()[places]
    lost = np.bincount(before, mixtures.paints[1:, 0] != before, len(is_allowed))
    if inks.is_thin[before].any():
        areas = np.bincount(paints.map.ravel(), minlength=len(lost))
        is_allowed = ~(inks.is_thin & (lost > areas / 3) & is_by_color)
        if not is_allowed.all():
            mixtures = _mixtures(pixels, paints.map, inks, places, is_allowed, absent)
    paints.map.ravel()[places] = mixtures.paints[1:, 0]
    chosen = np.empty(len(places), np.int32)
    _keep_thin_lines(paints.map, mixtures, places, chosen)
    paints.map.ravel()[places] = chosen
    return mixtures, inks, is_photograph


def no_mixtures(paints: Paints) -> tuple[Mixtures, Inks]:
    """The tables for a picture in which every pixel has only its own paint."""
    count = len(paints.labels)
    inks = Inks(np.zeros((count, 4)), np.zeros(count), np.zeros(count, np.bool_))
    return _blank_mixtures(paints.map, 1), inks


def _blank_mixtures(paint_map: Int32s2D, count: int) -> Mixtures:
    rows = np.zeros(paint_map.shape, np.int32)
    return Mixtures(rows, np.zeros((count, 3), np.int32), np.zeros((count, 3)), np.zeros(count))


def _measure_inks(pixels: _Pixels, paints: Paints, colors: Bytes, depths: Bytes) -> Inks:
    """Estimate each paint's colour and noise from the pixels just inside its edges."""
    count = len(paints.labels)
    flat = paints.map.ravel()
    places = np.flatnonzero(depths == 2)
    edges = np.bincount(flat[depths.ravel() == 1], minlength=count)
    is_thin = np.bincount(flat[places], minlength=count) <= _TUNING.min_interior * edges
    is_thin[TRANSPARENT] = False
    places = places[:: 1 + len(places) // _MAX_SAMPLES]
    places = places[~is_thin[flat[places]] & (flat[places] != TRANSPARENT)]
    means = np.column_stack([colors[paints.labels], np.full(count, 255)])
    inks = Inks(means * paints.opacities[:, None], np.full(count, math.inf), is_thin)
    _trimmed_means(pixels, flat, places, inks, np.empty((count, 6)))
    inks.noise[np.isinf(inks.noise)] = 0
    return inks


@kernel
def _find_depths(paint_map: Int32s, width: int, depths: Bytes) -> None:
    """1 beside another paint, 2 if one is two pixels away along a row or column, and else 3."""
    depths[:] = 3
    for depth in (2, 1):
        for is_down in range(2):
            step = depth * width if is_down else depth
            for i in range(len(paint_map) - step):
                if paint_map[i] != paint_map[i + step] and (is_down or i % width + step < width):
                    depths[i] = depths[i + step] = depth


@kernel
def _trimmed_means(
    pixels: _Pixels, paint_map: Int32s, places: Ints, inks: Inks, sums: Floats2D
) -> None:
    """Each round leaves out the samples that were further from the mean than is typical."""
    for _ in range(3):
        sums[:] = 0
        for place in places:
            paint = paint_map[place]
            color = _color_at(pixels, place)
            if _distance(color, inks.colors, paint) <= (inks.noise[paint] + 1) ** 2:
                for channel in range(4):
                    sums[paint, channel] += color[channel]
                    sums[paint, 4] += color[channel] ** 2
                sums[paint, 5] += 1
        for paint in range(len(sums)):
            if sums[paint, 5]:
                variance = sums[paint, 4] / sums[paint, 5]
                for channel in range(4):
                    inks.colors[paint, channel] = sums[paint, channel] / sums[paint, 5]
                    variance -= inks.colors[paint, channel] ** 2
                inks.noise[paint] = math.sqrt(max(variance, 0.0))


def _is_photograph(paint_map: Int32s2D, inks: Inks) -> bool:
    """Whether most edges are too faint, beside the noise of their paints, to be unmixed."""
    noisy = total = 0
    step = 1 + paint_map.size // (4 * _MAX_SAMPLES)
    for lines in (paint_map[::step], paint_map.T[::step]):
        differs = lines[:, 1:] != lines[:, :-1]
        first, second = lines[:, 1:][differs], lines[:, :-1][differs]
        contrasts = np.linalg.norm(inks.colors[first] - inks.colors[second], axis=1)
        noise = inks.noise[first] + inks.noise[second]
        noisy += int(np.count_nonzero(noise > _TUNING.max_noise * contrasts))
        total += len(first)
    return 2 * noisy > total


@kernel
def _find_mixed(pixels: _Pixels, paint_map: Int32s, inks: Inks, is_mixed: Flags) -> None:
    for place in range(len(paint_map)):
        paint = paint_map[place]
        is_mixed[place] = inks.is_thin[paint] or not _is_pure(pixels, place, inks, paint)


def _mixtures(
    pixels: _Pixels, paint_map: Int32s2D, inks: Inks, places: Ints, is_allowed: Flags, absent: Ints
) -> Mixtures:
    mixtures = _blank_mixtures(paint_map, len(places) + 1)
    mixtures.rows.ravel()[places] = np.arange(1, len(places) + 1)

    def work(start: int, stop: int) -> None:
        size = _MAX_CANDIDATES + 1
        candidates = _Candidates(np.empty(size, np.int64), np.empty(size), np.empty((size, size)))
        _unmix(
            pixels, paint_map, inks, places[start:stop], is_allowed, absent, candidates, mixtures
        )

    map_chunks(work, len(places), _CHUNK)
    return mixtures


@kernel
def _unmix(
    pixels: _Pixels,
    paint_map: Int32s2D,
    inks: Inks,
    places: Ints,
    is_allowed: Flags,
    absent: Ints,
    candidates: _Candidates,
    mixtures: Mixtures,
) -> None:
    """Find the cheapest mixture of up to three paints for each of the `places`."""
    for place in places:
        y, x = divmod(place, paint_map.shape[1])
        row = mixtures.rows[y, x]
        color = _color_at(pixels, place)
        count = _list_nearby(pixels, paint_map, inks, is_allowed, x, y, candidates)
        best = math.inf
        for last in range(count):
            best = _try_paint(color, inks.colors, candidates, last, best, mixtures, row)
        for paint in absent:
            if best > _TUNING.absent_cost:
                candidates.paints[count], candidates.costs[count] = paint, _TUNING.absent_cost
                best = _try_paint(color, inks.colors, candidates, count, best, mixtures, row)


@subroutine
def _list_nearby(
    pixels: _Pixels,
    paint_map: Int32s2D,
    inks: Inks,
    is_allowed: Flags,
    x: int,
    y: int,
    candidates: _Candidates,
) -> int:
    """List the paints within two pixels with their costs, and return their number."""
    paints, costs, _ = candidates
    height, width = paint_map.shape
    # The pixel's own paint is first, so that it wins a tie.
    paints[0] = paint_map[y, x]
    costs[0] = _TUNING.thin_cost if inks.is_thin[paints[0]] else _TUNING.impure_cost
    costs[0] += 0 if is_allowed[paints[0]] else 255.0**2
    count = 1
    for row in range(max(y - 2, 0), min(y + 3, height)):
        for column in range(max(x - 2, 0), min(x + 3, width)):
            paint = paint_map[row, column]
            index = 0
            while index < count and paints[index] != paint:
                index += 1
            if index == _MAX_CANDIDATES or not is_allowed[paint]:
                continue
            if index == count:
                paints[count] = paint
                costs[count] = _TUNING.thin_cost if inks.is_thin[paint] else _TUNING.impure_cost
                count += 1
            cost = 0.0 if abs(row - y) < 2 and abs(column - x) < 2 else _TUNING.distant_cost
            is_cheaper = cost < costs[index] and not inks.is_thin[paint]
            if is_cheaper and _is_pure(pixels, row * width + column, inks, paint):
                costs[index] = cost
    return count


@large_subroutine
def _try_paint(
    color: Color,
    colors: Floats2D,
    candidates: _Candidates,
    c: int,
    best: float,
    mixtures: Mixtures,
    row: int,
) -> float:
    """Try candidate `c` alone and with the earlier ones. Store what beats `best`, and return its cost."""
    paints, costs, dots = candidates
    for a in range(c + 1):
        dots[a, c] = 0
        for i in range(4):
            dots[a, c] += (colors[paints[a], i] - color[i]) * (colors[paints[c], i] - color[i])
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
        for b in range(a):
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
        one, two = (first_share, paints[first]), (second_share, paints[second])
        three = (1 - first_share - second_share, paints[c])
        for _ in range(2):  # The largest share goes first.
            if three[0] > two[0]:
                two, three = three, two
            if two[0] > one[0]:
                one, two = two, one
        mixtures.shares[row, 0], mixtures.paints[row, 0] = one
        mixtures.shares[row, 1], mixtures.paints[row, 1] = two
        mixtures.shares[row, 2], mixtures.paints[row, 2] = three
        mixtures.errors[row] = math.sqrt(max(error, 0.0))
    return best


@kernel
def _keep_thin_lines(paint_map: Int32s2D, mixtures: Mixtures, places: Ints, chosen: Int32s) -> None:
    """Choose a pixel's second paint where that is a line which fills half of no pixel."""
    for i in range(len(places)):
        y, x = divmod(places[i], paint_map.shape[1])
        chosen[i] = paint_map[y, x]
        paint, share = mixtures.paints[i + 1, 1], mixtures.shares[i + 1, 1]
        if 2 * share < _TUNING.min_line_width:
            continue
        for dx, dy in ((1, 0), (0, 1)):
            before = _share_of(paint_map, mixtures, x - dx, y - dy, paint)
            after = _share_of(paint_map, mixtures, x + dx, y + dy, paint)
            is_ridge = before < share >= after and 2 * min(before, after) < share
            if is_ridge and before + share + after >= _TUNING.min_line_width:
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


@subroutine
def _color_at(pixels: _Pixels, place: int) -> Color:
    alpha = 1.0 * pixels.alpha[place] if len(pixels.alpha) else 255.0
    scale = pixels.has_color * alpha / 255
    rgb = pixels.rgb
    return rgb[3 * place] * scale, rgb[3 * place + 1] * scale, rgb[3 * place + 2] * scale, alpha


@subroutine
def _distance(color: Color, colors: Floats2D, paint: int) -> float:
    """It is squared."""
    total = 0.0
    for channel in range(4):
        total += (color[channel] - colors[paint, channel]) ** 2
    return total


@subroutine
def _is_pure(pixels: _Pixels, place: int, inks: Inks, paint: int) -> bool:
    limit = _TUNING.pure_distance + 2 * inks.noise[paint]
    return bool(_distance(_color_at(pixels, place), inks.colors, paint) <= limit * limit)
