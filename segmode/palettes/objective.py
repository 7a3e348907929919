"""The weights of the palette objective, which favour what catches the eye over area alone.

`search.py` defines the objective and minimises it.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.color.spaces import Space
from segmode.palettes.coreset import Coreset
from segmode.palettes.peaks import Peaks
from segmode.palettes.search import WeightedSamples, empty_samples, kernel_root, squared_distance


@dataclass(frozen=True)
class _Tuning:
    """Chosen on BSDS500 and on people's palettes of artworks."""

    # In ΔE². The kernel that measures how common a colour is resembles a Gaussian of bandwidth 8.
    density_support: float = 512.0
    density_floor: float = 0.0025  # share of the pixels; a rarer colour gains no further weight
    bright_lightness: float = 70.0  # L*; above it a colour's weight grows, and doubles at white
    vivid_chroma: float = 35.0  # the CIELAB chroma that doubles a colour's weight
    accent_weight: float = 0.09  # the weight of a full accent, where all pixels together weigh 1
    reward: float = 330.0  # in ΔE², for each unit of share that matches a palette colour
    final_reward: float = 850.0  # the same in the final ascent, which should end near the mode
    # In ΔE², for each unit of share that is far from every palette colour. It goes by area alone,
    # so that a large, dull area is not given up for vivid details.
    outlier_cost: float = 700.0
    final_outlier_cost: float = 2100.0  # the same in the final ascent, against its larger reward
    # The relative gain in weight for each unit of chroma in the final ascent. People name a thing
    # by its more vivid pixels.
    chroma_bias: float = 0.017


_TUNING = _Tuning()


class Objective(NamedTuple):
    """The inputs of the palette search for one image."""

    samples: WeightedSamples  # the coreset's points, followed by the peaks
    candidates: Floats  # where a palette colour may start: the peaks and the k-center centres
    salience: Floats  # each coreset point's weight divided by its share of the pixels


def build_objective(coreset: Coreset, peaks: Peaks, space: Space) -> Objective:
    """Weigh a large area less than its size, and a rare, vivid or bright colour more."""
    samples = empty_samples(coreset.points, peaks.modes)
    salience = np.empty(len(coreset.points))
    centers = coreset.centers
    _set_weights(
        space.to_lab(coreset.points),
        coreset.shares,
        centers.centers,
        centers.weights,
        peaks.accents,
        samples,
        salience,
    )
    return Objective(samples, np.concatenate([peaks.modes, centers.centers]), salience)


def final_samples(bins: Floats, shares: Floats, salience: Floats, space: Space) -> WeightedSamples:
    """Weigh the histogram's own `bins` for the final ascent, which is finer than the search."""
    samples = empty_samples(bins)
    _set_final_weights(space.to_lab(bins), shares, salience, samples)
    return samples


@kernel
def _set_weights(
    lab: Floats2D,
    shares: Floats,
    centers: Floats2D,
    center_shares: Floats,
    accents: Floats,
    samples: WeightedSamples,
    salience: Floats,
) -> None:
    """Fill `salience` and the factors of each sample's loss."""
    density = samples.scratch  # A kernel density estimate at each sample, from the centres.
    support = np.float32(_TUNING.density_support)
    for j in range(len(centers)):
        x, y, z = np.float32(centers[j, 0]), np.float32(centers[j, 1]), np.float32(centers[j, 2])
        share = np.float32(center_shares[j])
        for i in range(len(density)):
            root = kernel_root(squared_distance(samples, i, x, y, z), support)
            density[i] += share * (root * root) * (root * root)
    bright = _TUNING.bright_lightness
    total = 0.0
    for i in range(len(shares)):
        vividness = _chroma(lab, i) / _TUNING.vivid_chroma
        brightness = max(lab[i, 0] - bright, 0.0) / (100 - bright)
        salience[i] = (1 + vividness + brightness) / math.sqrt(density[i] + _TUNING.density_floor)
        total += salience[i] * shares[i]
    for i in range(len(shares)):
        salience[i] /= total
        samples.weights[i] = salience[i] * shares[i]
        samples.rewards[i] = _TUNING.reward * shares[i]
        samples.outlier_costs[i] = _TUNING.outlier_cost * shares[i]
    for peak in range(len(accents)):
        samples.weights[len(shares) + peak] = _TUNING.accent_weight * accents[peak]


@kernel
def _set_final_weights(
    lab: Floats2D, shares: Floats, salience: Floats, samples: WeightedSamples
) -> None:
    for i in range(len(shares)):
        # The fourth power of this is close to exp(chroma_bias * chroma), and much faster.
        root = 1 + _TUNING.chroma_bias / 4 * _chroma(lab, i)
        weight = shares[i] * (root * root) * (root * root)
        samples.weights[i] = weight * salience[i]
        samples.rewards[i] = weight * _TUNING.final_reward
        samples.outlier_costs[i] = weight * _TUNING.final_outlier_cost


@subroutine
def _chroma(lab: Floats, i: int) -> float:
    return math.sqrt(lab[i, 1] * lab[i, 1] + lab[i, 2] * lab[i, 2])
