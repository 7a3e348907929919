"""Covering a clump with ellipses of about the typical shape.

Each ellipse is fitted by a pattern search that rewards edges along its outline. The best is
accepted first, and the others are fitted again around it, so a clump is taken apart from the
outside inwards. An ellipse is a row of x, y, the two semi-axes and the angle of the first.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Bytes2D, Floats, Floats2D, Int32s2D, Singles, Singles2D
from segmode._runtime.kernels import kernel, large_subroutine, subroutine

RADIUS = 7.0  # pixels; a clump is resized to give the typical ellipse this minor semi-axis
_POINTS = 24  # on an outline


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on seeds, grains and nuclei. An outline wholly on an edge scores 1."""

    # pixels; an edge is the difference between this far inside and outside an outline
    probe: float = 1.2
    outside_cost: float = 1.5  # for lying outside the clump
    overlap_cost: float = 0.6  # for lying on other ellipses
    prior_cost: float = 0.025  # for a shape that is one standard deviation from the typical one
    min_new_area: float = 0.25  # the share of an ellipse that no other covers
    min_evidence: float = 0.72  # that share, plus the share of its outline on new edges


_TUNING = _Tuning()


_ANGLES = 2 * np.pi * np.arange(_POINTS) / _POINTS
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


class Prior(NamedTuple):
    """The expected shape. The spreads are standard deviations of natural logarithms."""

    major: float
    minor: float
    area_spread: float
    elongation_spread: float


class Cover(NamedTuple):
    """The ellipses that were accepted."""

    ellipses: Floats
    support: Floats  # the share of each one's outline that lies on an edge
    covered: Bytes  # how many of them contain each pixel


class _Planes(NamedTuple):
    inside: Singles2D  # 1 in the clump, and 0 outside it
    edges: Singles2D  # the same, but lower in the seams between objects
    covered: Bytes2D
    circle: Floats2D


def cover_clump(inside: Singles, edges: Singles, starts: Floats, prior: Prior) -> Cover:
    """`starts` are rows of x, y and the distance to the clump's outline."""
    planes = _Planes(inside, edges, np.zeros(inside.shape, np.uint8), _CIRCLE)
    ellipses = np.empty((len(starts), 5))
    scores, support = np.empty((2, len(starts)))
    _cover(planes, prior, starts, ellipses, scores, support)
    is_accepted = support >= 0
    return Cover(ellipses[is_accepted], support[is_accepted], planes.covered)


def nearest_ellipses(ellipses: Floats, shape: tuple[int, ...]) -> NDArray[np.int32]:
    """For each pixel, the ellipse from 1 whose outline is nearest or furthest outside it; 0 if all are far."""
    labels = np.zeros(shape, np.int32)
    _assign(ellipses, np.full(shape, np.inf, np.float32), labels)
    return labels


@kernel
def _cover(
    planes: _Planes,
    prior: Prior,
    starts: Floats2D,
    ellipses: Floats2D,
    scores: Floats,
    support: Floats,
) -> None:
    """A lazy greedy selection: scores only fall as the cover grows. Rejected ellipses get a support of -1."""
    height, width = planes.covered.shape
    for index in range(len(starts)):
        _initialize(planes, prior, starts[index], ellipses[index])
        scores[index] = _fit(planes, prior, ellipses[index])
        support[index] = -1
    while True:
        best = 0
        for index in range(len(scores)):
            best = index if scores[index] > scores[best] else best
        if scores[best] == -np.inf:
            break
        ellipse = ellipses[best]
        row, column = _clamped(ellipse[1], height), _clamped(ellipse[0], width)
        if (
            planes.covered[int(row + 0.5), int(column + 0.5)]
            and _new_area(planes, ellipse, 0) < 0.3
        ):
            scores[best] = -np.inf
            continue
        if _score(planes, prior, ellipse) < scores[best] - 0.01:
            scores[best] = min(_fit(planes, prior, ellipse), scores[best] - 0.01)
            continue
        scores[best] = -np.inf
        support[best] = _try_to_add(planes, ellipse)
    # Each ellipse is judged again with all its neighbours in place.
    for index in range(len(starts)):
        if support[index] >= 0:
            _new_area(planes, ellipses[index], -1)
            _fit(planes, prior, ellipses[index])
            support[index] = _try_to_add(planes, ellipses[index])


