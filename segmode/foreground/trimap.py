"""Outlines at full resolution: each pixel near a proposal's edge is judged by its own colour."""

from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Bytes2D, Flags, Floats, ReadOnly, Singles2D, Singles3D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.foreground.filters import dilate
from segmode.foreground.region_growing import Grown
from segmode.foreground.scene import Scene
from segmode.foreground.shadows import HALF
from segmode.foreground.top_hat import Thresholded
from segmode.picture.picture import BACKGROUND, FOREGROUND, MIXED, Picture

_UNKNOWN = np.uint8(255)
_PURE = 0.88  # of the contrast nearby; a pixel with less contains some background


class _Cells(NamedTuple):
    """A trimap at reduced size, and what is needed to decide the pixels of its unknown cells."""

    trimap: Bytes2D
    step: int
    contrasts: Singles2D
    # If `axis` is zero, a pixel is compared with the colour of the `background`. Otherwise its
    # projection is compared with the `background`'s only channel.
    background: Singles3D
    axis: Floats


def trimap_of(
    picture: Picture, scene: Scene, grown: Grown | None, thresholded: Thresholded | None
) -> Bytes:
    """The union of the two proposals.

    Each ends where its contrast with the background has fallen to half.
    """
    trimap = np.zeros(picture.shape, np.uint8)
    step = scene.step
    if grown is not None and grown.mask.any():
        contrasts = dilate(grown.contrast, 1 if step > 1 else 2)
        cells = _Cells(_coarse(grown.mask, step), step, contrasts, grown.background, np.zeros(3))
        _add_cells(picture, cells, trimap)
    if thresholded is not None:
        mask, step, axis, background, contrasts = thresholded
        cells = _Cells(_coarse(mask, step), step, contrasts, background[..., None], axis)
        _add_cells(picture, cells, trimap)
    if step > 1 and (scene.is_noisy if grown is None else grown.is_noisy):
        # Noise puts single pixels on the wrong side of an outline.
        return np.asarray(cv2.medianBlur(trimap, 3), np.uint8)
    return trimap


def _coarse(mask: Flags, step: int) -> Bytes:
    is_unknown = dilate(mask, 1) & dilate(~mask, 1) if step > 1 else mask & dilate(~mask, 2)
    return np.asarray(mask * FOREGROUND | is_unknown * _UNKNOWN)


def _add_cells(picture: Picture, cells: _Cells, trimap: Bytes) -> None:
    map_chunks(
        lambda start, stop: _decide(
            picture.strip(start, stop)[0], start, cells, trimap[start:stop]
        ),
        len(trimap),
        picture.strip_rows,
    )


@kernel
def _decide(rgb: ReadOnly[Bytes], top: int, cells: _Cells, trimap: Bytes2D) -> None:
    height, width = trimap.shape
    step, axis, background = cells.step, cells.axis, cells.background
    for y in range(height):
        row = (top + y) // step
        for column in range(cells.trimap.shape[1]):
            value = cells.trimap[row, column]
            if value == BACKGROUND:
                continue
            for x in range(column * step, min((column + 1) * step, width)):
                if value != _UNKNOWN:
                    trimap[y, x] = value
                    continue
                first = 3 * (y * width + x)
                if background.shape[2] == 1:
                    distance = 0.0 - background[row, column, 0]
                    for channel in range(3):
                        distance += axis[channel] * rgb[first + channel]
                else:
                    distance = 0.0
                    for channel in range(3):
                        distance += (rgb[first + channel] - background[row, column, channel]) ** 2
                    distance = np.sqrt(distance)
                share = distance / cells.contrasts[row, column]
                if share >= HALF or step == 1:
                    trimap[y, x] = max(trimap[y, x], FOREGROUND if share >= _PURE else MIXED)
