"""What each region of a label map is like: its mode colour, its extent and its centre."""

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.color.spaces import to_lab
from segmode.engine.core import Density, climb
from segmode.palettes.choice import BANDWIDTH
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs
from segmode.regions.pipeline import sample

_SAMPLES = 16_000
_STARTS = 16  # pixels of each region are tried, and the one where the density is highest climbs
_TOLERANCE = 1e-2
_STEPS = 8
_SNAP_WIDTH = 0.35  # in bandwidths
_TYPICAL = 12.0  # in ΔE: a mode much further than this from the region's median colour is only its gaps or glints


def mode_colors(picture: Picture, labels: Labels, runs: Runs) -> Bytes:
    """For each label from 1, the colour of one of its pixels at a typical top of its colour density."""
    step = max(1, round((runs.areas()[1:].sum() / _SAMPLES) ** 0.5))
    pixels, owners = sample(labels, runs, step, _STARTS)
    red, green, blue = picture.colors_at(pixels).T.astype(np.int64, order="C")
    keys = (owners - 1) << 24 | red << 16 | green << 8 | blue
    keys, counts = np.unique(keys, return_counts=True)
    rgb = np.array((keys >> np.array([[16], [8], [0]])).T, np.uint8, order="C")
    groups = keys >> 24
    points = to_lab(rgb)
    density = Density.of(points, counts.astype(np.float64), BANDWIDTH, groups, groups[-1] + 1)
    tops = _tops(density, points, counts)

    # Blends pull a mode a little off a flat colour, which is much the commonest nearby.
    firsts = density.bounds[:-1]
    offsets = density.coords - tops.T.repeat(np.diff(density.bounds), axis=1)
    claims = np.log(counts) - np.square(offsets).sum(axis=0) / (2 * _SNAP_WIDTH**2)
    best = np.flatnonzero(claims == np.maximum.reduceat(claims, firsts)[groups])
    return np.asarray(rgb[best[best.searchsorted(firsts)]])


def _tops(density: Density, points: Floats, counts: Ints) -> Floats:
    """Each group's mode, in the kernels' units, from the best of some evenly spread starts."""
    regions = np.arange(len(density.bounds) - 1)
    totals = np.append(0, counts.cumsum())
    ends = totals[density.bounds]
    ranks = ends[:-1, None] + np.diff(ends)[:, None] * (np.arange(_STARTS) + 0.5) / _STARTS
    starts = points[totals.searchsorted(ranks, "right") - 1]
    heights, _ = climb(
        density, density.scale(starts.reshape(-1, 3)), regions.repeat(_STARTS), _TOLERANCE, 1
    )
    # numpy's `median` takes several times as long for so few values.
    middles = np.sort(starts, axis=1)[:, (_STARTS - 1) // 2 : _STARTS // 2 + 1]
    oddness = np.square(starts - middles.mean(axis=1, keepdims=True)).sum(axis=2) / (
        2 * _TYPICAL**2
    )
    tops = density.scale(starts[regions, (heights.reshape(oddness.shape) - oddness).argmax(axis=1)])
    climb(density, tops, regions, _TOLERANCE, _STEPS)
    return tops