@subroutine
def _try_to_add(planes: _Planes, ellipse: Floats) -> float:
    """Returns the ellipse's support, or -1 if it adds too little to the cover."""
    new_area = _new_area(planes, ellipse, 0)
    support = max(_outline_terms(planes, ellipse)[0], 0.0)
    if new_area < _TUNING.min_new_area or new_area + support < _TUNING.min_evidence:
        return -1.0
    _new_area(planes, ellipse, 1)
    return support


@subroutine
def _initialize(planes: _Planes, prior: Prior, start: Floats, ellipse: Floats) -> None:
    """The typical ellipse at its best angle, narrowed or widened towards the clump's local width."""
    scale = math.sqrt((start[2] + 0.5) / prior.minor)
    scale = min(max(scale, math.exp(-prior.area_spread)), math.exp(prior.area_spread / 2))
    ellipse[0], ellipse[1] = start[0], start[1]
    ellipse[2], ellipse[3] = prior.major * scale, prior.minor * scale
    turns = 4 if prior.major < 1.5 * prior.minor else 12
    best, best_angle = -np.inf, 0.0
    for turn in range(turns):
        ellipse[4] = math.pi * turn / turns
        score = _score(planes, prior, ellipse)
        if score > best:
            best, best_angle = score, ellipse[4]
    ellipse[4] = best_angle


@large_subroutine
def _fit(planes: _Planes, prior: Prior, ellipse: Floats) -> float:
    """Improve the ellipse in place, and return its score."""
    best = _score(planes, prior, ellipse)
    step = 1.6
    for _ in range(24):
        before = best
        for move in range(14):
            x, y, major, minor, angle = ellipse[0], ellipse[1], ellipse[2], ellipse[3], ellipse[4]
            change = step if move % 2 else -step
            kind = move // 2
            # A shift along either axis; a move of one end, or of one side; or a turn.
            along = change if kind == 0 else change / 2 if kind == 2 else -change / 2 * (kind == 3)
            across = change if kind == 1 else change / 2 if kind == 4 else -change / 2 * (kind == 5)
            cosine, sine = math.cos(angle), math.sin(angle)
            ellipse[0] += along * cosine - across * sine
            ellipse[1] += along * sine + across * cosine
            ellipse[2] = max(major + change / 2 * (kind == 2 or kind == 3), 2.0)
            ellipse[3] = max(minor + change / 2 * (kind == 4 or kind == 5), 2.0)
            ellipse[4] += change / max(major - minor / 2, 3.0) * (kind == 6)
            score = _score(planes, prior, ellipse)
            if score > best + 1e-4:
                best = score
            else:
                ellipse[0], ellipse[1], ellipse[2], ellipse[3] = x, y, major, minor
                ellipse[4] = angle
        if best < before + 0.005:
            step /= 2
            if step < 0.3:
                break
    return best


@large_subroutine
def _score(planes: _Planes, prior: Prior, ellipse: Floats) -> float:
    support, outside, overlap = _outline_terms(planes, ellipse)
    major, minor = max(ellipse[2], ellipse[3]), min(ellipse[2], ellipse[3])
    area = math.log(major * minor / (prior.major * prior.minor)) / prior.area_spread
    elongation = math.log(major * prior.minor / (minor * prior.major)) / prior.elongation_spread
    deviation = area * area + elongation * elongation
    return (
        support
        - _TUNING.outside_cost * outside
        - _TUNING.overlap_cost * overlap
        - _TUNING.prior_cost * deviation
    )


