"""The colours of a graphic that JPEG or resampling has made noisy: the modes of its smooth pixels."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags, Floats
from segmode.color.spaces import from_lab, to_ycc
from segmode.engine.core import Density, climb, deduplicate, nearest
from segmode.graphics.blends import blend_distances
from segmode.graphics.homogeneity import BinStatistics

# In ΔE: how far JPEG moves a pixel from its colour. The pixels this near to a mode belong to it.
JPEG_NOISE = 3.0


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji, drawn at 128 and 512 pixels and saved at JPEG quality 75 to 90."""

    # Detecting noise.
    probed_colors: int = 64  # this many of the commonest colours are examined
    noise_radius: float = 2.5  # in ΔE
    min_noise_share: float = 0.1  # of non-solid pixels; lossless files have 0.01, and JPEGs 0.4

    # Finding modes.
    uniform_weight: int = 4  # extra weight of a uniform pixel, which edges contaminate least
    max_starts: int = 1000  # bins that are considered as starting points
    start_radius: float = 2.0  # in ΔE; starting points are ranked by the weight within it
    start_spacing: float = 4.0  # in ΔE
    max_modes: int = 100
    bandwidth: float = 1.5  # in ΔE
    steps: int = 4  # of the mode ascent
    min_exact_pixels: int = 3  # a start with more solid pixels than this may be an exact colour

    # Accepting modes. A mode's uniformity is the share of its pixels that are uniform.
    min_smooth_pixels: int = 2
    spacing: float = 5.8  # in ΔE; noise makes false modes this near to a colour
    uniform_spacing: float = 4.5  # in ΔE; the same for a mode with the following uniformity
    spacing_uniformity: float = 0.37
    tint_luma: float = 4.0  # in sRGB levels; JPEG keeps a colour's luma when it shifts its chroma
    tint_chroma: float = 16.0  # in sRGB levels
    max_tint_uniformity: float = 0.6  # a more uniform mode is never a tint
    tint_ratio: int = 3  # a colour has this many times the smooth pixels of its tint
    low_uniformity: float = 0.2  # below this, a ratio of 1 is enough
    interior_pixels: int = 9  # a mode with an interior has more smooth pixels than this
    interior_share: float = 0.1  # and, if none is uniform, this share of its pixels is smooth
    min_blend_distance: float = 31.0  # in sRGB levels, for a mode with no interior


_TUNING = _Tuning()


def is_noisy(bins: BinStatistics) -> bool:
    """Whether many smooth pixels are close to one of the commonest colours without equalling it."""
    _, lab, pixels = bins
    commonest = lab[(-pixels.total).argsort(kind="stable")[: _TUNING.probed_colors]]
    distances = nearest(lab, commonest[deduplicate(commonest, _TUNING.noise_radius)[0]])[1]
    noisy = (pixels.smooth - pixels.solid)[(distances > 0) & (distances <= _TUNING.noise_radius**2)]
    return bool(noisy.sum() > _TUNING.min_noise_share * (pixels.total - pixels.solid).sum())


def low_gradient_colors(bins: BinStatistics) -> Floats:
    """Return the modes that are neither noise around a stronger mode nor a blend of two."""
    pixels = bins.pixels
    modes = _modes(bins)
    counts = bins.within(modes, JPEG_NOISE, pixels.total)
    smooth = bins.within(modes, JPEG_NOISE, pixels.smooth)
    uniformity = bins.within(modes, JPEG_NOISE, pixels.uniform) / np.maximum(counts, 1)
    rgb = np.rint(from_lab(modes))
    ycc = to_ycc(rgb)

    first, *others = (-smooth).argsort(kind="stable")
    kept = [first]
    for mode in others:
        is_uniform = uniformity[mode] >= _TUNING.spacing_uniformity
        spacing = _TUNING.uniform_spacing if is_uniform else _TUNING.spacing
        distance = np.linalg.norm(modes[kept] - modes[mode], axis=1).min()
        if smooth[mode] < _TUNING.min_smooth_pixels or distance < spacing:
            continue
        ratio = 1 if uniformity[mode] < _TUNING.low_uniformity else _TUNING.tint_ratio
        is_tint = _is_chroma_shift(ycc[kept] - ycc[mode]) & (smooth[kept] >= ratio * smooth[mode])
        if uniformity[mode] < _TUNING.max_tint_uniformity and is_tint.any():
            continue
        has_interior = smooth[mode] > _TUNING.interior_pixels and (
            uniformity[mode] > 0 or smooth[mode] >= _TUNING.interior_share * counts[mode]
        )
        if (
            has_interior
            or blend_distances(rgb[mode, None], rgb[kept])[0] > _TUNING.min_blend_distance
        ):
            kept.append(mode)
    return np.asarray(rgb[kept])


def _is_chroma_shift(offsets: Floats) -> Flags:
    """Whether each YCbCr offset could come from JPEG's coarse coding of chroma."""
    return np.asarray(
        (abs(offsets[:, 0]) <= _TUNING.tint_luma)
        & (np.hypot(offsets[:, 1], offsets[:, 2]) <= _TUNING.tint_chroma)
    )


def _modes(bins: BinStatistics) -> Floats:
    """Find the modes of the colour density of the smooth and uniform pixels, in CIELAB."""
    _, lab, pixels = bins
    weights = pixels.smooth + _TUNING.uniform_weight * pixels.uniform
    starts = (-weights).argsort(kind="stable")[: min(_TUNING.max_starts, np.count_nonzero(weights))]
    heights = bins.within(lab[starts], _TUNING.start_radius, weights) + weights[starts]
    starts = starts[(-heights).argsort(kind="stable")]
    starts = starts[deduplicate(lab[starts], _TUNING.start_spacing)[0][: _TUNING.max_modes]]

    density = Density.of(lab, weights, _TUNING.bandwidth)
    positions = density.scale(lab[starts])
    climb(density, positions, np.zeros(len(starts), np.int64), tolerance=0.0, steps=_TUNING.steps)
    modes = density.unscale(positions)
    # Far from edges JPEG leaves a fill constant. Prefer a bin with most of a mode's solid pixels.
    solid_nearby = bins.within(modes, JPEG_NOISE, pixels.solid)
    is_exact = pixels.solid[starts] > np.maximum(solid_nearby / 2, _TUNING.min_exact_pixels)
    modes[is_exact] = lab[starts[is_exact]]
    return modes
