"""A label map as areas that a brush can fill, each with room for its number."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Floats, Ints, Singles
from segmode.engine.core import components
from segmode.picture.picture import Picture
from segmode.picture.runs import (
    Labels,
    Runs,
    borders,
    connected_parts,
    distinct_pairs,
    relabelling_table,
)
from segmode.tracing.inks import measure_inks
from segmode.tracing.paints import find_paints, relative_alpha
from segmode.tracing.unmixing import unmix

PIXELS_PER_MM = 5
_PLASTIC = 1.324717957  # The R2 sequence, which is based on this number, dithers evenly.


@dataclass(frozen=True)
class _Tuning:
    """In millimetres on the page. They were chosen by eye, for a fine brush or a pencil."""

    smoothing: float = 0.6  # the standard deviation of the Gaussian that smooths the outlines
    min_width: float = 2.0
    min_border: float = 3.0  # between two parts of one area, in steps along the pixel grid
    min_radius: float = 2.0  # of the largest circle inside an area
    min_font: float = 2.5  # about 7 points
    max_font: float = 4.0
    clearance: float = 0.5  # between a number and its area's outline
    # A digit's box in a sans-serif font, as shares of the font size.
    digit_width: float = 0.64
    digit_height: float = 0.74


_TUNING = _Tuning()


class Number(NamedTuple):
    """Where an area's label is written. All are in pixels."""

    label: int
    x: float  # the middle of the text
    baseline: float
    font_size: float


