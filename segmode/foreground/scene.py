"""A picture at working size, with the planes that the background models share."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Singles
from segmode.color.spaces import lab_planes
from segmode.foreground.filters import blur, gradient_magnitude, interpolate, rescaled
from segmode.foreground.surfaces.ruling import without_ruling
from segmode.picture.picture import Picture
from segmode.picture.scaling import reduce


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    working_pixels: int = 800_000  # the most in the reduced picture
    fine_sigma: float = 1.0  # pixels
    # pixels; a soft shadow has the same gradient under both blurs, and an edge does not
    coarse_sigma: float = 4.0
    # An image with nothing as bright as this level of sRGB is brightened.
    normal_exposure: int = 128
    max_gain: float = 8.0  # the largest factor by which it is brightened


_TUNING = _Tuning()


class Scene(NamedTuple):
    """A picture reduced by the whole factor `step`."""

    step: int
    rgb: Singles
    lab: Singles  # slightly blurred, and brightened if the picture is dim
    gradient: Singles  # of `lab`, in ΔE per pixel
    sharpness: Singles  # the part of the gradient that a wider blur removes
    is_noisy: bool  # as a photograph is, and a drawing is not

    @property
    def shape(self) -> tuple[int, int]:
        return self.rgb.shape[0], self.rgb.shape[1]


def scene_of(picture: Picture) -> tuple[Scene, Flags]:
    """The scene, and which of its pixels are visible."""
    step = math.ceil(math.sqrt(math.prod(picture.shape) / _TUNING.working_pixels))
    rgb, visible = reduced_colors(picture, step)
    lab = cv2.merge(list(lab_planes(_brightened(rgb))))
    fine = blur(lab, _TUNING.fine_sigma)
    gradient = gradient_magnitude(fine)
    halved = blur(
        cv2.pyrDown(fine), _TUNING.coarse_sigma / 2.15
    )  # The first two blurs do the rest.
    soft = cv2.pyrUp(gradient_magnitude(halved), dstsize=gradient.shape[::-1]) / np.float32(2)
    sharpness = np.maximum(gradient - np.float32(0.8) * soft, 0)
    is_noisy = bool(
        np.count_nonzero(rgb[::4, 1:, 1] != rgb[::4, :-1, 1]) > 0.25 * rgb[::4, :, 1].size
    )
    scene = Scene(step, rgb.astype(np.float32), fine, gradient, sharpness, is_noisy)
    return scene, visible


def reduced_colors(picture: Picture, step: int) -> tuple[Bytes, Flags]:
    """The means of cells of `step` pixels each way, without any ruling, and which cells are visible.

    Hidden pixels are filled from the visible ones, so that they affect nothing.
    """
    height, width = picture.shape
    if picture.visible is None and min(height, width) >= step:
        # OpenCV takes a third of the time of `reduce`, but knows no hidden pixels.
        whole = picture.rgb[: height - height % step, : width - width % step]
        rgb = rescaled(whole, (width // step, height // step))
        rgb = np.pad(rgb, ((0, int(height % step > 0)), (0, int(width % step > 0)), (0, 0)), "edge")
        return without_ruling(rgb), np.ones(rgb.shape[:2], np.bool_)
    small, _ = reduce(picture, math.ceil(height * width / step**2))
    visible = np.ones(small.shape, np.bool_) if small.visible is None else small.visible.copy()
    filled = interpolate(np.ascontiguousarray(small.rgb, np.float32), visible, 2)
    rgb = np.where(visible[..., None], small.rgb, np.rint(filled).astype(np.uint8))
    return without_ruling(np.ascontiguousarray(rgb)), visible


def _brightened(rgb: Bytes) -> Bytes:
    """Fluorescence images use only a few dark levels, where every colour difference is small."""
    brightest = float(np.quantile(rgb[::3, ::3], 0.999))
    gain = min(_TUNING.normal_exposure / max(brightest, 1), _TUNING.max_gain)
    if gain <= 1:
        return rgb
    return np.asarray(cv2.convertScaleAbs(rgb, alpha=gain), np.uint8)
