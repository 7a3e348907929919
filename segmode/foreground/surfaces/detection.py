"""The surface that the objects lie on: one or more dishes, a sheet, or all that is visible."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Floats
from segmode.foreground.blobs.population import MIN_MEMBERS, Candidates, find_population
from segmode.foreground.filters import (
    blur,
    connected_components,
    dilate,
    erode,
    principal_axis,
    project,
)
from segmode.foreground.region_growing import EDGE_OVER_NOISE, MIN_EDGE
from segmode.foreground.scene import Scene


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of agar plates and on drawn scenes."""

    hough_side: int = 320  # pixels, of the copy in which circles are sought
    min_dish_radius: float = 0.07  # as a share of the image's shorter side
    min_dishes_share: float = 0.15  # of the image, for all dishes together
    # the tangent of the largest angle between an edge's normal and the radius
    radial_slope: float = 0.3
    min_circle_support: float = 0.66  # the share of a circle that must lie on an edge
    max_blob_on_dish: float = 0.45  # a blob's length over the dish's radius
    roughest_floor: float = 3.0  # the gradient in a floor's flattest quarter, in ΔE per pixel
    contrast_over_roughness: float = 40.0  # levels of sRGB for each unit of that gradient
    large_dish: float = 0.2  # as a share of the image
    # With fewer, a circle is more likely a button or a spotted fruit.
    members_in_small_dish: int = 7
    members_in_unexpected_dish: int = 12  # when objects are not being counted
    min_sheet_share: float = 0.3  # of the image
    min_sheet_convexity: float = 0.96  # its area over that of its convex hull
    paper_chroma: float = 12.0  # in CIELAB
    table_contrast: float = 10.0  # ΔE from the sheet


_TUNING = _Tuning()

FLOOR = 0.82  # of a dish's radius; the wall and its reflections lie further out


class Surface(NamedTuple):
    """Where objects are sought, in the scene's pixels."""

    mask: Flags
    floor: Flags  # the same without the walls of dishes
    name: str = ""  # "dish" or "sheet", if it is not simply all that is visible
    dishes: Floats = np.zeros((0, 3))  # the x, y and radius of each
    has_empty_dish: bool = False  # whether a large plain disc holds too little to count as a dish


def find_surface(
    scene: Scene, visible: Flags, candidates: list[Candidates], *, is_expected: bool
) -> Surface:
    """A dish or a sheet counts only if it is plain and objects lie on it.

    When objects are counted, such a surface `is_expected`. Otherwise it is more likely a product or
    a logo, and the evidence must be stronger.
    """
    if not (is_expected or scene.is_noisy):
        return Surface(visible, visible)
    min_objects = MIN_MEMBERS if is_expected else _TUNING.members_in_unexpected_dish
    circles = _circles(scene)
    counts = np.array([_members_on_floor(scene, circle, candidates) for circle in circles])
    is_large = np.pi * circles[:, 2] ** 2 >= _TUNING.large_dish * visible.sum()
    is_dish = counts >= np.where(
        is_large, min_objects, max(min_objects, _TUNING.members_in_small_dish)
    )
    if is_dish.any():
        # An empty dish counts beside others of its size, as a control plate does.
        radius = circles[(counts * is_dish).argmax(), 2]
        dishes = circles[(counts >= 0) & (abs(circles[:, 2] / radius - 1) < 0.25)]
        mask = discs(scene.shape, dishes) & visible
        if mask.sum() >= _TUNING.min_dishes_share * visible.sum():
            return Surface(mask, discs(scene.shape, dishes, FLOOR) & visible, "dish", dishes)
    sheet = _sheet(scene, visible, is_expected)
    if sheet is not None:
        return Surface(sheet, sheet, "sheet")
    return Surface(visible, visible, has_empty_dish=bool((is_large & (counts >= 0)).any()))


def discs(shape: tuple[int, ...], circles: Floats, scale: float = 1) -> Flags:
    """A mask of the circles' insides, with their radii times `scale`."""
    mask = np.zeros(shape, np.uint8)
    for x, y, radius in circles:
        cv2.circle(mask, (round(16 * x), round(16 * y)), round(16 * radius * scale), 1, -1, shift=4)
    return mask.view(np.bool_)


