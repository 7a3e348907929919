"""Choosing a palette as a person would: by what catches the eye, and not by area alone."""

import math
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.color.spaces import Space
from segmode.engine.core import Density, climb, nearest
from segmode.histogram.radius import weight_within
from segmode.palettes.coreset import Coreset
from segmode.palettes.peaks import Peaks
from segmode.palettes.search import (
    WeightedSamples,
    bell_root,
    empty_samples,
    label_of,
    search,
    settle,
    squared_distance,
)

# Distances are in ΔE. The constants were chosen on BSDS500 and on people's palettes of artworks.
_CROWD_REACH = np.float32(512)  # squared; the bell is close to a Gaussian of bandwidth 8
_BRIGHT = 70.0  # from this lightness a colour's say grows, and at white it has doubled
_SPARSE = 0.0025  # the density below which a colour gains no more by being rare
_VIVID_CHROMA = 35.0  # doubles a colour's say
_ACCENT_SAY = 0.06  # a full accent has this much of the say
_REWARD = 330.0  # for pixels that look the same as their colour
_MODE_REWARD = 650.0  # the same in the last climb, which ends near the mode
_VIVID_LEAN = 0.017  # for each unit of chroma: people name a thing by its more vivid pixels
_MODE_STEPS = 12
_MODE_WORK = 100_000  # bins times steps; very many bins make a smooth density, which needs fewer
SWEEPS = 2
_MOST_SWEPT = 24  # with more colours than this, moving one gains little and takes long
BANDWIDTH = 4.0  # of the density whose modes are the palette
_SPIKE_SHARE = 0.6  # a bin with this much of the pull on a colour is that colour


class Objective(NamedTuple):
    """What an image asks of its palette."""

    votes: WeightedSamples  # of the cloud's points, and of the accents
    candidates: Floats
    salience: Floats  # each point's say for each unit of its share


def build_objective(coreset: Coreset, peaks: Peaks, space: Space) -> Objective:
    """A large area counts for less than its size, and a rare, vivid or bright colour for more."""
    votes = empty_samples(coreset.points, peaks.modes)
    salience = np.empty(len(coreset.points))
    centers = coreset.centers
    _cast_votes(
        space.to_lab(coreset.points),
        coreset.shares,
        centers.centers,
        centers.weights,
        peaks.accents,
        votes,
        salience,
    )
    return Objective(votes, np.concatenate([peaks.modes, centers.centers]), salience)


def choose_colors(objective: Objective, count: int, fixed: Floats) -> Floats:
    """`fixed`, and the best others to make up `count`."""
    sweeps = SWEEPS if count <= _MOST_SWEPT else 0
    return search(
        objective.votes, objective.candidates, fixed, count, fixed=len(fixed), sweeps=sweeps
    )


def choose_among(colors: Floats, count: int, objective: Objective) -> Floats:
    """The best `count` of `colors`, unchanged."""
    chosen = search(objective.votes, colors, colors[:0], count, sweeps=SWEEPS, steps=0)
    return colors[nearest(chosen, colors)[0]]


def highest_peak(coreset: Coreset, bins: Floats, shares: Floats, space: Space) -> Floats:
    """One colour cannot serve every pixel, so it is the top of the density rather than a compromise."""
    crowds = weight_within(coreset.centers.centers, 2 * BANDWIDTH, coreset.points, coreset.shares)
    density = Density.of(bins, shares, BANDWIDTH)
    top = density.scale(coreset.centers.centers[[crowds.argmax()]])
    climb(density, top, np.zeros(1, np.int64), 2e-3, 100)
    return climb_to_modes(density.unscale(top), 0, bins, shares, np.zeros(len(bins)), space)


def climb_to_modes(
    colors: Floats, fixed: int, bins: Floats, shares: Floats, salience: Floats, space: Space
) -> Floats:
    """Move each colour but the first `fixed` to the mode of the `bins` nearest to it.

    The bins' say still pulls faintly. A real peak hardly feels that, but without it a colour on a
    slope slides to its neighbour's border, and palettes drift.
    """
    votes = empty_samples(bins)
    _cast_last_votes(space.to_lab(bins), shares, salience, votes)
    steps = min(max(_MODE_WORK // len(bins), _MODE_STEPS // 3), _MODE_STEPS)
    modes = settle(votes, colors, fixed, steps)
    _snap(votes, bins, modes, np.zeros(len(modes)))
    modes[:fixed] = colors[:fixed]
    return modes


@kernel
def _cast_votes(
    lab: Floats2D,
    shares: Floats,
    centers: Floats2D,
    weights: Floats,
    accents: Floats,
    votes: WeightedSamples,
    salience: Floats,
) -> None:
    crowding = votes.values
    for j in range(len(centers)):
        x, y, z = np.float32(centers[j, 0]), np.float32(centers[j, 1]), np.float32(centers[j, 2])
        weight = np.float32(weights[j])
        for i in range(len(crowding)):
            height = bell_root(squared_distance(votes, i, x, y, z), _CROWD_REACH)
            crowding[i] += weight * (height * height) * (height * height)
    total = 0.0
    for i in range(len(shares)):
        appeal = (
            1 + _chroma(lab, i) / _VIVID_CHROMA + max(lab[i, 0] - _BRIGHT, 0.0) / (100 - _BRIGHT)
        )
        salience[i] = appeal / math.sqrt(crowding[i] + _SPARSE)
        total += salience[i] * shares[i]
    for i in range(len(shares)):
        salience[i] /= total
        votes.say[i] = salience[i] * shares[i]
        votes.reward[i] = _REWARD * shares[i]
    for peak in range(len(accents)):
        votes.say[len(shares) + peak] = _ACCENT_SAY * accents[peak]


@kernel
def _cast_last_votes(
    lab: Floats2D, shares: Floats, salience: Floats, votes: WeightedSamples
) -> None:
    for i in range(len(shares)):
        lean = 1 + _VIVID_LEAN / 4 * _chroma(lab, i)
        weight = shares[i] * (lean * lean) * (lean * lean)
        votes.say[i] = weight * salience[i]
        votes.reward[i] = weight * _MODE_REWARD


@subroutine
def _chroma(lab: Floats, i: int) -> float:
    return math.sqrt(lab[i, 1] * lab[i, 1] + lab[i, 2] * lab[i, 2])


@kernel
def _snap(votes: WeightedSamples, bins: Floats2D, modes: Floats2D, totals: Floats) -> None:
    """A flat colour's neighbours pull its mode a little off it; put it back."""
    for i in range(len(bins)):
        totals[label_of(votes, i)] += votes.values[i]
    for i in range(len(bins)):
        if votes.values[i] > _SPIKE_SHARE * totals[label_of(votes, i)]:
            for axis in range(3):
                modes[label_of(votes, i), axis] = bins[i, axis]
