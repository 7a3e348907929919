"""Rough outlines of what may be the size marker, by its colour or by a point inside it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Floats
from segmode.calibration.views import View, view_of, window_around
from segmode.color.names import NAMES, names_of
from segmode.color.notation import parse_color
from segmode.color.spaces import lab_planes, to_lab
from segmode.foreground.filters import opening, resized


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on drawn scenes, and checked on photographed stickers."""

    search_pixels: int = 3_200_000  # A 12-megapixel image is halved.
    max_blobs: int = 150  # the largest that are tried; a mottled ground breaks into thousands
    min_area: int = 20  # pixels of the view
    # CIEDE2000 with lightness at half weight, since exposure and shade change it most. A term covers
    # a range already, so it reaches less far than an exact colour does.
    term_tolerance: float = 10.0
    color_tolerance: float = 15.0
    edge_level: float = 6.0  # the least difference across an edge, in levels of sRGB
    edge_ratio: float = 2.5  # as a multiple of the median difference, which is noise
    min_solidity: float = 0.75
    min_aspect: float = 0.65
    fill_pixels: int = 90_000  # of each window around a position
    fill_tolerances: tuple[float, ...] = (5, 9, 15, 24, 36)  # along each axis of CIELAB


_TUNING = _Tuning()


class Blob(NamedTuple):
    outline: Floats  # the convex hull, in the image
    is_compact: bool  # whether it is worth measuring
    color: Floats


def color_term(color: str) -> str | None:
    """The basic colour term that `color` is, if it is one."""
    term = color.replace("grey", "gray")
    return term if term in NAMES else None


def color_distances(colors: Floats, color: str) -> Floats:
    """How far n x 3 `colors` are from `color`, where 1 is the limit. All that a term covers is at 0."""
    from skimage.color import deltaE_ciede2000

    lab = to_lab(colors)
    goal = np.broadcast_to(to_lab([parse_color(color)]), lab.shape)
    distances: Floats = deltaE_ciede2000(lab, goal, kL=2)
    if (term := color_term(color)) is None:
        return distances / _TUNING.color_tolerance
    return np.asarray(distances / _TUNING.term_tolerance * (names_of(colors) != term))


def blobs_of_color(rgb: Bytes, allowed: Flags | None, color: str) -> Iterator[Blob]:
    """Yield the connected areas of the colour, and then their parts between edges.

    The parts separate a marker from a ground or a neighbour of a similar colour.
    """
    view = view_of(rgb, np.s_[0:, 0:], _TUNING.search_pixels)
    smooth = _smoothed(view)
    cells = cv2.transform((smooth >> 3).astype(np.uint16), np.array([[1024.0, 32, 1]]))
    matches = _matching_cells(color).take(np.asarray(cells, np.uint16))
    if allowed is not None:
        matches &= resized(allowed, matches.shape)
    yield from _blobs(view, matches)
    ranges = cv2.split(cv2.morphologyEx(smooth, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)))
    changes = np.maximum(np.maximum(ranges[0], ranges[1]), ranges[2])
    limit = max(_TUNING.edge_level, _TUNING.edge_ratio * float(np.median(changes[::4, ::4])))
    yield from _blobs(view, matches & (changes <= limit), inset=2.0)


def blobs_at(rgb: Bytes, position: Floats) -> Iterator[Blob]:
    """Yield the areas around `position` that have its colour, from the strictest match to the loosest."""
    views: list[View] = []
    reach = _TUNING.fill_pixels**0.5 / 2 - 2
    while not views or reach < 3 * max(rgb.shape):
        views.append(view_of(rgb, window_around(position, reach), _TUNING.fill_pixels))
        reach *= 3
    labs = [cv2.merge(list(lab_planes(_smoothed(x)))) for x in views]
    flags = cv2.FLOODFILL_FIXED_RANGE | cv2.FLOODFILL_MASK_ONLY | 4
    for tolerance in _TUNING.fill_tolerances:
        for view, lab in zip(views, labs, strict=True):
            size = np.array(lab.shape[1::-1])
            seed = np.rint(view.to_view(position)).clip(0, size - 1).astype(int).tolist()
            filled = np.zeros(size[::-1] + 2, np.uint8)
            limits = (tolerance,) * 3
            x, y, width, height = cv2.floodFill(lab, filled, seed, 0, limits, limits, flags)[3]
            if view is views[-1] or (min(x, y) > 0 and (size > (x + width, y + height)).all()):
                yield from _blobs(view, filled[1:-1, 1:-1] > 0)
                break


def _smoothed(view: View) -> Bytes:
    return np.asarray(cv2.GaussianBlur(view.rgb, (5, 5), 1.0), np.uint8)


@lru_cache(maxsize=8)
def _matching_cells(color: str) -> Flags:
    """Whether each cell of a 32 x 32 x 32 grid over sRGB has the colour."""
    cells = np.indices((32, 32, 32), np.float64).reshape(3, -1).T * 8 + 3.5
    return color_distances(cells, color) <= 1


def _blobs(view: View, mask: Flags, inset: float = 0.5) -> Iterator[Blob]:
    """The components of `mask`, largest first. Its outlines lie `inset` pixels inside the true edges."""
    contours, tree = cv2.findContours(
        opening(mask, 1).view(np.uint8), cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE
    )
    outer = [(cv2.contourArea(x), x) for i, x in enumerate(contours) if tree[0, i, 3] < 0]
    for area, contour in sorted(outer, key=lambda item: -item[0])[: _TUNING.max_blobs]:
        perimeter = cv2.arcLength(hull := cv2.convexHull(contour), True)
        if area == 0 or area + inset * perimeter < _TUNING.min_area:
            continue
        hull_area = cv2.contourArea(hull)
        sides = cv2.minAreaRect(hull)[1]
        is_compact = area >= _TUNING.min_solidity * hull_area and min(
            sides
        ) + 2 * inset >= _TUNING.min_aspect * max(sides)
        offsets = hull[:, 0] - (middle := hull[:, 0].mean(axis=0))
        outline = middle + offsets * (1 + inset * perimeter / (2 * hull_area))
        yield Blob(view.to_image(outline), is_compact, _median_color(view.rgb, mask, contour))


def _median_color(rgb: Bytes, mask: Flags, contour: Any) -> Floats:
    x, y, width, height = cv2.boundingRect(contour)
    inside = np.zeros((height, width), np.uint8)
    cv2.drawContours(inside, [contour], 0, 1, cv2.FILLED, offset=(-x, -y))
    step = 1 + min(width, height) // 32
    window = np.s_[y : y + height : step, x : x + width : step]
    pixels = rgb[window][mask[window] & (inside[::step, ::step] > 0)]
    return np.asarray(np.median(pixels, axis=0) if len(pixels) else rgb[y, x], np.float64)
