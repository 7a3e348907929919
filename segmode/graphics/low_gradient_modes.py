"""The own colours of a graphic that JPEG or resampling has left noisy: the modes of its calm pixels."""

import numpy as np

from segmode._arrays import Floats
from segmode.color.spaces import from_lab, to_ycc
from segmode.engine.core import Density, climb, deduplicate, nearest
from segmode.graphics.blends import blend_misses
from segmode.graphics.homogeneity import Sample

# Distances are in ΔE. Chosen on flags and emoji, drawn at 128 and 512 pixels and saved at quality
# 75 to 90.
_RIPPLE_RADIUS = 2.5
_NOISY = 0.1  # ripples for each pixel that is not solid; exact graphics have 0.01, and JPEGs 0.4
_BANDWIDTH = 1.5
_STILL_WEIGHT = 4  # the nearer to an edge, the more its colour bleeds in
_APART = 4.0
_RADIUS = 3.0  # of a colour's own pixels
_SHADOW = 5.8  # noise makes modes this near a colour
_ENOUGH = 9  # calm pixels
_MOST_STARTS = 1000
_MOST_MODES = 100
# In levels of sRGB.
_TINT_LUMA = 4.0  # JPEG keeps a colour's luma where it tints its chroma
_TINT_CHROMA = 16.0
_FAR_FROM_BLENDS = 31.0


def is_noisy(sample: Sample) -> bool:
    """Whether the commonest colours have ripples: calm pixels that just miss them."""
    _, lab, pixels = sample
    commonest = lab[(-pixels.counted).argsort(kind="stable")[:64]]
    distances = nearest(lab, commonest[deduplicate(commonest, _RIPPLE_RADIUS)[0]])[1]
    ripples = (pixels.calm - pixels.solid)[(distances > 0) & (distances <= _RIPPLE_RADIUS**2)]
    return bool(ripples.sum() > _NOISY * (pixels.counted - pixels.solid).sum())


def low_gradient_colors(sample: Sample) -> Floats:
    """The modes that are neither noise around a stronger one nor a fringe between two."""
    pixels = sample.pixels
    modes = _modes(sample)
    counts = sample.within(modes, _RADIUS, pixels.counted)
    calm = sample.within(modes, _RADIUS, pixels.calm)
    stillness = sample.within(modes, _RADIUS, pixels.still) / np.maximum(counts, 1)
    rgb = np.rint(from_lab(modes))
    ycc = to_ycc(rgb)

    first, *others = (-calm).argsort(kind="stable")
    own = [first]
    for mode in others:
        gap = np.linalg.norm(modes[own] - modes[mode], axis=1).min()
        offsets = ycc[own] - ycc[mode]
        is_tint = (abs(offsets[:, 0]) <= _TINT_LUMA) & (
            np.hypot(offsets[:, 1], offsets[:, 2]) <= _TINT_CHROMA
        )
        if calm[mode] < 2 or gap < (_APART + 0.5 if stillness[mode] >= 0.37 else _SHADOW):
            continue
        lead = 1 if stillness[mode] < 0.2 else 3
        if stillness[mode] < 0.6 and (is_tint & (calm[own] >= lead * calm[mode])).any():
            continue
        has_interior = calm[mode] > _ENOUGH and (
            stillness[mode] > 0 or calm[mode] >= 0.1 * counts[mode]
        )
        if has_interior or blend_misses(rgb[mode, None], rgb[own])[0] > _FAR_FROM_BLENDS:
            own.append(mode)
    return np.asarray(rgb[own])


def _modes(sample: Sample) -> Floats:
    _, lab, pixels = sample
    weights = pixels.calm + _STILL_WEIGHT * pixels.still
    starts = (-weights).argsort(kind="stable")[: min(_MOST_STARTS, np.count_nonzero(weights))]
    heights = sample.within(lab[starts], 2.0, weights) + weights[starts]
    starts = starts[(-heights).argsort(kind="stable")]
    starts = starts[deduplicate(lab[starts], _APART)[0][:_MOST_MODES]]

    density = Density.of(lab, weights, _BANDWIDTH)
    positions = density.scale(lab[starts])
    climb(density, positions, np.zeros(len(starts), np.int64), 1e-2, 4)
    modes = density.unscale(positions)
    # Far from any edge a colour comes through exactly.
    is_exact = pixels.solid[starts] > np.maximum(sample.within(modes, _RADIUS, pixels.solid) / 2, 3)
    modes[is_exact] = lab[starts[is_exact]]
    return modes
