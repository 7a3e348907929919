"""From the pixels that count to objects: connect them, drop the dust, part those that touch."""

from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Ints
from segmode.objects.splitting import split_touching
from segmode.picture.grid import Runs
from segmode.picture.picture import Picture
from segmode.settings import ObjectSettings

_SPECK = 12  # pixels
_DUST_SHARE = 0.02  # of the usual object
_NEVER_DUST = 0.0003  # of the picture


class Detection(NamedTuple):
    """The objects of a picture, before they are filtered and numbered."""

    runs: Runs  # of a label map with any numbering, and 0 for the background
    picture: Picture
    doubts: tuple[str, ...]  # reasons to check the result


def find_objects(picture: Picture, settings: ObjectSettings) -> Detection:
    """The objects of at least `min_area` pixels."""
    shown = np.ones(picture.shape, np.bool_) if picture.visible is None else picture.visible
    _, parts = cv2.connectedComponents(shown.view(np.uint8), connectivity=8)
    runs = Runs.of(parts)
    areas = runs.areas()
    least = _dust_limit(areas[1:], parts.size) if settings.min_area == "auto" else settings.min_area
    if settings.split and split_touching(parts, runs, least, picture.verdicts):
        runs = Runs.of(parts)
        areas = runs.areas()
    del parts
    return Detection(runs._replace(labels=runs.labels * (areas >= least)[runs.labels]), picture, ())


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
