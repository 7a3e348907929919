"""Telling specimens from what else a dish shows: reflections, bubbles, scratches and writing."""

from typing import Any

import cv2
import numpy as np

from segmode._arrays import Flags, Singles
from segmode.foreground.filters import component_means, connected_components, distance_transform
from segmode.picture.moments import ellipses_of
from segmode.picture.runs import Runs

# As ratios to the typical member's value.
_CLEAR_HEIGHT = 0.72
_FAINTEST = 0.35
_FAINTEST_ON_WALL = 0.5
_THINNEST_ON_WALL = 0.55
_LONGEST = 1.7
_COLOR_GAP = 0.45  # of the members' contrast


def without_artifacts(
    mask: Flags, wall: Flags, rgb: Singles, height: Singles, members: tuple[Any, Any]
) -> Flags:
    """Keep what is as distinct as the members, or has their shape. On the `wall` it needs their colour too.

    `height` is the contrast over the background, as a share of the typical member's, and `members`
    are the rows and columns of their centres.
    """
    labels, areas = connected_components(mask)
    count = len(areas)
    own = labels[members][labels[members] > 0] - 1
    if len(own) == 0:
        return mask
    ellipticity, elongation = ellipses_of(Runs.of(labels), mask.shape[1])
    heights = component_means(labels, mask, height, count)[1:]
    colors = np.column_stack([component_means(labels, mask, c, count)[1:] for c in cv2.split(rgb)])
    depths = distance_transform(mask)
    thickness = component_means(labels, mask, depths, count)[1:]
    is_on_wall = component_means(labels, mask, wall, count)[1:] > 0.5

    background = np.median(rgb[::4, ::4][~(mask | wall)[::4, ::4]], axis=0)
    color = np.median(colors[own], axis=0)
    gaps = np.linalg.norm(colors - color, axis=1) / max(np.linalg.norm(color - background), 1)
    heights, thickness, elongation = (
        x / np.median(x[own]) for x in (heights, thickness, elongation)
    )
    has_shape = (ellipticity >= np.median(ellipticity[own]) - 0.06) & (elongation <= _LONGEST)
    is_kept = (heights >= _CLEAR_HEIGHT) | (has_shape & (heights >= _FAINTEST))
    is_kept &= ~is_on_wall | (
        (heights >= _FAINTEST_ON_WALL) & (thickness >= _THINNEST_ON_WALL) & (gaps <= _COLOR_GAP)
    )
    return np.asarray(np.append(False, is_kept).take(labels))
