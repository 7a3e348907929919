"""Telling pixel art, whose squares are meant, from a drawing that only lacks antialiasing."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Int32s2D
from segmode.histogram.histogram import count_colors
from segmode.palettes.summary import summarize_colors
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """Chosen on game sprites, beside aliased line drawings."""

    small_area: int = 64 * 64  # in pixels
    # A larger picture is pixel art if it has several colours, and this many cracks for each
    # visible pixel.
    min_crack_density: float = 0.2
    min_paints: int = 3


_TUNING = _Tuning()


def is_pixel_art(picture: Picture, paint_map: Int32s2D) -> bool:
    """Whether the picture has no antialiasing, and is small, detailed or enlarged by a whole factor."""
    across, down = paint_map[:, 1:] != paint_map[:, :-1], paint_map[1:] != paint_map[:-1]
    spacings = [np.diff(np.flatnonzero(x)) for x in (across.any(axis=0), down.any(axis=1))]
    is_enlarged = min(map(len, spacings)) > 2 and np.gcd.reduce(np.concatenate(spacings)) > 1
    area = paint_map.size if picture.visible is None else np.count_nonzero(picture.visible)
    is_detailed = (
        np.count_nonzero(across) + np.count_nonzero(down) > _TUNING.min_crack_density * area
        and len(np.unique(paint_map[:, 1:][across])) >= _TUNING.min_paints
    )
    if not (is_enlarged or is_detailed or paint_map.size <= _TUNING.small_area):
        return False
    graphic = summarize_colors(picture, count_colors(picture)).graphic
    return graphic is not None and not graphic.has_blends