def paintable_areas(
    picture: Picture, labels: Labels, colors: Bytes, shape: tuple[int, int]
) -> tuple[Labels, list[Number]]:
    """Resample `labels` to `shape` and simplify them. Returns a map of the areas, and their numbers.

    `colors` has a row for each label. Areas of label 0 get no number.
    """
    digits = np.array([len(str(x)) for x in range(int(labels.max()) + 1)])
    half_diagonals = np.hypot(_TUNING.digit_width * digits, _TUNING.digit_height) / 2
    radii = np.maximum(_TUNING.min_font * half_diagonals + _TUNING.clearance, _TUNING.min_radius)
    # Here labels count from 1, so that the ignored pixels are simplified like any others.
    radii = np.append(0, radii * PIXELS_PER_MM)
    areas = _resample(picture, labels, colors, shape) + 1
    # The steps of an enlarged picture's pixels must be smoothed too.
    enlargement = max(shape) / max(labels.shape)
    areas = _smooth(areas, max(_TUNING.smoothing * PIXELS_PER_MM, 0.6 * enlargement))
    # Specks join each other before they join large areas, so that a texture keeps its colour.
    for share in (0.25, 0.5):
        areas = _merge_small(areas, share * radii)
    parts, owners = _remove_thin(areas)
    areas = _smooth(owners[parts], _TUNING.smoothing * PIXELS_PER_MM)
    # Parts that only a narrow neck joins look like separate areas, so each needs its own number.
    parts, owners = _remove_thin(areas)
    parts = _join_wide(parts, owners)
    parts = _join_wide(_merge_small(parts, radii[owners]), owners)

    runs, sources = connected_parts(parts)
    parts, owners, depths = runs.painted(shape), owners[sources], _depths(parts)
    deepest = _maxima(runs, depths)
    places = np.flatnonzero(depths == deepest[parts])
    places = places[np.argsort(parts.flat[places], kind="stable")]
    # In a stripe many pixels are deepest, and the middle one looks best.
    counts = np.bincount(parts.flat[places])[1:]
    numbers = []
    for part, place in enumerate(places[counts.cumsum() - (counts + 1) // 2].tolist(), 1):
        label = int(owners[part]) - 1
        if label and deepest[part] >= radii[label + 1]:
            room = (deepest[part] - _TUNING.clearance * PIXELS_PER_MM) / half_diagonals[label]
            size = min(float(room), _TUNING.max_font * PIXELS_PER_MM)
            y, x = divmod(place, shape[1])
            numbers.append(Number(label, x + 0.5, y + 0.5 + size * _TUNING.digit_height / 2, size))
    return parts, numbers


def _resample(picture: Picture, labels: Labels, colors: Bytes, shape: tuple[int, int]) -> Labels:
    """The nearest pixels' labels, with 0 where the picture is mostly transparent.

    An enlarged antialiased pixel is dithered between its labels, so that smoothing puts the edge
    at its true place within the pixel.
    """
    rows, columns = (
        ((np.arange(n) + 0.5) * m / n).astype(np.int64)
        for m, n in zip(labels.shape, shape, strict=True)
    )
    alpha = relative_alpha(picture)[0]
    if max(shape) < 2 * max(labels.shape) or not labels.any():
        shown = labels if alpha is None else labels * (alpha > 127)
        return np.asarray(shown[rows][:, columns], np.int32, order="C")
    paints = find_paints(labels, alpha, colors)
    mixtures = unmix(measure_inks(picture, alpha, paints, colors), paints, is_by_color=False)
    chosen, sources = paints.map[rows][:, columns], mixtures.rows[rows][:, columns]
    y, x = sources.nonzero()
    thresholds = (x / _PLASTIC + y / _PLASTIC**2) % 1
    picks = (mixtures.shares[:, :2].cumsum(axis=1)[sources[y, x]] <= thresholds[:, None]).sum(
        axis=1
    )
    chosen[y, x] = mixtures.paints[sources[y, x], picks]
    return np.asarray((paints.labels * (paints.opacities > 0.5)).astype(np.int32)[chosen])


def _smooth(areas: Labels, sigma: float) -> Labels:
    """Give each pixel the label that has the most Gaussian weight around it."""
    shape = areas.shape
    reach = int(3 * sigma)
    runs = Runs.of(areas)
    boxes = runs.extents(shape[1])[0]
    result, weights = areas.copy(), np.zeros(shape, np.float32)
    for label in np.flatnonzero(runs.areas()):
        x, y, width, height = boxes[label - 1]
        window = np.s_[
            max(y - reach, 0) : y + height + reach, max(x - reach, 0) : x + width + reach
        ]
        weight = cv2.GaussianBlur((areas[window] == label).astype(np.float32), (0, 0), sigma)
        result[window][weight > weights[window]] = label
        np.maximum(weights[window], weight, out=weights[window])
    return result


def _depths(areas: Labels) -> Singles:
    """Each pixel's distance from the nearest one on a border or on the frame."""
    padded = np.pad(areas, 1)
    is_inner = (padded[:-2, 1:-1] == areas) & (padded[2:, 1:-1] == areas)
    is_inner &= (padded[1:-1, :-2] == areas) & (padded[1:-1, 2:] == areas)
    return np.asarray(
        cv2.distanceTransform(is_inner.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE),
        np.float32,
    )


def _maxima(runs: Runs, values: Singles) -> Singles:
    maxima = np.zeros(runs.labels.max() + 1, np.float32)
    np.maximum.at(maxima, runs.labels, np.maximum.reduceat(values.ravel(), runs.starts))
    return maxima


def _merge_small(areas: Labels, radii: Floats) -> Labels:
    """Merge each area that cannot hold its label's circle into the neighbour it touches most."""
    runs, owners = connected_parts(areas)
    deepest = _maxima(runs, _depths(areas))
    is_kept = deepest >= radii[owners]
    is_kept[1 + deepest[1:].argmax()] = True
    table = relabelling_table(*runs.across(borders(areas)), is_kept)
    return runs._replace(labels=owners[table][runs.labels]).painted(areas.shape)


def _remove_thin(areas: Labels) -> tuple[Labels, Ints]:
    """Erode every area, and give each pixel the nearest part that remains. Returns their labels too."""
    depths = _depths(areas)
    is_core = depths >= min(_TUNING.min_width / 2 * PIXELS_PER_MM, depths.max())
    runs, owners = connected_parts(areas * is_core)
    nearest = cv2.distanceTransformWithLabels(
        (~is_core).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5, labelType=cv2.DIST_LABEL_PIXEL
    )[1]
    nearest = np.asarray(nearest, np.int32)
    table = np.zeros(nearest.max() + 1, np.int32)
    table[nearest[is_core]] = runs.painted(areas.shape)[is_core]
    return table[nearest], owners


def _join_wide(parts: Labels, owners: Ints) -> Labels:
    """Join the neighbours that have one label and a border that is more than a neck."""
    pairs, links = distinct_pairs(*(parts.ravel()[side] for side in borders(parts)))
    is_wide = np.bincount(links, minlength=len(pairs)) >= _TUNING.min_border * PIXELS_PER_MM
    joined = pairs[is_wide & (owners[pairs[:, 0]] == owners[pairs[:, 1]])]
    return np.asarray(components(len(owners), joined).astype(np.int32)[parts])
