"""The size and shape of every object, with the definitions of scikit-image's `regionprops`.

`regionprops` itself runs Python code for each object, which on a plate of colonies takes far longer
than finding them. Here kernels measure all the objects at once, from their runs.
"""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Floats2D, Ints, UInt16s2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.objects.hulls import measure_hulls
from segmode.picture.runs import GroupedRuns, Labels

# Below this ratio of major to minor axis, the moments give no reliable orientation. A square has a
# ratio of 1 however it is turned.
_LEAST_ELONGATION = 1.2

# The length that a boundary pixel adds (Benkrid and Crookes, as in scikit-image). The row is its
# number of boundary neighbours at the sides, and the column its number at the corners.
_STEP_LENGTHS = np.zeros((5, 5))
_STEP_LENGTHS[2:4, :3] = 1
_STEP_LENGTHS[[0, 1], [2, 3]] = 2**0.5
_STEP_LENGTHS[1, 1:3] = (1 + 2**0.5) / 2


class Shapes(NamedTuple):
    """A value for each object, under the names that `Object` has. Lengths are in pixels."""

    length: Floats
    width: Floats
    perimeter: Floats
    solidity: Floats
    circularity: Floats
    eccentricity: Floats


def measure_shapes(labels: Labels, runs: GroupedRuns, areas: Ints, centroids: Floats) -> Shapes:
    """Measure the objects of a label map, given their runs, areas and centroids."""
    major, minor, angles = _principal_axes(runs, areas, centroids)
    angles[major <= _LEAST_ELONGATION**2 * minor] = np.nan
    hull_areas, widths = measure_hulls(runs, angles, len(labels))
    perimeters = np.zeros(len(areas))
    _add_perimeters(labels, runs, _STEP_LENGTHS, perimeters)
    # ImageJ also limits circularity to 1, which the formula exceeds for objects of a few pixels.
    circularity = 4 * np.pi * areas / np.maximum(perimeters**2, 4 * np.pi * areas)
    axis_ratios = np.divide(minor, major, out=np.ones(len(areas)), where=major > 0)
    return Shapes(
        length=widths[:, 1],
        width=widths[:, 0],
        perimeter=perimeters,
        solidity=areas / hull_areas,
        circularity=circularity,
        eccentricity=np.sqrt(1 - axis_ratios),
    )


def touches_edge(boxes: Ints, shape: tuple[int, int]) -> Flags:
    """Whether each box (x, y, width and height) reaches the first or last row or column of an image."""
    corners = boxes[:, :2]
    return np.asarray(((corners == 0) | (corners + boxes[:, 2:] == shape[::-1])).any(axis=1))


def _principal_axes(
    runs: GroupedRuns, areas: Ints, centroids: Floats
) -> tuple[Floats, Floats, Floats]:
    """The variances along each object's major and minor axes, and the major one's angle from x towards y."""
    moments = np.zeros((3, len(areas)))
    _add_central_moments(runs, centroids, moments)
    xx, yy, xy = moments / areas
    gap = np.hypot(xx - yy, 2 * xy)
    return (xx + yy + gap) / 2, np.maximum(xx + yy - gap, 0) / 2, np.arctan2(2 * xy, xx - yy) / 2


@kernel
def _add_central_moments(runs: GroupedRuns, centroids: Floats2D, moments: Floats2D) -> None:
    for index in range(len(centroids)):
        for run in range(runs.bounds[index], runs.bounds[index + 1]):
            length = runs.rights[run] - runs.lefts[run] + 1
            x = (runs.lefts[run] + runs.rights[run]) / 2 - centroids[index, 0]
            y = runs.rows[run] - centroids[index, 1]
            # The second term is the variance of consecutive integers.
            moments[0, index] += length * (x * x + (length * length - 1) / 12)
            moments[1, index] += length * y * y
            moments[2, index] += length * x * y


@kernel
def _add_perimeters(
    labels: UInt16s2D, runs: GroupedRuns, step_lengths: Floats2D, perimeters: Floats
) -> None:
    for index in range(len(perimeters)):
        for run in range(runs.bounds[index], runs.bounds[index + 1]):
            y = runs.rows[run]
            for x in range(runs.lefts[run], runs.rights[run] + 1):
                if not _is_boundary(labels, index + 1, x, y):
                    continue
                sides = corners = 0
                for step in (-1, 1):
                    sides += _is_boundary(labels, index + 1, x + step, y)
                    sides += _is_boundary(labels, index + 1, x, y + step)
                    corners += _is_boundary(labels, index + 1, x + step, y - 1)
                    corners += _is_boundary(labels, index + 1, x + step, y + 1)
                perimeters[index] += step_lengths[sides, corners]


@subroutine
def _is_boundary(labels: Labels, label: int, x: int, y: int) -> bool:
    """Whether a pixel has `label`, and one of its four neighbours does not."""
    height, width = labels.shape
    if 0 < x < width - 1 and 0 < y < height - 1:
        is_enclosed = (
            (labels[y, x - 1] == label)
            & (labels[y, x + 1] == label)
            & (labels[y - 1, x] == label)
            & (labels[y + 1, x] == label)
        )
        return bool((labels[y, x] == label) & (not is_enclosed))
    return bool(0 <= x < width and 0 <= y < height and labels[y, x] == label)
