"""The peaks of an image's colour density: mode clustering of its centres, then merging.

This is one level of HMAC (hierarchical mode association clustering; Li, Ray and Lindsay, 2007),
followed by both of that paper's merge stages.
"""

import math
from dataclasses import dataclass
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


@dataclass(frozen=True)
class _Tuning:
    """Chosen on the BSDS500 training set."""

    bandwidth: float = 4.5  # in ΔE, when the number of colours is given
    auto_bandwidth: float = 3.0  # in ΔE; finer, because the peaks then decide the number of colours
    tolerance: float = 0.02  # of a mode ascent, in bandwidths; this is below one 8-bit level
    ridgeline_points: int = 7  # samples on the path between two modes; more change no benchmark
    accent_radius: float = 10.0  # in ΔE; the pixels within it belong to the peak
    annulus_radius: float = 22.0  # in ΔE; the outer radius of the annulus around the peak
    # Each pair gives the values at which the accent score is 0 and 1.
    isolation: tuple[float, float] = (0.4, 0.8)  # the peak's share of the peak and its annulus
    accent_share: tuple[float, float] = (0.001, 0.003)  # the peak's share of the image
    large_share: float = 0.1  # of the image; the score falls to 0 here, as area alone then suffices


_TUNING = _Tuning()


class Peaks(NamedTuple):
    """The clusters of colour that valleys in the density separate."""

    modes: Floats
    accents: Floats  # from 0 to 1: the degree to which each peak is a small, isolated colour
    center_clusters: Ints  # each centre's peak, as ids that sort like `modes` but may have gaps


def find_peaks(coreset: Coreset, settings: Settings) -> Peaks:
    """Cluster the centres by the mode that each ascends to, and merge the clusters.

    The first merge stage joins clusters with only a shallow valley between them, such as shades of
    one surface. The second absorbs the smallest clusters, except for accents: small colours that
    are far from all others.
    """
    centers = coreset.centers.centers
    weights = coreset.centers.weights
    bandwidth = _bandwidth(coreset, settings)
    modes, labels = find_modes(
        Density.of(centers, weights, bandwidth), centers, _TUNING.tolerance, hurry=True
    )
    densities = ClusterDensities.of(
        Density.of(centers, weights, bandwidth, labels, len(modes)), modes, _TUNING.tolerance
    )
    accents = _accent_scores(modes, coreset)
    # `roots` maps each cluster to the one that it has been merged into, or to itself.
    roots = merge_inseparable(densities, settings.separability, 1, _TUNING.ridgeline_points)
    members = Members(labels, np.asarray(np.bincount(labels, weights), np.float64), accents > 0)
    roots = merge_outliers(
        densities, members, roots, settings.coverage, 1, _TUNING.ridgeline_points
    )
    is_root = roots == np.arange(len(roots))
    return Peaks(modes[is_root], accents[is_root], roots[labels])


def _bandwidth(coreset: Coreset, settings: Settings) -> float:
    """Widen the kernel by the quantization error, so that gaps between centres make no valleys."""
    error = _mean_squared_error(
        coreset.points, coreset.shares, coreset.centers.centers, coreset.centers.labels
    )
    if settings.colors == "auto":
        return math.sqrt(_TUNING.auto_bandwidth**2 + error)
    return math.sqrt(_TUNING.bandwidth**2 + error / 2)


@kernel
def _mean_squared_error(points: Floats2D, shares: Floats, centers: Floats2D, labels: Ints) -> float:
    total = 0.0
    for i in range(len(points)):
        for axis in range(3):
            offset = points[i, axis] - centers[labels[i], axis]
            total += shares[i] * offset * offset
    return total


def _accent_scores(colors: Floats, coreset: Coreset) -> Floats:
    """Score each of `colors` as an accent, from 0 to 1.

    The score is continuous, so that similar images get similar palettes.
    """
    accents = np.empty(len(colors))
    _score_accents(colors, np.ascontiguousarray(coreset.points.T), coreset.shares, accents)
    return accents


@kernel
def _score_accents(colors: Floats2D, coords: Floats2D, shares: Floats, accents: Floats) -> None:
    for j in range(len(colors)):
        inner = weight_near(colors[j], _TUNING.accent_radius, coords, shares)
        outer = weight_near(colors[j], _TUNING.annulus_radius, coords, shares)
        isolation = _ramp(inner / (outer + 1e-300), _TUNING.isolation)
        accents[j] = (
            isolation
            * _ramp(inner, _TUNING.accent_share)
            * _ramp(inner, (_TUNING.large_share, 0.0))
        )


@subroutine
def _ramp(value: float, ends: tuple[float, float]) -> float:
    """Map `ends[0]` to 0 and `ends[1]` to 1 linearly, and clip the result to that range."""
    return min(max((value - ends[0]) / (ends[1] - ends[0]), 0.0), 1.0)
