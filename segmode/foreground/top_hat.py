"""A background that is estimated around each member of a population, by a top-hat transform.

This model suits many similar objects. It does not need the border to show the background, and it
passes over shadows, glare and anything else that differs in another direction or on another scale.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np

from segmode._arrays import Flags, Floats, Singles
from segmode.foreground.blobs.population import Population
from segmode.foreground.cleaning import without_slivers
from segmode.foreground.filters import (
    blur,
    component_means,
    connected_components,
    dilate,
    disc_opening,
    gradient_magnitude,
    inner_boundary,
    opening,
    project,
    rescaled,
    resized,
)
from segmode.foreground.region_growing import Grown
from segmode.foreground.scene import Scene, reduced_colors
from segmode.foreground.shadows import without_hard_shadows
from segmode.foreground.surfaces.artifacts import without_artifacts
from segmode.foreground.surfaces.detection import FLOOR, Surface
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    # pixels; narrower members are thresholded on a finer copy of the picture
    min_width: float = 5.5
    max_pixels: int = 3_200_000  # in that copy
    clump_radius: float = 2.5  # of the widest clump, in members' widths
    single_radius: float = 0.9  # of the widest single member, likewise
    clear_contrast: float = 0.6  # as a share of the typical member's contrast
    min_contrast: float = 0.3  # likewise
    weakest_edge: float = 0.2  # as a share of the typical member's edge
    # A dish's wall is whatever runs along it for this many members' lengths.
    wall_arc: float = 5.0


_TUNING = _Tuning()


class Thresholded(NamedTuple):
    """A population's mask, on a copy of the picture that is reduced by `step`."""

    mask: Flags
    step: int
    axis: Floats
    background: Singles  # the projection of its colour on `axis`
    contrasts: Singles  # that of the nearby objects, along `axis`


def threshold_population(
    picture: Picture, scene: Scene, surface: Surface, population: Population, grown: Grown | None
) -> Thresholded:
    """Select what reaches half of the nearby objects' contrast over the local background."""
    rgb, step = _fine_enough(picture, scene, population.width)
    zoom = scene.step / step
    width, length = population.width * zoom, population.length * zoom
    signal = blur(project(rgb, population.axis), min(max(width / 20, 0.5), 1.0))
    if grown is not None and _lies_on(population, grown):
        signal = _without_opposites(signal, population.axis, grown)
    background = _background(signal, round(_TUNING.clump_radius * width))
    for x, y, radius in surface.dishes:
        dish = (x + 0.5) * zoom - 0.5, (y + 0.5) * zoom - 0.5, radius * zoom
        background = np.maximum(background, _wall(signal, dish, _TUNING.wall_arc * length))
    height = signal - background

    peaks = dilate(blur(height, min(max(width / 10, 0.5), 2.0)), max(round(width / 4), 2))
    rows, columns = (
        np.minimum((places + 0.5) * zoom, size - 1).astype(int)
        for places, size in zip(population.members.blobs[1::-1], signal.shape, strict=True)
    )
    typical = max(float(np.median(peaks[rows, columns])), 1e-3)
    contrasts = np.clip(peaks, _TUNING.min_contrast * typical, typical)
    mask = (height > contrasts / 2) & resized(surface.mask, signal.shape)
    # What is faint must also be narrow, or a glare would join the objects that lie in it.
    narrow = signal - _background(signal, round(_TUNING.single_radius * width))
    mask &= (peaks >= _TUNING.clear_contrast * typical) & (
        height > _TUNING.clear_contrast / 2 * typical
    ) | (narrow > contrasts / 2)
    mask = without_hard_shadows(mask, rgb, population)
    if width >= 8:
        mask = disc_opening(mask, max(round(width / 14), 1))
    mask = _with_edges(mask, signal, (rows, columns))
    if len(surface.dishes):
        wall = resized(~surface.floor, signal.shape)
        mask = without_artifacts(mask, wall, rgb, height / typical, (rows, columns))
    else:
        mask = without_slivers(mask, resized(surface.mask, mask.shape))
    return Thresholded(mask, step, population.axis, background, contrasts)


