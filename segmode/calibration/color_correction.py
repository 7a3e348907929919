"""Fitting and applying a colour correction: a power curve for each channel, a matrix and an offset.

The matrix alone undoes the light's cast. The curves and the offset undo the contrast that cameras
add, and roughly halve the error on patches that are left out of the fit. OpenCV's `ccm` is not used
because its least-squares fit is not robust, and covered patches must be found from the residuals.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np
from scipy.optimize import least_squares

from segmode._arrays import Bytes, Floats
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import from_linear, to_bytes, to_lab, to_linear
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on six photographed cards, by leave-one-out error and agreement under casts."""

    robust_scale: float = 5.0  # ΔE; larger residuals count linearly instead of squared
    # The standard deviations of Gaussian priors, which keep a poor fit close to a white balance.
    matrix_prior: float = 0.5
    exponent_prior: float = 1.0  # of the logarithm of the channels' common exponent
    channel_prior: float = 0.3  # of each channel's departure from it
    offset_prior: float = 0.01  # in linear light


_TUNING = _Tuning()
_PRIORS = np.repeat(
    [_TUNING.matrix_prior, _TUNING.exponent_prior, _TUNING.channel_prior, _TUNING.offset_prior],
    [9, 1, 3, 1],
)
_PIVOT = 0.25  # The curves leave this light unchanged, so they hardly interact with the matrix.
_LEVELS = 65535


class Correction(NamedTuple):
    """A map from photographed to true colours, both in sRGB from 0 to 255."""

    gains: Floats
    exponents: Floats
    matrix: Floats
    offset: float

    def curves(self, rgb: Floats) -> Floats:
        return np.asarray(_PIVOT * (to_linear(rgb) * self.gains / _PIVOT) ** self.exponents)

    def light(self, rgb: Floats) -> Floats:
        return np.asarray(self.curves(rgb) @ self.matrix.T + self.offset)

    def errors(self, seen: Floats, true: Floats) -> Floats:
        """The ΔE that is left for each colour."""
        corrected = to_lab(from_linear(self.light(seen)))
        return np.asarray(np.linalg.norm(corrected - to_lab(true), axis=1))


def fit_correction(seen: Floats, true: Floats) -> Correction:
    """The correction that brings n x 3 `seen` colours closest to the `true` ones in CIELAB."""
    gains = to_linear(true).sum(axis=0) / (to_linear(seen).sum(axis=0) + 1e-6)
    goal = to_lab(true)

    def correction(parameters: Floats) -> Correction:
        values = parameters * _PRIORS
        exponents = np.exp((values[9] + values[10:13]).clip(-2, 2))
        return Correction(gains, exponents, np.eye(3) + values[:9].reshape(3, 3), values[13])

    def residuals(parameters: Floats, noise: float) -> Floats:
        differences = _extended_lab(correction(parameters).light(seen)) - goal
        ratios = (differences**2).sum(axis=1, keepdims=True) / _TUNING.robust_scale**2
        # The sum of squares of these is the pseudo-Huber loss of each patch's ΔE.
        weighted = differences * np.sqrt(2 / (1 + np.sqrt(1 + ratios)))
        return np.append(weighted, noise * parameters)

    # The priors weigh more when the patches are noisy, and the first pass measures that noise.
    parameters, noise = np.zeros(len(_PRIORS)), _TUNING.robust_scale
    for _ in range(2):
        parameters = least_squares(residuals, parameters, method="lm", ftol=1e-5, args=(noise,)).x
        noise = float(np.median(correction(parameters).errors(seen, true)))
    return correction(parameters)


def _extended_lab(light: Floats) -> Floats:
    """CIELAB, continued beyond the gamut so that the fit has a gradient there."""
    inside = light.clip(0, 1)
    return np.asarray(to_lab(from_linear(inside)) + 100 * (light - inside))


def corrected(picture: Picture, correction: Correction) -> Bytes:
    """The picture's pixels after the correction."""
    curves = correction.curves(np.arange(256.0)[:, None]).astype(np.float32)[None]
    matrix = np.column_stack([correction.matrix, [correction.offset] * 3]) * _LEVELS
    encoding = to_bytes(from_linear(np.arange(_LEVELS + 1) / _LEVELS))
    rgb = np.empty(picture.rgb.shape, np.uint8)

    def work(start: int, stop: int) -> None:
        values = picture.strip(start, stop)[0].reshape(stop - start, -1, 3)
        light = cv2.transform(cv2.LUT(values, curves), matrix)
        encoding.take(light.clip(0, _LEVELS).astype(np.uint16), out=rgb[start:stop], mode="clip")

    map_chunks(work, len(rgb), picture.strip_rows)
    return rgb
