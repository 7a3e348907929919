"""From the pixels that count to numbered objects: connect them, drop the dust, part those that touch."""

from dataclasses import replace

import cv2
import numpy as np

from segmode._arrays import Ints
from segmode._notices import notify
from segmode.errors import InputError
from segmode.objects.splitting import split_touching
from segmode.picture.grid import Runs
from segmode.picture.picture import Picture
from segmode.settings import ObjectSettings

_MAX_OBJECTS = 65_535  # what a 16-bit label map holds
_SPECK = 12  # pixels
_DUST_SHARE = 0.02  # of the usual object
_NEVER_DUST = 0.0003  # of the picture


def find_objects(picture: Picture, settings: ObjectSettings) -> tuple[Runs, Picture]:
    """The runs of the objects' labels, in reading order; and `picture` with only their pixels visible."""
    shown = np.ones(picture.shape, np.bool_) if picture.visible is None else picture.visible
    _, parts = cv2.connectedComponents(shown.view(np.uint8), connectivity=8)
    runs = Runs.of(parts)
    areas = runs.areas()
    least = _dust_limit(areas[1:], parts.size) if settings.min_area == "auto" else settings.min_area
    if settings.split and split_touching(parts, runs, least, picture.verdicts):
        runs = Runs.of(parts)
        areas = runs.areas()
    del parts
    runs = _in_reading_order(
        runs._replace(labels=runs.labels * (areas >= least)[runs.labels]), picture.shape[1]
    )
    count = runs.labels.max()
    if count > _MAX_OBJECTS:
        raise InputError(
            f"there are {count:,} objects, and at most {_MAX_OBJECTS:,} can be numbered; raise min_area"
        )
    if count == 0:
        notify("no objects were found; lower the tolerance or the least area, or give a mask")
    return runs, replace(
        picture, visible=(runs.labels > 0).repeat(runs.lengths).reshape(picture.shape)
    )


def _dust_limit(areas: Ints, pixels: int) -> int:
    """The usual object is the one that the middle pixel belongs to, which no number of specks can move."""
    if len(areas) == 0:
        return 1
    rising = np.sort(areas)
    usual = rising[rising.cumsum().searchsorted(rising.sum() / 2)]
    return int(
        max(
            min(_DUST_SHARE * usual, _NEVER_DUST * pixels),
            min(_SPECK, max(usual / 8, 6), pixels // 200),
        )
    )


def _in_reading_order(runs: Runs, width: int) -> Runs:
    """Row by row, and from left to right in each. A row is the objects whose middles lie beside its highest one."""
    used, labels = np.unique(np.append(0, runs.labels), return_inverse=True)
    runs = runs._replace(labels=labels[1:])
    if len(used) == 1:
        return runs
    boxes, centers = runs.extents(width)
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
    numbers = np.append(0, np.lexsort((centers[:, 0], rows)).argsort() + 1)
    return runs._replace(labels=numbers[runs.labels])
