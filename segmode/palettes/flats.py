"""Telling a graphic's own colours from the blends and fringes along its edges.

A histogram alone cannot: a long antialiased edge has as many pixels of one blend as a small shape
has of its colour. The difference is that a shape has an interior.
"""

import numpy as np

from segmode._arrays import Flags, Floats
from segmode._jit import kernel, subroutine
from segmode.color.spaces import Space, to_linear
from segmode.engine._nearest import nearest
from segmode.palettes.histogram import Evenness, Histogram
from segmode.palettes.peaks import weight_within

# Distances are in ΔE. The constants were chosen on drawn graphics, resampled and saved as JPEG.
_SPIKE_RADIUS, _SPIKE_HALO = 2.0, 2.5  # other colours this near a spike weigh at most this many times as much
_SPIKE_CANDIDATES = 600
_NOISY_HALO = 0.004  # near misses for each exact pixel, above which a file has been resampled or compressed
_NOISE_RADIUS = 3.0
_SHADOW_RADIUS, _SHADOW_RATIO = 8.0, 50  # compression tints blocks this near a colour this much commoner
_SOLID_PIXELS, _SOLID_SHARE = 1, 0.1  # in a noisy file, a smaller interior can come about by chance
_SMOOTH_PIXELS, _SMOOTH_SHARE = 9, 0.3
_STRAY_SHARE, _STRAY_PIXELS = 0.0005, 32
_RGB_TO_YCC = np.array([[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]])


def own_colors(histogram: Histogram, points: Floats, modes: Floats, space: Space) -> Floats | None:
    """The flat colours and those `modes` that are no blend of them; None if nothing is flat."""
    evenness, counts = histogram.evenness, histogram.counts
    if evenness is None:
        return None
    spikes = np.lexsort((-counts, -evenness.solid))[:_SPIKE_CANDIDATES]
    halos = weight_within(points[spikes], _SPIKE_RADIUS, points, counts) - counts[spikes]
    spikes = spikes[halos <= _SPIKE_HALO * counts[spikes]]
    if counts[spikes].sum() < 0.1 * counts.sum():
        return None
    near_spikes = counts[nearest(points, points[spikes])[1] <= _SPIKE_RADIUS**2].sum()
    noisy = near_spikes > (1 + _NOISY_HALO) * counts[spikes].sum()
    stray = min(_STRAY_SHARE * counts.sum(), _STRAY_PIXELS)
    if noisy:
        spikes = spikes[evenness.solid[spikes] >= np.maximum(_SOLID_PIXELS, _SOLID_SHARE * counts[spikes])]
        spikes = spikes[_outside_shadows(points[spikes], counts[spikes])]
    else:
        spikes = spikes[(evenness.solid[spikes] > 0) | (counts[spikes] >= stray)]
    if len(spikes) == 0:
        return None

    # Modes stand in for colours too thin or too noisy to leave a spike.
    modes = modes[nearest(modes, points[spikes])[1] > _SHADOW_RADIUS**2]
    modes, smooth = _substantial(modes, points, counts, evenness, stray)
    colors = np.concatenate([points[spikes], modes])
    has_interior = np.concatenate([evenness.solid[spikes] > 0, smooth])
    return colors[~_blends(space.decode(colors), has_interior, noisy)]


def _outside_shadows(colors: Floats, counts: Floats) -> Flags:
    distances = np.linalg.norm(colors[:, None] - colors, axis=2)
    ratios = counts / counts[:, None]
    shaded = (distances < _NOISE_RADIUS) & (ratios > 1) | (distances < _SHADOW_RADIUS) & (ratios > _SHADOW_RATIO)
    return np.asarray(~shaded.any(axis=1))


def _substantial(
    modes: Floats, points: Floats, counts: Floats, evenness: Evenness, stray: float
) -> tuple[Floats, Flags]:
    """The modes that are more than stray pixels, and which of them have an interior."""
    near, smooth = (weight_within(modes, _NOISE_RADIUS, points, weights) for weights in (counts, evenness.smooth))
    has_interior = smooth >= np.maximum(_SMOOTH_PIXELS, _SMOOTH_SHARE * near)
    kept = has_interior | (near >= max(stray, _STRAY_SHARE * counts.sum()))
    return modes[kept], has_interior[kept]


def _blends(rgb: Floats, has_interior: Flags, noisy: bool) -> Flags:
    """Which colours have no interior and are a mix of one that has with some other."""
    blends = np.zeros(len(rgb), np.bool_)
    # Programs mix either sRGB values or light.
    for values in (rgb, 255 * to_linear(rgb)):
        _mark_blends(np.einsum("ij,nj->ni", _RGB_TO_YCC, values, order="C"), has_interior, noisy, blends)
    return blends


@kernel
def _mark_blends(ycc: Floats, has_interior: Flags, noisy: bool, blends: Flags) -> None:
    # Rarest first, so that of two colours that explain each other the commoner stays.
    for i in range(len(ycc) - 1, -1, -1):
        for a in range(0 if has_interior[i] else len(ycc)):
            for b in range(len(ycc) if has_interior[a] else 0):
                if b != a and b != i and not blends[b] and not blends[i]:
                    blends[i] = _lies_between(ycc[i], ycc[a], ycc[b], noisy)


@subroutine
def _lies_between(color: Floats, a: Floats, b: Floats, noisy: bool) -> bool:
    """Whether `color` is a mix of a and b. JPEG mixes luma and chroma apart, and overshoots."""
    along, length, span = 0.0, 1e-9, 0.0
    for axis in range(3):
        span += (b[axis] - a[axis]) * (b[axis] - a[axis])
        if axis or not noisy:
            along += (color[axis] - a[axis]) * (b[axis] - a[axis])
            length += (b[axis] - a[axis]) * (b[axis] - a[axis])
    mix, miss = min(max(along / length, 0.0), 1.0), 0.0
    for axis in range(3):
        mixed = a[axis] + mix * (b[axis] - a[axis])
        if noisy and not axis:
            mixed = min(max(color[0], min(a[0], b[0])), max(a[0], b[0]))
        miss += (color[axis] - mixed) * (color[axis] - mixed)
    return bool(np.sqrt(miss) <= (4 + 0.07 * np.sqrt(span) if noisy else 2.5))
