"""The palette of one colour: the colour that covers the most pixels.

A colour *covers* the pixels within a fixed radius of it. Its score is their share, plus a bonus that
falls linearly from the centre to the radius. The bonus keeps a solid colour exact, and prefers a
colour that pixels really have to a compromise that covers only a few more.

The k-means loss would give the mean, which may match no pixel. The highest mode of the density may
be a small solid area in a picture that is otherwise textured.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Singles, Singles2D
from segmode._runtime.kernels import kernel
from segmode.color.spaces import Space, to_bytes
from segmode.palettes.coreset import Coreset


@dataclass(frozen=True)
class _Tuning:
    """The first three define the result. The rest bound the search, and were checked on BSDS500."""

    radius: float = 15.0  # in ΔE; within it, two colours pass for shades of one
    # The bonus for an exact match. The best score covers at least 1 / (1 + bonus) of the most.
    bonus: float = 1 / 3
    min_own_coverage: float = (
        0.8  # a graphic's colour wins with this fraction of another's coverage
    )
    paired_points: int = 16  # the midpoints between this many of the heaviest points are tried too
    starts: int = 3  # of the local search
    steps: tuple[float, ...] = (4, 2, 2, 1, 1, 0.5)  # of the local search, in ΔE


_TUNING = _Tuning()
_STENCIL = np.array(list(itertools.product((0, -1, 1), repeat=3)))  # No move comes first, for ties.
_PAIRS = np.array(np.triu_indices(_TUNING.paired_points, 1))


def dominant_color(coreset: Coreset, bins: Floats, shares: Floats, space: Space) -> Floats:
    """Return the colour with the best score, as a palette of one.

    The score is not smooth, so a pattern search climbs it from the best few places in the coreset.
    """
    samples = _planes(bins, shares)
    colors = _starts(coreset)
    # Nothing outside the bins' bounding box is better, and the bound keeps a grey picture's colour grey.
    low, high = samples[:3].min(axis=1), samples[:3].max(axis=1)
    for step in _TUNING.steps:
        trials = _in_srgb((colors[:, None] + step * _STENCIL).reshape(-1, 3).clip(low, high), space)
        best = _scores(trials, samples).reshape(len(colors), -1).argmax(axis=1)
        colors = trials.reshape(len(colors), -1, 3)[np.arange(len(colors)), best]
    # The steps would only come near a solid colour, so the heaviest bins compete as they are.
    colors = np.concatenate([_in_srgb(_heaviest(bins, shares), space), colors])
    return colors[[_scores(colors, samples).argmax()]]


def dominant_among(colors: Floats, other: Floats, bins: Floats, shares: Floats) -> Floats:
    """Return the best of a graphic's `colors`, unless the one `other` colour covers far more."""
    samples = _planes(bins, shares)
    own = colors[[_scores(colors, samples).argmax()]]
    covered, rival = _scores(np.concatenate([own, other]), samples, bonus=0.0)
    return own if covered >= _TUNING.min_own_coverage * rival else other


def _starts(coreset: Coreset) -> Floats:
    """Return the best-scoring candidates, each at least half a radius from the better ones."""
    heaviest = _heaviest(coreset.points, coreset.shares)
    midpoints = heaviest[_PAIRS[:, _PAIRS[1] < len(heaviest)]].mean(axis=0)
    candidates = np.concatenate([heaviest, coreset.centers.centers, midpoints])
    scores = _scores(candidates, _planes(coreset.points, coreset.shares))
    starts = np.empty((_TUNING.starts, 3))
    for start in starts:
        start[:] = candidates[scores.argmax()]
        scores[np.square(candidates - start).sum(axis=1) < (_TUNING.radius / 2) ** 2] = 0
    return starts


def _in_srgb(colors: Floats, space: Space) -> Floats:
    """Round to 8-bit sRGB before scoring, since rounding later could leave a solid area uncovered."""
    return space.encode(to_bytes(space.decode(colors)))


def _heaviest(points: Floats, shares: Floats) -> Floats:
    count = min(_TUNING.paired_points, len(points))
    return points[np.sort(np.argpartition(shares, -count)[-count:])]


def _planes(points: Floats, shares: Floats) -> Singles:
    """Return the three coordinates and the shares as rows, which the kernel can vectorise."""
    return np.array([*points.T, shares], np.float32)


def _scores(colors: Floats, samples: Singles, bonus: float = _TUNING.bonus) -> Singles:
    scores = np.empty(len(colors), np.float32)
    _score_colors(np.ascontiguousarray(colors, np.float32), samples, bonus, scores)
    return scores


@kernel
def _score_colors(colors: Singles2D, samples: Singles2D, bonus: float, scores: Singles) -> None:
    zero, one = np.float32(0), np.float32(1)
    radius, slope = np.float32(_TUNING.radius), np.float32(bonus / _TUNING.radius)
    for j in range(len(colors)):
        total = zero
        for i in range(samples.shape[1]):
            x = samples[0, i] - colors[j, 0]
            y = samples[1, i] - colors[j, 1]
            z = samples[2, i] - colors[j, 2]
            depth = radius - np.sqrt(x * x + y * y + z * z)
            total += samples[3, i] * (one + slope * depth if depth >= zero else zero)
        scores[j] = total
