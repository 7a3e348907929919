"""A background that is grown from the surface's border, up to the first sharp change of colour.

This model suits objects of any size, shape and colour, if the border shows a plain background.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Floats, Singles
from segmode.foreground.filters import erode, interpolate, norm, reconstruct
from segmode.foreground.scene import Scene

# Colour differences are in ΔE at a tolerance of 5, and distances in the scene's pixels. The values
# were chosen on composites of specimens and on real photographs.
BORDER = 0.03  # of the shorter side; wide enough to reach past a thin frame
MIN_EDGE = 0.7  # the least sharpness of an edge, in ΔE per pixel; anything less is smooth
EDGE_OVER_NOISE = 3.5  # the least ratio of an edge to the background's usual sharpness


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on composites of specimens and on photographs, at a tolerance of 5."""

    min_edge_without_noise: float = 0.3  # replaces `MIN_EDGE` on a perfectly flat background
    border_samples: int = 600  # pixels to which the illumination is fitted
    min_plain_share: float = 0.3  # of the border, which must have one slowly changing colour
    clear_share: float = 0.62  # of the border; with less, the result is doubtful
    plain_residual: float = 8.0  # ΔE from the fitted illumination
    patchy_residual: float = 5.0  # ΔE; a background that mostly differs by more is doubtful
    max_roughness: float = 2.5  # the usual sharpness of the coarsest cloth, in ΔE per pixel
    deepest_shadow: float = 0.5  # as a share of the background's lightness
    color_reach: int = 3  # pixels over which the background's colour is averaged
    noise_reach: int = 12  # pixels over which its noise and shadows are averaged
    noise_margin: float = 3.0  # in standard deviations of the background
    max_noise_margin: float = 7.0  # ΔE
    hysteresis: float = 1.8  # An object exceeds the threshold by this factor somewhere.


_TUNING = _Tuning()


class Grown(NamedTuple):
    """What differs from the background."""

    mask: Flags
    background: Singles  # its sRGB, also under the foreground
    contrast: Singles  # each pixel's distance from the background in sRGB; 0 outside the mask
    is_noisy: bool  # as a photograph is, and a drawing is not
    is_patchy: bool  # as the sky or the ground of a landscape is