def _fine_enough(picture: Picture, scene: Scene, width: float) -> tuple[Singles, int]:
    """The scene's colours and step, or a finer copy's if the members are too narrow in it."""
    pixels = math.prod(picture.shape)
    step = max(
        int(width * scene.step / _TUNING.min_width),
        math.ceil(math.sqrt(pixels / _TUNING.max_pixels)),
    )
    if step >= scene.step:
        return scene.rgb, scene.step
    return reduced_colors(picture, step)[0].astype(np.float32), step


def _lies_on(population: Population, grown: Grown) -> bool:
    """Whether the grown background is the colour that surrounds the members."""
    members = population.members
    gaps = np.linalg.norm(members.outside - members.sample(grown.background), axis=1)
    return bool(np.median(gaps / members.contrasts) < 0.5)


def _without_opposites(signal: Singles, axis: Floats, grown: Grown) -> Singles:
    """Objects of the other polarity would drag an opening down, so the background replaces them."""
    background = rescaled(project(grown.background, axis), signal.shape[::-1])
    is_grown = resized(dilate(grown.mask, 1), signal.shape)
    return np.asarray(np.where(is_grown, np.maximum(signal, background), signal), np.float32)


def _background(signal: Singles, radius: int) -> Singles:
    """A morphological opening, raised to the middle of the noise. It is smooth, so it is taken at a smaller size."""
    cell = max(radius // 12, 1)
    size = -(-signal.shape[1] // cell), -(-signal.shape[0] // cell)
    small = cv2.resize(signal, size, interpolation=cv2.INTER_AREA)
    opened = opening(small, max(radius // cell, 2))
    # An opening follows the troughs of the noise.
    offset = np.float32(np.quantile((small - opened)[::2, ::2], 0.2))
    return np.asarray(cv2.resize(opened + offset, signal.shape[::-1]), np.float32)


def _wall(signal: Singles, dish: tuple[float, float, float], arc: float) -> Singles:
    """An opening along circles, outside the dish's floor. Elsewhere it is the lowest value."""
    x, y, radius = dish
    reach = math.ceil(1.02 * radius) + 2
    top, left = max(int(y) - reach, 0), max(int(x) - reach, 0)
    window = np.s_[top : int(y) + reach + 1, left : int(x) + reach + 1]
    center = x - left, y - top
    angles = round(np.pi * radius)  # one for every two pixels of the circumference
    lowest = float(signal.min())
    flags = cv2.INTER_LINEAR | cv2.WARP_FILL_OUTLIERS
    shifted = signal[window] - lowest
    polar = cv2.warpPolar(shifted, (reach, angles), center, reach, flags)
    half = min(round(arc / 4), angles // 4)
    first = int(FLOOR * radius)
    ring = np.pad(polar[:, first:], ((2 * half, 2 * half), (0, 0)), "wrap")
    # The wall is not quite concentric with the circle, so it is widened along the radius first.
    ring = cv2.dilate(ring, np.ones((1, 3), np.uint8))
    ring = cv2.morphologyEx(ring, cv2.MORPH_OPEN, np.ones((2 * half + 1, 1), np.uint8))
    polar[:, :first] = 0
    polar[:, first:] = ring[2 * half : 2 * half + angles]
    wall = np.full_like(signal, lowest)
    wall[window] += cv2.warpPolar(
        polar, shifted.shape[::-1], center, reach, flags | cv2.WARP_INVERSE_MAP
    )
    return wall


def _with_edges(mask: Flags, signal: Singles, members: tuple[Any, Any]) -> Flags:
    """The components whose outline is steep enough. Stains and uneven light have no real edge."""
    labels, areas = connected_components(mask)
    edges = component_means(labels, inner_boundary(mask), gradient_magnitude(signal), len(areas))
    at_members = labels[members]
    if not at_members.any():
        return np.zeros_like(mask)
    is_kept = edges >= _TUNING.weakest_edge * np.median(edges[at_members[at_members > 0]])
    is_kept[0] = False
    return np.asarray(is_kept.take(labels))
