"""The default method: the paper's stages, held back, then a finish that meets the count."""

from dataclasses import replace

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.color.spaces import SPACES, Space, to_bytes
from segmode.engine._density import Density
from segmode.engine._kcenter import pool
from segmode.engine._mem import climb, unite
from segmode.engine._nearest import nearest
from segmode.palettes.cloud import Cloud
from segmode.palettes.flats import own_colors
from segmode.palettes.histogram import Histogram
from segmode.palettes.peaks import (
    AUTO_BANDWIDTH,
    COUNT_BANDWIDTH,
    GRAPHIC_BANDWIDTH,
    Peaks,
    accent_emphasis,
    find_peaks,
    weight_within,
)
from segmode.palettes.selection import choose
from segmode.settings import MAX_COLORS, Settings

# Distances are in ΔE, and the constants were chosen on BSDS500 train.
TOLD_APART = 1.0  # nearer colours are never both in a palette
BANDWIDTH = 4.0  # of the density whose modes are the palette; narrower is truer, wider has less error
_CLIMB_TOLERANCE, _CLIMB_STEPS = 2e-3, 100
# The kernel has a faint, wide skirt. A real peak hardly feels it, but without it a colour on a
# slope slides to its neighbour's border, and palettes drift.
_SKIRT = 0.02
CLOUD_BINS = 256
_CANDIDATES = 200  # the heaviest points of the cloud: unlike centres, stray pixels cannot move them
_POINTS_FOR_A_CANDIDATE = 3  # while choosing, lighter points are pooled by centre
_SNAP_SHARE = 0.6  # a bin with this much of a peak's density is the peak
_FLAT_BANDWIDTH = 2.0
_GRAPHIC_SHARE, _GRAPHIC_RADIUS = 0.6, 3.0  # a graphic has this many pixels this near its own colours


def refined_colors(histogram: Histogram, points: Floats, settings: Settings) -> tuple[Bytes, Ints, Cloud]:
    """The palette for a histogram whose bins lie at `points`, each bin's nearest colour, and the cloud."""
    space, least = SPACES[settings.space], 1 if settings.colors == "auto" else settings.colors
    cloud = Cloud.pooled(histogram, points, max(CLOUD_BINS, 16 * least), settings._center_count)
    peaks = find_peaks(cloud, settings, least, AUTO_BANDWIDTH if settings.colors == "auto" else COUNT_BANDWIDTH)
    own = _graphic_colors(histogram, points, cloud, settings)
    count = min(len(peaks.modes if own is None else own), MAX_COLORS) if settings.colors == "auto" else least

    if count == 1:
        colors = _dominant(own, cloud)
    elif own is not None and count <= len(own):
        colors = _choose_own(own, count, cloud)
    elif settings.colors == "auto":
        colors = _settle(peaks.modes[:count], 0, cloud)
    else:
        fixed = points[:0] if own is None else own
        colors = _settle(_choose_among_bins(fixed, count, peaks, cloud), len(fixed), cloud)
    return *_complete(to_bytes(space.decode(colors)), count, histogram, points, space), cloud


def flat_colors(histogram: Histogram) -> Bytes | None:
    """A graphic's own colours, or None for a photograph."""
    if histogram.evenness is None:
        return None
    settings, space = Settings(), SPACES["lab"]
    points = space.encode(histogram.colors)
    own = _graphic_colors(histogram, points, Cloud.pooled(histogram, points, CLOUD_BINS, settings.centers), settings)
    return None if own is None else to_bytes(space.decode(own))


def _graphic_colors(histogram: Histogram, points: Floats, cloud: Cloud, settings: Settings) -> Floats | None:
    if histogram.evenness is None:
        return None
    shares = histogram.counts / histogram.counts.sum()
    # Small colours belong to a graphic, so nothing is merged for its size.
    modes = find_peaks(cloud, replace(settings, coverage=1), 1, GRAPHIC_BANDWIDTH).modes
    modes = _climb_clusters(modes, points, shares, _FLAT_BANDWIDTH, 0.0)
    own = own_colors(histogram, points, modes, SPACES[settings.space])
    if own is None or shares[nearest(points, own)[1] <= _GRAPHIC_RADIUS**2].sum() < _GRAPHIC_SHARE:
        return None
    return own


