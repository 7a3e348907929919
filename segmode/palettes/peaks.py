"""The peaks of an image's colour density: HMAC on its centres, then both merge stages."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D, Ints
from segmode._runtime.kernels import kernel, subroutine
from segmode.engine.core import (
    ClusterDensities,
    Density,
    Members,
    find_modes,
    merge_inseparable,
    merge_outliers,
)
from segmode.histogram.radius import weight_near
from segmode.palettes.coreset import Coreset
from segmode.settings import Settings

# Distances are in ΔE, and the constants were chosen on BSDS500 train.
_AUTO_BANDWIDTH = 3.0  # peaks that decide the count need a finer kernel where the centres allow it
_COUNT_BANDWIDTH = 4.5
_TOLERANCE = 0.02  # of a climb, in bandwidths: below one 8-bit level
_GRID = 7  # points on a ridgeline; more change no measure
_ACCENT_RADIUS = 10.0
_MOAT_RADIUS = 22.0
_ISOLATION = 0.4, 0.8  # a peak's part of the pixels within its moat: from no accent to a full one
_ACCENT_SHARE = 0.001, 0.003  # its part of the image: from stray pixels to a full accent
_LARGE_SHARE = 0.1  # a peak of this size needs no help


class Peaks(NamedTuple):
    """The groups of colour that valleys of the density keep apart."""

    modes: Floats
    accents: Floats  # from 0 to 1: how far each is a small colour that stands alone
    heads: Ints  # for each centre, a number that its peak's others share; they rise as the modes do


def find_peaks(coreset: Coreset, settings: Settings) -> Peaks:
    """Climb from the centres, merge shades of one thing (stage I), then strays but no accent (stage II)."""
    centers = coreset.centers.centers
    weights = coreset.centers.weights
    bandwidth = _bandwidth(coreset, settings)
    modes, labels = find_modes(
        Density.of(centers, weights, bandwidth), centers, _TOLERANCE, hurry=True
    )
    hills = ClusterDensities.of(
        Density.of(centers, weights, bandwidth, labels, len(modes)), modes, _TOLERANCE
    )
    accents = accents_of(modes, coreset)
    heads = merge_inseparable(hills, settings.separability, 1, _GRID)
    members = Members(labels, np.asarray(np.bincount(labels, weights), np.float64), accents > 0)
    heads = merge_outliers(hills, members, heads, settings.coverage, 1, _GRID)
    is_head = heads == np.arange(len(heads))
    return Peaks(modes[is_head], accents[is_head], heads[labels])


def _bandwidth(coreset: Coreset, settings: Settings) -> float:
    """Widening the kernel by the quantization error keeps gaps between centres from seeming valleys."""
    error = _mean_error(
        coreset.points, coreset.shares, coreset.centers.centers, coreset.centers.labels
    )
    return math.sqrt(
        _AUTO_BANDWIDTH**2 + error if settings.colors == "auto" else _COUNT_BANDWIDTH**2 + error / 2
    )


@kernel
def _mean_error(points: Floats2D, shares: Floats, centers: Floats2D, labels: Ints) -> float:
    total = 0.0
    for i in range(len(points)):
        for axis in range(3):
            offset = points[i, axis] - centers[labels[i], axis]
            total += shares[i] * offset * offset
    return total


def accents_of(colors: Floats, coreset: Coreset) -> Floats:
    """How far each of `colors` is an accent. It rises smoothly, so that like images get like palettes."""
    accents = np.empty(len(colors))
    _rate_accents(colors, np.ascontiguousarray(coreset.points.T), coreset.shares, accents)
    return accents


@kernel
def _rate_accents(colors: Floats2D, coords: Floats2D, shares: Floats, accents: Floats) -> None:
    for j in range(len(colors)):
        own = weight_near(colors[j], _ACCENT_RADIUS, coords, shares)
        around = weight_near(colors[j], _MOAT_RADIUS, coords, shares)
        isolation = _ramp(own / (around + 1e-300), _ISOLATION)
        accents[j] = isolation * _ramp(own, _ACCENT_SHARE) * _ramp(own, (_LARGE_SHARE, 0.0))


@subroutine
def _ramp(value: float, ends: tuple[float, float]) -> float:
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)
