"""The mode colour of each region of a label map."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.color.spaces import to_lab
from segmode.engine.core import Density, climb
from segmode.palettes.choice import BANDWIDTH
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs
from segmode.regions.pipeline import sample


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs and graphics."""

    samples: int = 16_000  # pixels, in the whole image
    starts: int = 16  # pixels of each region are tried, and the one at the highest density climbs
    tolerance: float = 1e-2  # of Modal EM, in bandwidths
    steps: int = 8  # the most of Modal EM
    # in bandwidths, around the mode, in which the commonest colour is sought
    snap_width: float = 0.35
    # ΔE; a mode much further from the region's median colour is only its gaps or highlights
    typical_distance: float = 12.0


_TUNING = _Tuning()


def mode_colors(
    picture: Picture, labels: Labels, runs: Runs, samples: int = _TUNING.samples
) -> Bytes:
    """For each label from 1, the colour of one of its pixels at a representative mode of its colour density."""
    step = max(1, round((runs.areas()[1:].sum() / samples) ** 0.5))
    pixels, owners = sample(labels, runs, step, _TUNING.starts)
    red, green, blue = picture.colors_at(pixels).T.astype(np.int64, order="C")
    keys = (owners - 1) << 24 | red << 16 | green << 8 | blue
    keys, counts = np.unique(keys, return_counts=True)
    rgb = np.array((keys >> np.array([[16], [8], [0]])).T, np.uint8, order="C")
    groups = keys >> 24
    points = to_lab(rgb)
    density = Density.of(points, counts.astype(np.float64), BANDWIDTH, groups, groups[-1] + 1)
    modes = _modes(density, points, counts)

    # Blends shift a mode slightly from a solid fill, so the commonest colour nearby is taken.
    firsts = density.bounds[:-1]
    offsets = density.coords - modes.T.repeat(np.diff(density.bounds), axis=1)
    scores = np.log(counts) - np.square(offsets).sum(axis=0) / (2 * _TUNING.snap_width**2)
    best = np.flatnonzero(scores == np.maximum.reduceat(scores, firsts)[groups])
    return np.asarray(rgb[best[best.searchsorted(firsts)]])


def _modes(density: Density, points: Floats, counts: Ints) -> Floats:
    """Each group's mode, in the kernels' units, from the best of some evenly spread starts."""
    regions = np.arange(len(density.bounds) - 1)
    totals = np.append(0, counts.cumsum())
    ends = totals[density.bounds]
    ranks = (
        ends[:-1, None]
        + np.diff(ends)[:, None] * (np.arange(_TUNING.starts) + 0.5) / _TUNING.starts
    )
    starts = points[totals.searchsorted(ranks, "right") - 1]
    heights, _ = climb(
        density,
        density.scale(starts.reshape(-1, 3)),
        regions.repeat(_TUNING.starts),
        _TUNING.tolerance,
        1,
    )
    # numpy's `median` takes several times as long for so few values.
    middles = np.sort(starts, axis=1)[:, (_TUNING.starts - 1) // 2 : _TUNING.starts // 2 + 1]
    penalties = np.square(starts - middles.mean(axis=1, keepdims=True)).sum(axis=2) / (
        2 * _TUNING.typical_distance**2
    )
    modes = density.scale(
        starts[regions, (heights.reshape(penalties.shape) - penalties).argmax(axis=1)]
    )
    climb(density, modes, regions, _TUNING.tolerance, _TUNING.steps)
    return modes
