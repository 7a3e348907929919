"""Calibration targets, such as a colour card or a size marker, which are no part of any result."""

from collections.abc import Sequence
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Floats
from segmode.picture.runs import Runs

_BLOCK = 16  # pixels in a JPEG block of subsampled colour
_RINGING = 20  # levels of sRGB
_RIM = 1.5  # pixels beyond an outline that still hold some of the target's colour


class Target(NamedTuple):
    """Where a target lies in its picture."""

    outline: Floats  # the corners of a convex polygon, as x and y
    margin: float  # pixels beyond the outline that its shadow may cover

    def distances(self, points: Floats) -> Floats:
        """How far each point is beyond the polygon's sides. It is negative inside."""
        sides = np.roll(self.outline, -1, axis=0) - self.outline
        normals = sides[:, ::-1] * (1, -1) / np.maximum(np.hypot(*sides.T), 1e-9)[:, None]
        offsets = (self.outline * normals).sum(axis=1)
        outward = np.sign(offsets - normals @ self.outline.mean(axis=0))
        return np.asarray(((points @ normals.T - offsets) * outward).max(axis=1))


def outside_targets(targets: Sequence[Target], shape: tuple[int, ...]) -> Flags:
    """True at the pixels that no target covers."""
    outside = np.ones(shape, np.uint8)
    for target in targets:
        corners = np.rint(target.outline * 16).astype(np.int32)
        cv2.fillConvexPoly(outside, corners, 0, shift=4)
        cv2.polylines(outside, [corners], True, 0, thickness=int(2 * _RIM), shift=4)
    return outside.view(np.bool_)


def clear_ringing(trimap: Bytes, rgb: Bytes, targets: Sequence[Target]) -> None:
    """Erase the faint specks beside each target, in place.

    JPEG puts them around a strong edge. With that edge hidden, they would pass for objects.
    """
    for target in targets:
        left, top = np.maximum(target.outline.min(axis=0) - 2 * _BLOCK, 0).astype(int)
        right, bottom = (target.outline.max(axis=0) + 2 * _BLOCK).astype(int)
        cells, colors = trimap[top:bottom, left:right], rgb[top:bottom, left:right]
        outside = outside_targets([Target(target.outline - (left, top), 0)], cells.shape)
        is_near = cv2.dilate((~outside).view(np.uint8), np.ones((2 * _BLOCK + 1,) * 2)) > 0
        ground = colors[is_near & outside & (cells == 0)]
        if len(ground) == 0:
            continue
        count, numbers = cv2.connectedComponents((cells > 0).view(np.uint8))
        labels = np.asarray(numbers, np.int32)
        is_object = ~is_near & (cells > 0)
        near = is_near & (cells > 0)
        is_object[near] = np.abs(colors[near] - np.median(ground, axis=0)).max(axis=1) > _RINGING
        # Single pixels of ringing can be strong, so a speck is judged by most of its pixels.
        shares = np.bincount(labels[is_object], minlength=count) / np.bincount(labels.ravel()).clip(
            1
        )
        cells[(shares < 0.25)[labels] & is_near] = 0


def without_remnants(runs: Runs, targets: Sequence[Target], width: int) -> Runs:
    """Drop the objects that touch a target and lie wholly in its margin.

    They are its shadow, or the rim of a label or mask that was drawn around it.
    """
    first = np.column_stack(np.divmod(runs.starts, width)[::-1])
    last = first + np.outer(runs.lengths - 1, (1, 0))
    is_kept = np.ones(runs.labels.max() + 1, np.bool_)
    for target in targets:
        reach = target.margin + 3 * _RIM
        low, high = target.outline.min(axis=0) - 2 * reach, target.outline.max(axis=0) + 2 * reach
        is_near = ((first >= low) & (last <= high)).all(axis=1)
        ends = np.full((2, len(first)), np.inf)
        ends[:, is_near] = target.distances(first[is_near]), target.distances(last[is_near])
        touching = runs.labels[ends.min(axis=0) <= 3 * _RIM]
        is_kept[np.setdiff1d(touching, runs.labels[ends.max(axis=0) > reach])] = False
    return runs._replace(labels=runs.labels * is_kept[runs.labels])
