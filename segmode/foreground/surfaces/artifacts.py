"""Telling specimens from what else a dish shows: reflections, bubbles, scratches and writing."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from segmode._arrays import Flags, Singles
from segmode.foreground.filters import component_means, connected_components, distance_transform
from segmode.picture.moments import ellipses_of
from segmode.picture.runs import Runs


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of agar plates. Most are ratios to the typical member."""

    clear_contrast: float = 0.72  # A component with this contrast is kept whatever its shape.
    min_contrast: float = 0.35  # This is enough for a component that has the members' shape.
    min_contrast_on_wall: float = 0.5  # The wall's reflections of colonies are fainter than this.
    min_thickness_on_wall: float = 0.55  # The wall's glints are thinner than this.
    max_elongation: float = 1.7  # A longer component does not have the members' shape.
    max_color_difference: float = 0.45  # as a share of the members' contrast


_TUNING = _Tuning()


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
    has_shape = (ellipticity >= np.median(ellipticity[own]) - 0.06) & (
        elongation <= _TUNING.max_elongation
    )
    is_kept = (heights >= _TUNING.clear_contrast) | (has_shape & (heights >= _TUNING.min_contrast))
    is_kept &= ~is_on_wall | (
        (heights >= _TUNING.min_contrast_on_wall)
        & (thickness >= _TUNING.min_thickness_on_wall)
        & (gaps <= _TUNING.max_color_difference)
    )
    return np.asarray(np.append(False, is_kept).take(labels))