def grow_background(scene: Scene, surface: Flags, tolerance: float) -> Grown | None:
    """The mask is generous at its edges. Returns None if the border of the `surface` shows no plain background."""
    border = border_of(surface)
    rows, columns = np.nonzero(border)
    if len(rows) == 0:
        return None
    stride = -(-len(rows) // _TUNING.border_samples)
    samples = rows[::stride], columns[::stride]
    limit = max(_TUNING.plain_residual, tolerance)
    terms = _quadratic_terms(*samples, scene.shape)
    coefficients, is_plain = _fit_illumination(terms, scene.lab[samples], limit)
    noise = float(np.quantile(scene.sharpness[samples][is_plain], 0.6))
    if (
        is_plain.mean() < _TUNING.min_plain_share
        or noise > _TUNING.max_roughness * limit / _TUNING.plain_residual
    ):
        return None

    expected = _illumination(scene.shape, coefficients)
    residuals = norm(scene.lab - expected)
    seeds = border & (residuals <= limit)
    min_edge = max(
        MIN_EDGE if noise > 0.01 else _TUNING.min_edge_without_noise,
        EDGE_OVER_NOISE * noise,
    )
    is_smooth = surface & (scene.sharpness <= min_edge * (tolerance / 5) ** 0.5)
    # The erosion closes narrow gaps in edges.
    certain = reconstruct(erode(is_smooth, 1) & _could_be_lit(scene.lab, expected, limit), seeds)
    if not certain.any():  # The picture is too small or too full for any pixel to be smooth.
        certain = seeds
    if not certain.any():
        return None
    is_patchy = (is_plain.mean() < _TUNING.clear_share and noise > 0.05) or (
        np.count_nonzero(certain & (residuals > _TUNING.patchy_residual))
        > np.count_nonzero(certain) / 2
    )
    mask, is_noisy = _differing(scene, surface, certain, tolerance)
    background = interpolate(scene.rgb, certain, _TUNING.color_reach)
    return Grown(mask, background, norm(scene.rgb - background) * mask, is_noisy, bool(is_patchy))


def border_of(surface: Flags) -> Flags:
    """The band along the inside of the surface's outline."""
    side = min(surface.shape)
    width = max(round(BORDER * side), min(side // 8, 6), 1)
    return np.asarray(surface & ~erode(np.pad(surface, 1), width)[1:-1, 1:-1])


def _differing(
    scene: Scene, surface: Flags, certain: Flags, tolerance: float
) -> tuple[Flags, bool]:
    """What differs from the `certain` background beyond the tolerance and its noise; and whether it has noise."""
    contrast = norm(scene.lab - interpolate(scene.lab, certain, _TUNING.color_reach))
    deviation = norm(scene.lab - interpolate(scene.lab, certain, _TUNING.noise_reach))
    noise = np.sqrt(interpolate(deviation * deviation, certain, 2 * _TUNING.noise_reach))
    is_noisy = bool(np.median(deviation[certain][::7]) > 0.1)
    margin = min(tolerance / 5, 1) * np.minimum(
        _TUNING.noise_margin * noise, _TUNING.max_noise_margin
    )
    threshold = max((0.3 if is_noisy else 0.2) * tolerance, tolerance - 4) + margin

    is_similar = (contrast <= threshold) | certain
    # Through a hole the background shows over some area. An object's own shading only crosses the
    # background's colour along a line.
    background = reconstruct(is_similar, certain | erode(is_similar, 1))
    return reconstruct(
        surface & ~background, contrast > _TUNING.hysteresis * threshold, 8
    ), is_noisy


def _quadratic_terms(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, ...]) -> Floats:
    """A quadratic surface can describe light from one side and a vignette."""
    y = 2 * (rows + 0.5) / shape[0] - 1
    x = 2 * (columns + 0.5) / shape[1] - 1
    return np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=-1)


def _fit_illumination(terms: Floats, colors: Singles, limit: float) -> tuple[Floats, Flags]:
    """A robust fit that starts from the commonest colour. Returns its coefficients and its inliers."""
    is_near = np.linalg.norm(colors[:, None] - colors[::4], axis=2) <= limit
    is_inlier = is_near[:, is_near.sum(axis=0).argmax()]
    ridge = np.diag([1e-6, 1, 1, 1, 1, 1]) * 0.002 * len(colors)
    for _ in range(8):
        known = terms[is_inlier]
        coefficients = np.linalg.solve(known.T @ known + ridge, known.T @ colors[is_inlier])
        residuals = np.linalg.norm(terms @ coefficients - colors, axis=1)
        is_inlier = residuals <= max(limit, residuals.min())
    return coefficients, is_inlier


def _illumination(shape: tuple[int, ...], coefficients: Floats) -> Singles:
    rows, columns = np.indices((32, 32), np.float64)
    coarse = (_quadratic_terms(rows, columns, (32, 32)) @ coefficients).astype(np.float32)
    return np.asarray(cv2.resize(coarse, shape[::-1]), np.float32)


def _could_be_lit(lab: Singles, expected: Singles, limit: float) -> Flags:
    """Whether each colour could be the `expected` one, in a shadow or in a glare."""
    lightness, own_a, own_b = cv2.split(lab)
    usual, a, b = cv2.split(expected)
    # A shadow lowers the chroma in step with the lightness, and a glare washes it out.
    weakest = np.where(
        lightness > usual, np.float32(0.3), np.float32(0.8) * lightness / np.maximum(usual, 1)
    )
    chroma = cv2.magnitude(a, b)
    strength = np.maximum((own_a * a + own_b * b) / (chroma * chroma + 1e-6), weakest)
    strength = np.minimum(strength, 1.25)
    tint = cv2.magnitude(own_a - strength * a, own_b - strength * b)
    # Near black, no tint tells the two apart.
    darkest = _TUNING.deepest_shadow * usual - limit / (1 + chroma / 8)
    is_lit = (lightness >= darkest) & (lightness <= usual + 5 * limit)
    return np.asarray(is_lit & (tint <= limit + 0.2 * chroma))
