"""The sure part of a backdrop: what can be reached from its rim without crossing a sharp change of colour."""

from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Floats, Singles
from segmode.picture.backdrop.filters import blur, greatest, length, reached

# Distances are in ΔE, at a tolerance of 5. Chosen on composites of specimens, and on real
# photographs.
_FINE = 1.0  # the widths of two blurs, in pixels; a soft shadow has the same slope under both
_COARSE = 4.0
_LEAST_EDGE = 0.7
_GRAIN_EDGES = 3.5  # an edge is this many times the usual sharpness at the rim
_PROBES = 600
_PLAIN_SHARE = 0.3  # of the rim, which must have one slowly changing colour
_CLEAR_SHARE = 0.62
_PLAIN = 8.0
_PATCHY = 5.0
_ROUGHEST = 2.5  # the usual sharpness of the coarsest cloth
_DEEPEST_SHADOW = 0.5  # of the lightness


class Scene(NamedTuple):
    """A picture of working size."""

    rgb: Singles
    lab: Singles  # slightly blurred
    sharpness: Singles
    visible: Flags


class Flood(NamedTuple):
    sure: Flags
    is_doubtful: bool  # whether it is as patchy as a landscape's sky or ground


def scene_of(rgb: Singles, lab: Singles, visible: Flags) -> Scene:
    fine = blur(lab, _FINE)
    sharpness = np.maximum(_slope(fine) - np.float32(0.8) * _slope(blur(lab, _COARSE)), 0)
    return Scene(rgb, fine, sharpness, visible)


def flood_from(rim: Flags, scene: Scene, tolerance: float) -> Flood | None:
    """None if the `rim` shows no plain backdrop."""
    rows, columns = np.nonzero(rim)
    probes = rows[:: -(-len(rows) // _PROBES)], columns[:: -(-len(rows) // _PROBES)]
    reach = max(_PLAIN, tolerance)
    weights, is_plain = _fit_light(_terms(*probes, rim.shape), scene.lab[probes], reach)
    grain = float(np.quantile(scene.sharpness[probes][is_plain], 0.6))
    if is_plain.mean() < _PLAIN_SHARE or grain > _ROUGHEST * reach / _PLAIN:
        return None

    light = _light_over(rim.shape, weights)
    misses = length(scene.lab - light)
    seeds = rim & (misses <= reach)
    calm = scene.visible & (
        scene.sharpness <= max(_LEAST_EDGE, _GRAIN_EDGES * grain) * (tolerance / 5) ** 0.5
    )
    # A narrow gap in an edge lets nothing in.
    passable = ~greatest(~calm, 1) & _could_be(scene.lab, light, reach)
    sure = reached(passable, seeds)
    if not sure.any():  # the picture is too small or too full for any pixel to be far from an edge
        sure = seeds
    if not sure.any():
        return None
    return Flood(
        sure,
        bool(
            (is_plain.mean() < _CLEAR_SHARE and grain > 0.05)
            or (misses[sure] > _PATCHY).mean() > 0.5
        ),
    )


def _slope(lab: Singles) -> Singles:
    across = np.asarray(cv2.Sobel(lab, -1, 1, 0, ksize=1, scale=0.5), np.float32)
    down = np.asarray(cv2.Sobel(lab, -1, 0, 1, ksize=1, scale=0.5), np.float32)
    return length(np.asarray(cv2.magnitude(across, down), np.float32))


def _terms(rows: NDArray[Any], columns: NDArray[Any], shape: tuple[int, ...]) -> Floats:
    """Those of a quadratic surface, which holds light from one side and a vignette."""
    y = 2 * (rows + 0.5) / shape[0] - 1
    x = 2 * (columns + 0.5) / shape[1] - 1
    return np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=-1)


def _fit_light(terms: Floats, colors: Singles, reach: float) -> tuple[Floats, Flags]:
    """The surface through the commonest colour and all that it leads on to, and which `colors` lie on it."""
    is_near = np.linalg.norm(colors[:, None] - colors[::4], axis=2) <= reach
    is_plain = is_near[:, is_near.sum(axis=0).argmax()]
    stiffness = np.diag([1e-6, 1, 1, 1, 1, 1]) * 0.002 * len(colors)
    for _ in range(8):
        known = terms[is_plain]
        weights = np.linalg.solve(known.T @ known + stiffness, known.T @ colors[is_plain])
        misses = np.linalg.norm(terms @ weights - colors, axis=1)
        is_plain = misses <= max(reach, misses.min())
    return weights, is_plain


def _light_over(shape: tuple[int, ...], weights: Floats) -> Singles:
    rows, columns = np.indices((32, 32), np.float64)
    return np.asarray(
        cv2.resize((_terms(rows, columns, (32, 32)) @ weights).astype(np.float32), shape[::-1]),
        np.float32,
    )


def _could_be(lab: Singles, light: Singles, reach: float) -> Flags:
    """Whether each colour could be the backdrop's, in shadow or in a glare."""
    lightness = lab[..., 0]
    expected = light[..., 0]
    # A shadow weakens the tint as it does the light, and a glare washes it out.
    a, b = light[..., 1], light[..., 2]
    weakest = np.where(
        lightness > expected, np.float32(0.3), np.float32(0.8) * lightness / np.maximum(expected, 1)
    )
    strength = np.clip((lab[..., 1] * a + lab[..., 2] * b) / (a * a + b * b + 1e-6), weakest, 1.25)
    tint = np.hypot(lab[..., 1] - strength * a, lab[..., 2] - strength * b)
    # Near black, no tint tells the two apart.
    darkest = _DEEPEST_SHADOW * expected - reach / (1 + np.hypot(a, b) / 8)
    is_lit = (lightness >= darkest) & (lightness <= expected + 5 * reach)
    return np.asarray(is_lit & (tint <= reach + 0.2 * np.hypot(a, b)))
