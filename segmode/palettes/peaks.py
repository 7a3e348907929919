"""The peaks of an image's colour density: HMAC on its centres, then both merge stages."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats
from segmode._jit import kernel
from segmode.engine._hmac import ascend
from segmode.engine._merging import merge_inseparable, merge_outliers
from segmode.palettes.cloud import Cloud
from segmode.settings import Settings

# Distances are in ΔE, and the constants were chosen on BSDS500 train.
# The least bandwidth: peaks that are the palette need a finer one than those that only suggest colours.
AUTO_BANDWIDTH, GRAPHIC_BANDWIDTH, COUNT_BANDWIDTH = 3.0, 3.5, 4.5
_GRID = 7  # points on a ridgeline; more change no measure
_ACCENT_RADII = 12.0, 32.0  # an accent's own extent, and the moat around it
_ACCENT_ISOLATION = 0.55, 0.85  # its part of all pixels within the moat: from no accent to a full one
_ACCENT_SHARE = 0.001, 0.003  # its part of the image: from stray pixels to a full accent
_ACCENT_WEIGHT = 0.1  # a full accent competes as if it covered this much


@dataclass(frozen=True, eq=False)
class Peaks:
    """Well-separated modes, heaviest first."""

    modes: Floats
    emphasis: Floats  # the share to add to a small, isolated one, so that it is not passed over


def find_peaks(cloud: Cloud, settings: Settings, least: int, bandwidth: float) -> Peaks:
    """Cluster the centres of `cloud`, merging neither below `least` clusters nor an accent."""
    # Widening the kernel by the quantization error keeps gaps between centres from seeming valleys.
    offsets = cloud.points - cloud.centers.points.take(cloud.groups, axis=0)
    error = (offsets * offsets * cloud.shares[:, None]).sum()
    [level] = ascend(cloud.centers, [float(np.sqrt(bandwidth**2 + error / 2))])
    emphasis = accent_emphasis(level.modes, cloud)
    heads = merge_inseparable(level, settings.separability, least, _GRID)
    heads = merge_outliers(level, heads, settings.coverage, least, emphasis > 0, _GRID)
    sizes = np.bincount(heads, level.sizes, len(heads))
    kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
    return Peaks(level.modes[kept], emphasis[kept])


def accent_emphasis(colors: Floats, cloud: Cloud) -> Floats:
    """The share to add to each of `colors`. It rises smoothly, so like images get like palettes."""
    own, around = (weight_within(colors, radius, cloud.points, cloud.shares) for radius in _ACCENT_RADII)
    isolation = np.interp(own / np.maximum(around, 1e-300), _ACCENT_ISOLATION, (0, 1))
    return isolation * np.interp(own, _ACCENT_SHARE, (0, 1)) * np.maximum(_ACCENT_WEIGHT - own, 0)


def weight_within(colors: Floats, radius: float, points: Floats, weights: Floats) -> Floats:
    """The weight of the `points` within `radius` of each of `colors`."""
    totals = np.empty(len(colors))
    _weight_within(np.ascontiguousarray(colors), radius, np.ascontiguousarray(points.T), weights, totals)
    return totals


@kernel
def _weight_within(colors: Floats, radius: float, coords: Floats, weights: Floats, totals: Floats) -> None:
    for j in range(len(colors)):
        total = 0.0
        for i in range(len(weights)):
            x, y, z = coords[0, i] - colors[j, 0], coords[1, i] - colors[j, 1], coords[2, i] - colors[j, 2]
            total += weights[i] * (x * x + y * y + z * z <= radius * radius)
        totals[j] = total