def _circles(scene: Scene) -> Floats:
    """Large circles by the Hough transform. Of those that overlap, only the largest is kept."""
    scale = min(_TUNING.hough_side / min(scene.shape), 1)
    small: Any = cv2.resize(scene.lab, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    height, width = small.shape[:2]
    side = min(height, width)
    if side < 32:
        return np.zeros((0, 3))
    plane = project(small, principal_axis(small))
    grey = cv2.normalize(plane, np.empty(0), 0, 255, cv2.NORM_MINMAX, cv2.CV_8U)
    found = cv2.HoughCircles(
        cv2.medianBlur(grey, 3),  # Small objects would slow the transform down.
        cv2.HOUGH_GRADIENT_ALT,
        dp=1.5,
        minDist=side / 20,
        param1=150,
        param2=0.7,
        minRadius=round(_TUNING.min_dish_radius * side),
        maxRadius=round(0.75 * side),
    )
    # The transform misses a dish that is cropped so closely that it touches the image's sides.
    inscribed = np.array([[width - 1, height - 1, 0.98 * side]]) / 2
    guesses = inscribed if found is None else np.vstack([found.reshape(-1, 3), inscribed])
    plane = blur(plane, 1.0)
    gradients = cv2.Scharr(plane, -1, 1, 0) + 1j * cv2.Scharr(plane, -1, 0, 1)
    fitted = [_fit_circle(gradients, guess) for guess in guesses]
    kept: list[Floats] = []
    for circle in sorted((c for c in fitted if c is not None), key=lambda c: -c[2]):
        if all(np.hypot(*(circle - other)[:2]) > other[2] for other in kept):
            kept.append(circle)
    half = np.array([0.5, 0.5, 0])
    return np.asarray((np.reshape(kept, (-1, 3)) + half) / scale - half)


def _fit_circle(gradients: NDArray[Any], guess: Floats) -> Floats | None:
    """Refine a circle. Returns None unless an edge runs along most of it."""
    x, y, radius = guess
    directions = np.exp(2j * np.pi * np.arange(120) / 120)
    offsets = np.arange(-round(0.035 * radius + 1), round(0.035 * radius + 1) + 1)
    points = x + 1j * y + directions[:, None] * (radius + offsets)
    rows, columns = np.rint(points.imag).astype(int), np.rint(points.real).astype(int)
    clipped = rows.clip(0, gradients.shape[0] - 1), columns.clip(0, gradients.shape[1] - 1)
    is_in_image = ((rows == clipped[0]) & (columns == clipped[1]))[:, len(offsets) // 2]
    if is_in_image.mean() < 0.5:
        return None
    turned = gradients[clipped] / directions[:, None]
    # Averaging along the circle keeps objects at the wall from standing in for it.
    averaged = np.mean([np.roll(turned.real, shift, 0) for shift in range(-3, 4)], axis=0)
    steepest = abs(averaged).argmax(axis=1)
    edges = turned[np.arange(len(directions)), steepest]
    is_radial = is_in_image & (abs(edges.imag) < _TUNING.radial_slope * abs(edges.real))
    if is_radial.sum() < _TUNING.min_circle_support * is_in_image.sum():
        return None
    terms = np.column_stack([directions.real, directions.imag, np.ones(len(directions))])
    shift = np.linalg.lstsq(terms[is_radial], offsets[steepest][is_radial], rcond=None)[0]
    return np.asarray(guess + shift)


def _members_on_floor(scene: Scene, circle: Floats, candidates: list[Candidates]) -> int:
    """How many similar, distinct blobs lie on a circle's floor; -1 if it is not plain."""
    x, y, radius = circle
    floor = discs(scene.shape, circle[None], FLOOR)
    roughness = float(np.quantile(scene.gradient[floor][::5], 0.25)) if floor.any() else np.inf
    if roughness > _TUNING.roughest_floor:
        return -1
    on_floor = [
        group.where(
            (np.hypot(group.blobs.x - x, group.blobs.y - y) < FLOOR * radius)
            & (group.blobs.length < _TUNING.max_blob_on_dish * radius)
        )
        for group in candidates
    ]
    population = find_population(on_floor, _TUNING.contrast_over_roughness * roughness, None)
    return 0 if population is None else population.size


def _sheet(scene: Scene, visible: Flags, is_expected: bool) -> Flags | None:
    """The largest smooth region with what lies on it, if that is a polygon on another colour."""
    limit = max(MIN_EDGE, EDGE_OVER_NOISE * float(np.quantile(scene.sharpness[::3, ::3], 0.4)))
    labels, areas = connected_components(erode(visible & (scene.sharpness <= limit), 1), 4)
    if areas.max() < _TUNING.min_sheet_share * visible.sum():
        return None
    smooth = labels == areas.argmax()
    contours, _ = cv2.findContours(
        smooth.view(np.uint8), cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE
    )
    outline = max(contours, key=cv2.contourArea)
    hull = cv2.convexHull(outline)
    corners = cv2.approxPolyDP(hull, 0.01 * cv2.arcLength(hull, True), True)
    hull_area = cv2.contourArea(hull)
    if len(corners) > 6 or cv2.contourArea(outline) < _TUNING.min_sheet_convexity * hull_area:
        return None
    sheet = cv2.fillConvexPoly(np.zeros(scene.shape, np.uint8), hull, 1).view(np.bool_) & visible
    table = dilate(sheet, 8) & ~dilate(sheet, 2) & visible
    contents = erode(sheet & ~smooth, 2)
    if table.sum() < 3 * min(scene.shape) or not contents.any():
        return None
    # The hull cuts across an object that lies in a corner, but a sheet reaches all along it.
    if np.mean(smooth[dilate(table, 5) & erode(sheet, 1)]) < 0.6:
        return None
    # A smaller polygon in a corner is more likely one half of a two-tone background.
    sides = sum(side.any() for side in (sheet[0], sheet[-1], sheet[:, 0], sheet[:, -1]))
    if sides >= 2 and sheet.sum() < 2 * _TUNING.min_sheet_share * visible.sum():
        return None
    paper = np.median(scene.lab[smooth & ~erode(sheet, 8)], axis=0)
    is_paper = (
        paper[0] > np.median(scene.lab[table, 0]) and np.hypot(*paper[1:]) < _TUNING.paper_chroma
    )
    if not (is_expected or (is_paper and sheet.mean() >= 2 * _TUNING.min_sheet_share)):
        return None
    is_other_color = np.linalg.norm(scene.lab[table] - paper, axis=1) > _TUNING.table_contrast
    return np.asarray(sheet) if is_other_color.mean() > 0.5 else None
