"""What follows detection: filtering the objects by size and place, and numbering them in reading order."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._runtime.notices import notify
from segmode._text import counted
from segmode.errors import InputError
from segmode.objects.label_map import given_objects
from segmode.objects.measuring import touches_edge
from segmode.objects.pipeline import Detection, find_objects
from segmode.picture.picture import Picture
from segmode.picture.runs import LabelMap, Runs
from segmode.picture.targets import without_remnants
from segmode.settings import ObjectSettings

_MAX_OBJECTS = 65_535  # what a 16-bit label map holds


class Numbered(NamedTuple):
    """The objects that are reported."""

    runs: Runs  # with labels from 1, in reading order
    picture: Picture  # with only the objects' pixels visible
    doubts: tuple[str, ...]
    source_labels: Ints  # for each object, its label in the detection or the given label map


def select_objects(
    picture: Picture, settings: ObjectSettings, label_map: LabelMap | None
) -> Numbered:
    """The objects of `label_map` or, without one, those that are detected in `picture`."""
    if label_map is None:
        return number_objects(find_objects(picture, settings), settings)
    detection = given_objects(label_map, picture, settings)
    numbered = number_objects(detection, settings, "check the label map, the mask and min_area")
    return numbered._replace(source_labels=label_map.source_labels[numbered.source_labels])


def number_objects(
    detection: Detection,
    settings: ObjectSettings,
    remedy_for_none: str = "give their diameter or polarity, lower min_area, or give a mask",
) -> Numbered:
    """Apply `max_area` and `clear_border`, and number what is left."""
    runs, picture, doubts = detection
    if picture.targets:
        runs = without_remnants(runs, picture.targets, picture.shape[1])
    is_used = np.bincount(runs.labels) > 0
    is_used[0] = True
    used = np.flatnonzero(is_used)
    runs = runs._replace(labels=(is_used.cumsum() - 1)[runs.labels])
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
        notify(_why_none(len(boxes), remedy_for_none))
    order = kept[_reading_order(boxes[kept], centers[kept])] + 1
    numbers = np.zeros(len(used), np.int64)
    numbers[order] = np.arange(1, len(order) + 1)
    runs = runs._replace(labels=numbers[runs.labels])
    visible = (runs.labels > 0).repeat(runs.lengths).reshape(picture.shape)
    return Numbered(runs, replace(picture, visible=visible), doubts, used[order])


def _why_none(dropped: int, remedy: str) -> str:
    if dropped:
        return f"no objects are left, since max_area or clear_border dropped {counted(dropped, 'object')}; relax them"
    return f"no objects were found; {remedy}"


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