def _dominant(own: Floats | None, cloud: Cloud) -> Floats:
    """One colour cannot serve every pixel, so it is the highest peak rather than a compromise."""
    candidates = cloud.points[:_CANDIDATES] if own is None else own
    best = candidates[weight_within(candidates, 2 * BANDWIDTH, cloud.points, cloud.shares).argmax(), None].copy()
    return _settle(best, 0, cloud) if own is None else best


def _choose_own(own: Floats, count: int, cloud: Cloud) -> Floats:
    if count == len(own):
        return own
    weights = np.bincount(nearest(cloud.points, own)[0], cloud.shares, len(own)) + accent_emphasis(own, cloud)
    return own[choose(own, count, 0, own, weights)]


def _choose_among_bins(fixed: Floats, count: int, peaks: Peaks, cloud: Cloud) -> Floats:
    """`fixed`, and the best of the peaks and the heaviest points to make up `count`."""
    order, most = (-cloud.shares).argsort(kind="stable"), max(_CANDIDATES, 4 * count)
    points, weights = cloud.points.take(order, axis=0), cloud.shares[order]
    candidates, whole = np.concatenate([fixed, peaks.modes, points[:most]]), _POINTS_FOR_A_CANDIDATE * most
    pools, pooled = pool(points[whole:], weights[whole:], cloud.groups[order[whole:]], len(cloud.centers.points))
    points = np.concatenate([points[:whole], pools, peaks.modes])
    weights = np.concatenate([weights[:whole], pooled, peaks.emphasis])
    return candidates[choose(candidates, min(count, len(candidates)), len(fixed), points, weights)]


def _settle(colors: Floats, fixed: int, cloud: Cloud) -> Floats:
    """Move each colour but the first `fixed` to the mode of the points nearest to it."""
    colors[fixed:] = _climb_clusters(colors, cloud.points, cloud.shares, BANDWIDTH, _SKIRT)[fixed:]
    # A flat colour's neighbours pull its mode a little off it; put it back.
    labels, distances = nearest(cloud.points, colors)
    pulls = cloud.shares * np.exp(distances / (-2 * BANDWIDTH**2))
    spikes = np.flatnonzero((pulls > _SNAP_SHARE * np.bincount(labels, pulls)[labels]) & (labels >= fixed))
    colors[labels[spikes]] = cloud.points[spikes]
    return colors


def _climb_clusters(colors: Floats, points: Floats, shares: Floats, bandwidth: float, skirt: float) -> Floats:
    density = Density.of(points, shares, bandwidth, nearest(points, colors)[0], len(colors))
    positions = density.scale(colors)
    climb(density, positions, np.arange(len(colors)), _CLIMB_TOLERANCE, _CLIMB_STEPS, skirt)
    return density.unscale(positions)


def _complete(rgb: Bytes, count: int, histogram: Histogram, points: Floats, space: Space) -> tuple[Bytes, Ints]:
    """Drop colours that repeat or have no pixels, and fill up with the worst-served bins."""
    untried = np.ones(len(points), np.bool_)
    while True:
        colors = space.encode(rgb)
        distinct, _ = unite(colors, TOLD_APART)
        labels, distances = nearest(points, colors[distinct])
        rgb, used = rgb[distinct], np.bincount(labels, minlength=len(distinct)) > 0
        if not used.all():
            rgb, labels = rgb[used], (used.cumsum() - 1)[labels]
        if len(rgb) == count:
            return rgb, labels
        needs = histogram.counts * distances * (untried & (distances >= TOLD_APART**2))
        if not needs.any():
            return rgb, labels
        worst = needs.argmax()
        untried[worst] = False
        rgb = np.concatenate([rgb, to_bytes(histogram.colors[worst, None])])