@subroutine
def _outline_terms(planes: _Planes, ellipse: Floats) -> tuple[float, float, float]:
    """The shares of the ellipse that lie on new edges, outside the clump, and on other ellipses."""
    x, y, major, minor = ellipse[0], ellipse[1], ellipse[2], ellipse[3]
    cosine, sine = math.cos(ellipse[4]), math.sin(ellipse[4])
    height, width = planes.covered.shape
    support = outside = overlap = total = 0.0
    for point in range(_POINTS):
        u, v = planes.circle[point, 0], planes.circle[point, 1]
        dx, dy = major * u * cosine - minor * v * sine, major * u * sine + minor * v * cosine
        nx, ny = minor * u * cosine - major * v * sine, minor * u * sine + major * v * cosine
        arc = math.sqrt(nx * nx + ny * ny)
        nx, ny = nx * _TUNING.probe / arc, ny * _TUNING.probe / arc
        row, column = _clamped(y + dy - ny, height), _clamped(x + dx - nx, width)
        deep_row = int(_clamped(y + 0.55 * dy, height) + 0.5)
        deep_column = int(_clamped(x + 0.55 * dx, width) + 0.5)
        beyond = _sample(planes.edges, _clamped(y + dy + ny, height), _clamped(x + dx + nx, width))
        is_taken = planes.covered[int(row + 0.5), int(column + 0.5)] > 0
        support += 0.0 if is_taken else arc * (_sample(planes.edges, row, column) - beyond)
        outside += arc * (
            2 - _sample(planes.inside, row, column) - planes.inside[deep_row, deep_column]
        )
        overlap += arc * (0.3 * is_taken + 0.7 * (planes.covered[deep_row, deep_column] > 0))
        total += arc
    return support / total, outside / total, overlap / total


@subroutine
def _clamped(place: float, size: int) -> float:
    return min(max(place, 0.0), size - 1.001)


@subroutine
def _sample(plane: Singles, y: float, x: float) -> float:
    """Bilinear interpolation."""
    row, column = np.uint32(y), np.uint32(x)
    below, right = row + np.uint32(1), column + np.uint32(1)
    down, across = y - row, x - column
    upper = plane[row, column] + across * (plane[row, right] - plane[row, column])
    lower = plane[below, column] + across * (plane[below, right] - plane[below, column])
    return float(upper + down * (lower - upper))


@large_subroutine
def _new_area(planes: _Planes, ellipse: Floats, change: int) -> float:
    """The share of the ellipse that is uncovered clump. Then `change` is added to its pixels' counts."""
    height, width = planes.covered.shape
    reach = max(ellipse[2], ellipse[3])
    cosine, sine = math.cos(ellipse[4]), math.sin(ellipse[4])
    new = total = 0.0
    for y in range(max(int(ellipse[1] - reach), 0), min(int(ellipse[1] + reach) + 2, height)):
        for x in range(max(int(ellipse[0] - reach), 0), min(int(ellipse[0] + reach) + 2, width)):
            if _radius_in(ellipse, cosine, sine, x, y) <= 1:
                total += 1
                new += 0.0 if planes.covered[y, x] else planes.inside[y, x]
                planes.covered[y, x] += change
    return new / max(total, 0.25 * math.pi * ellipse[2] * ellipse[3])


@subroutine
def _radius_in(ellipse: Floats, cosine: float, sine: float, x: int, y: int) -> float:
    """The squared distance from the centre, in units that make the outline 1."""
    dx, dy = x - ellipse[0], y - ellipse[1]
    along, across = (dx * cosine + dy * sine) / ellipse[2], (dy * cosine - dx * sine) / ellipse[3]
    return float(along * along + across * across)


@kernel
def _assign(ellipses: Floats2D, least: Singles2D, labels: Int32s2D) -> None:
    """The power distance is used, so that two overlapping discs are cut along their common chord."""
    height, width = labels.shape
    for index in range(len(ellipses)):
        ellipse = ellipses[index]
        minor = min(ellipse[2], ellipse[3])
        reach = max(ellipse[2], ellipse[3]) + 2 * minor
        cosine, sine = math.cos(ellipse[4]), math.sin(ellipse[4])
        for y in range(max(int(ellipse[1] - reach), 0), min(int(ellipse[1] + reach) + 1, height)):
            for x in range(
                max(int(ellipse[0] - reach), 0), min(int(ellipse[0] + reach) + 1, width)
            ):
                power = (_radius_in(ellipse, cosine, sine, x, y) - 1) * minor * minor
                if power < least[y, x]:
                    least[y, x] = power
                    labels[y, x] = index + 1
