"""Corrections to a foreground mask that need only its shape: frames and small holes."""

from dataclasses import dataclass

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags
from segmode.foreground.filters import connected_components, dilate, erode
from segmode.foreground.region_growing import BORDER, border_of
from segmode.picture.picture import BACKGROUND, HOLE


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    hairline_width: float = 0.01  # as a share of the image's shorter side
    sliver_elongation: int = 6  # length over width
    max_filled_share: float = 0.1  # of the area of the object around a hole
    max_filled_radius: int = 5  # pixels, of the largest disc that fits into a hole


_TUNING = _Tuning()


def without_slivers(mask: Flags, surface: Flags) -> Flags:
    """Without the thin parts that run along the surface's outline, as a table's edge does."""
    border = border_of(surface)
    if not (mask & border).any():
        return mask
    mask = mask & ~_slivers(mask, border, 0.7)
    # A sliver may touch an object. It is then the thin part that lies against the outline itself.
    outline = ~erode(np.pad(surface, 1), 1)[1:-1, 1:-1]
    if not (mask & outline).any():
        return mask
    radius = max(round(BORDER / 2 * min(mask.shape)), 1)
    thick = dilate(erode(mask & ~outline, radius), radius + 1)
    return mask & ~_slivers(mask & ~thick, outline, 1 / (2 * radius))


def _slivers(mask: Flags, zone: Flags, share: float) -> Flags:
    """The long, thin components that have this `share` of their pixels in the `zone`."""
    _, numbers, boxes, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=8)
    labels = np.asarray(numbers, np.int32)
    areas = boxes[:, cv2.CC_STAT_AREA]
    lengths = boxes[:, [cv2.CC_STAT_WIDTH, cv2.CC_STAT_HEIGHT]].max(axis=1)
    is_sliver = np.bincount(labels[zone], minlength=len(areas)) > share * areas
    is_sliver &= lengths**2 > _TUNING.sliver_elongation * areas
    return np.asarray(mask & is_sliver.take(labels))


def clear_hairlines(trimap: Bytes) -> None:
    """Remove a line of foreground that runs along a whole side of the image."""
    depth = max(round(_TUNING.hairline_width * min(trimap.shape)), min(min(trimap.shape) // 16, 5))
    for side in (trimap, trimap[::-1], trimap.T, trimap.T[::-1]):
        covered = (side[: depth + 1] != BACKGROUND).mean(axis=1)
        if covered[-1] < 0.5 and (covered > 0.9).any():
            side[: np.flatnonzero(covered > 0.9)[-1] + 1] = BACKGROUND


def fill_small_holes(trimap: Bytes, mask: Flags, step: int) -> None:
    """Mark in `trimap` the small holes of `mask`, which is reduced by `step`."""
    holes = _small_holes(mask)
    if not holes.any():
        return
    if step > 1:  # The cells beside a hole hold some of it.
        holes = dilate(holes, 1).repeat(step, axis=0).repeat(step, axis=1)
    np.maximum(trimap, holes[: trimap.shape[0], : trimap.shape[1]] * HOLE, out=trimap)


def _small_holes(mask: Flags) -> Flags:
    """The holes that mottling and highlights make: those that are both small and narrow."""
    holes, hole_areas = connected_components(~mask, 4)
    if len(hole_areas) <= 2:
        return np.zeros_like(mask)
    objects, areas = connected_components(mask)
    is_below_object = mask[:-1] & ~mask[1:]
    owners = np.zeros(len(hole_areas), np.int64)
    owners[holes[1:][is_below_object]] = objects[:-1][is_below_object]
    is_small = hole_areas < _TUNING.max_filled_share * areas[owners]
    # The holes of a net add up to more than the net.
    totals = np.bincount(owners, hole_areas * (hole_areas < areas[owners]), len(areas))
    is_small &= (totals <= areas)[owners]
    is_small[np.concatenate([holes[0], holes[-1], holes[:, 0], holes[:, -1]])] = False
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * _TUNING.max_filled_radius + 1,) * 2)
    is_small[holes[cv2.erode((~mask).view(np.uint8), disc) > 0]] = False
    return np.asarray(~mask & is_small.take(holes))
