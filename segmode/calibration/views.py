"""Resampled parts of an image, which remember where they came from."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats
from segmode.foreground.filters import rescaled
from segmode.picture.picture import Window


class View(NamedTuple):
    """Positions are x and y, with whole numbers at the centres of pixels."""

    rgb: Bytes
    origin: Floats  # the image position of the view's first pixel
    step: Floats  # the image pixels across and down for each pixel of the view

    def to_image(self, points: Floats) -> Floats:
        return np.asarray(self.origin + points * self.step)

    def to_view(self, points: Floats) -> Floats:
        return np.asarray((points - self.origin) / self.step)

    @property
    def from_image(self) -> Floats:
        """`to_view` as a homography."""
        matrix = np.diag([*1 / self.step, 1])
        matrix[:2, 2] = -self.origin / self.step
        return matrix


def view_of(rgb: Bytes, window: Window, pixels: int, *, may_enlarge: bool = False) -> View:
    """The part of `rgb` in `window`, with at most about `pixels` pixels."""
    part = rgb[window]
    size = np.array(part.shape[1::-1])
    step = float(np.sqrt(size.prod() / pixels))
    if step >= 2 or (step > 1 and not may_enlarge):
        # OpenCV averages several times faster over whole cells.
        step = min(round(step) if may_enlarge else int(np.ceil(step)), size.min())
        size -= size % step
        part = part[: size[1], : size[0]]
    elif not may_enlarge:
        step = 1
    target = np.maximum(np.rint(size / step), 1).astype(int)
    steps = size / target
    origin = np.array([window[1].start, window[0].start]) + steps / 2 - 0.5
    return View(rescaled(part, tuple(target.tolist())), origin, steps)


def window_around(center: Floats, reach: float) -> Window:
    """The square that extends `reach` pixels each way from `center`."""
    left, top = (max(int(x - reach), 0) for x in center)
    right, bottom = (max(int(x + reach) + 2, 1) for x in center)
    return np.s_[top:bottom, left:right]
