"""The default method: the paper's stages, held back, then a finish that meets the count."""

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.engine import Clustering
from segmode.engine._density import Density
from segmode.engine._mem import climb
from segmode.engine._nearest import nearest
from segmode.pixels.flats import own_colors
from segmode.pixels.histogram import Histogram
from segmode.pixels.peaks import Peaks, accent_emphasis, find_peaks
from segmode.pixels.selection import choose
from segmode.pixels.settings import MAX_COLORS, Settings
from segmode.pixels.spaces import SPACES, Space, to_bytes

# Distances are in ΔE, and the constants were chosen on BSDS500 train.
TOLD_APART = 1.0  # nearer colours are never both in a palette
_BANDWIDTH = 4.5  # of the density whose modes are the palette; narrower is truer, wider has less error
_ROUNDS = 4  # of climbing and reassigning; drift falls no further
_CLIMB_TOLERANCE, _CLIMB_STEPS = 5e-3, 100
_CANDIDATE_BINS = 256  # the heaviest bins are candidates: unlike centres, stray pixels cannot move them
_WHOLE_BINS = 704  # while choosing, lighter bins are pooled by centre
_SNAP_SHARE = 0.4  # a bin with this much of a peak's density is the peak
_GRAPHIC_SHARE, _GRAPHIC_RADIUS = 0.6, 3.0  # a graphic has this many pixels this near its own colours


def refined_colors(histogram: Histogram, points: Floats, centers: Clustering, settings: Settings) -> tuple[Bytes, Ints]:
    """The palette for a histogram whose bins lie at `points`, and each bin's nearest colour."""
    space, shares = SPACES[settings.space], histogram.counts / histogram.counts.sum()
    least = 1 if settings.colors == "auto" else settings.colors
    peaks = find_peaks(centers, points, shares, settings, least)
    own = _graphic_colors(histogram, points, shares, centers, settings)
    count = min(len(peaks.modes if own is None else own), MAX_COLORS) if settings.colors == "auto" else settings.colors

    if own is not None and count <= len(own):
        colors = _choose_own(own, count, points, shares)
    elif settings.colors == "auto":
        colors = _settle(peaks.modes[:count], 0, points, shares)
    else:
        fixed = points[:0] if own is None else own
        colors = _settle(_choose_among_bins(fixed, count, peaks, centers, points, shares), len(fixed), points, shares)
    return _complete(to_bytes(space.decode(colors)), count, histogram, points, space)


def _graphic_colors(
    histogram: Histogram, points: Floats, shares: Floats, centers: Clustering, settings: Settings
) -> Floats | None:
    """A graphic's own colours, or None for a photograph."""
    if histogram.detail is None:
        return None
    # Small colours belong to a graphic, so nothing is merged for its size.
    modes = find_peaks(centers, points, shares, Settings(separability=settings.separability, coverage=1), 1).modes
    modes = _climb_clusters(modes, nearest(points, modes)[0], points, shares, _GRAPHIC_RADIUS / 1.5)
    own = own_colors(histogram, points, modes, SPACES[settings.space])
    if own is None or shares[nearest(points, own)[1] <= _GRAPHIC_RADIUS**2].sum() < _GRAPHIC_SHARE:
        return None
    return own


def _choose_own(own: Floats, count: int, points: Floats, shares: Floats) -> Floats:
    if count == len(own):
        return own
    weights = np.bincount(nearest(points, own)[0], shares, len(own)) + accent_emphasis(own, points, shares)
    return own[choose(own, count, 0, own, weights)]


def _choose_among_bins(
    fixed: Floats, count: int, peaks: Peaks, centers: Clustering, points: Floats, shares: Floats
) -> Floats:
    """`fixed`, and the best of the peaks and the heaviest bins to make up `count`."""
    assert centers._rows is not None
    order = np.argsort(-shares, kind="stable")
    heavy, light = np.split(order, [max(_WHOLE_BINS, 8 * count)])
    pools, pooled = _pool(points.take(light, axis=0), shares[light], centers._rows[light])
    heavy_points = points.take(heavy, axis=0)
    candidates = np.concatenate([fixed, peaks.modes, heavy_points[: max(_CANDIDATE_BINS, 4 * count)]])
    chosen = choose(
        candidates,
        min(count, len(candidates)),
        len(fixed),
        np.concatenate([heavy_points, pools, peaks.modes]),
        np.concatenate([shares[heavy], pooled, peaks.emphasis]),
    )
    return candidates[chosen]


def _pool(points: Floats, weights: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """The weighted mean and the weight of each group that has any."""
    totals = np.bincount(groups, weights).astype(np.float64)
    sums = np.stack([np.bincount(groups, weights * values) for values in points.T], axis=1)
    return sums[totals > 0] / totals[totals > 0, None], totals[totals > 0]


def _settle(colors: Floats, fixed: int, points: Floats, shares: Floats) -> Floats:
    """Move each colour but the first `fixed` to the mode of the bins nearest to it."""
    for _ in range(_ROUNDS):
        labels, _ = nearest(points, colors)
        colors = np.concatenate([colors[:fixed], _climb_clusters(colors, labels, points, shares, _BANDWIDTH)[fixed:]])
    # A flat colour's neighbours pull its mode a little off it; put it back.
    labels, distances = nearest(points, colors)
    pulls = shares * np.exp(distances / (-2 * _BANDWIDTH**2))
    spikes = np.flatnonzero((pulls > _SNAP_SHARE * np.bincount(labels, pulls)[labels]) & (labels >= fixed))
    spikes = spikes[pulls[spikes].argsort(kind="stable")]
    colors[labels[spikes]] = points[spikes]
    return colors


def _climb_clusters(colors: Floats, labels: Ints, points: Floats, shares: Floats, bandwidth: float) -> Floats:
    density = Density.of(points, shares, bandwidth, labels, len(colors))
    positions = density.scale(colors)
    climb(density, positions, np.arange(len(colors)), _CLIMB_TOLERANCE, _CLIMB_STEPS)
    return density.unscale(positions)


def _complete(rgb: Bytes, count: int, histogram: Histogram, points: Floats, space: Space) -> tuple[Bytes, Ints]:
    """Drop colours that repeat or have no pixels, and fill up with the worst-served bins."""
    untried = np.ones(len(points), np.bool_)
    while True:
        colors = space.encode(rgb)
        gaps = np.linalg.norm(colors[:, None] - colors, axis=2)
        distinct = ~np.tril(gaps < TOLD_APART, -1).any(axis=1)
        labels, distances = nearest(points, colors[distinct])
        rgb, used = rgb[distinct], np.bincount(labels, minlength=distinct.sum()) > 0
        rgb, labels = rgb[used], (used.cumsum() - 1)[labels]
        if len(rgb) == count:
            return rgb, labels
        needs = histogram.counts * distances * (untried & (distances >= TOLD_APART**2))
        if not needs.any():
            return rgb, labels
        worst = needs.argmax()
        untried[worst] = False
        rgb = np.concatenate([rgb, to_bytes(histogram.colors[worst, None])])
