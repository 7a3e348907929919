"""What follows detection: filtering the objects by size and place, and numbering them in reading order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode._notices import notify
from segmode._text import counted
from segmode.errors import InputError
from segmode.objects.pipeline import Detection
from segmode.picture.grid import Runs
from segmode.picture.picture import Picture
from segmode.settings import ObjectSettings

_MAX_OBJECTS = 65_535  # what a 16-bit label map holds


class Numbered(NamedTuple):
    """The objects that are reported."""

    runs: Runs  # with labels from 1, in reading order
    picture: Picture  # with only the objects' pixels visible
    doubts: tuple[str, ...]
    source_labels: Ints  # for each object, its label in the detection


def number_objects(detection: Detection, settings: ObjectSettings) -> Numbered:
    """Apply `max_area` and `clear_border`, and number what is left."""
    runs, picture, doubts = detection
    used, labels = np.unique(np.append(0, runs.labels), return_inverse=True)
    runs = runs._replace(labels=labels[1:])
    boxes, centers = runs.extents(picture.shape[1])
    is_kept = np.ones(len(boxes), np.bool_)
    if settings.max_area is not None:
        is_kept &= runs.areas()[1:] <= settings.max_area
    if settings.clear_border:
        is_kept &= ~touches_edge(boxes, picture.shape)
    kept = np.flatnonzero(is_kept)
    if len(kept) > _MAX_OBJECTS:
        raise InputError(
            f"there are {len(kept):,} objects, and at most {_MAX_OBJECTS:,} can be numbered; raise min_area"
        )
    if len(kept) == 0:
        notify(_why_none(len(boxes)))
    order = kept[_reading_order(boxes[kept], centers[kept])] + 1
    numbers = np.zeros(len(used), np.int64)
    numbers[order] = np.arange(1, len(order) + 1)
    runs = runs._replace(labels=numbers[runs.labels])
    visible = (runs.labels > 0).repeat(runs.lengths).reshape(picture.shape)
    return Numbered(runs, replace(picture, visible=visible), doubts, used[order])


def touches_edge(boxes: Ints, shape: tuple[int, int]) -> Flags:
    """Whether each box (x, y, width and height) reaches the first or last row or column of an image."""
    corners = boxes[:, :2]
    return np.asarray(((corners == 0) | (corners + boxes[:, 2:] == shape[::-1])).any(axis=1))


def _why_none(dropped: int) -> str:
    if dropped:
        return f"no objects are left, since max_area or clear_border dropped {counted(dropped, 'object')}; relax them"
    return "no objects were found; lower the tolerance or the least area, or give a mask"


def _reading_order(boxes: Ints, centers: Floats) -> Ints:
    """Row by row, and from left to right in each. A row is the objects whose middles lie beside its highest one."""
    if len(boxes) == 0:
        return np.zeros(0, np.int64)
    by_height = centers[:, 1].argsort(kind="stable")
    heights = centers[by_height, 1]
    # One tall thing must not gather several rows of small ones.
    reach = np.minimum(boxes[by_height, 3], 1.5 * np.median(boxes[:, 3])) * 0.6
    rows = np.empty(len(boxes), np.int64)
    first = 0
    while first < len(rows):
        end = heights.searchsorted(heights[first] + reach[first], "right")
        rows[by_height[first:end]] = first
        first = end
    return np.lexsort((centers[:, 0], rows))
