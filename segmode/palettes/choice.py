"""Choosing a given number of colours, and moving them to the modes of the colour density."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Floats2D
from segmode._runtime.kernels import kernel
from segmode.color.spaces import Space
from segmode.engine.core import nearest
from segmode.palettes.objective import Objective, final_samples
from segmode.palettes.search import WeightedSamples, label_of, refine, search


@dataclass(frozen=True)
class _Tuning:
    """Chosen on BSDS500 and on people's palettes of artworks."""

    bandwidth: float = 4.0  # in ΔE, of the density whose modes are the palette
    sweeps: int = 2  # how often the search tries to relocate each colour
    max_swept_colors: int = 24  # with more colours, relocating one gains little and takes long
    # Modal EM steps in the final ascent. Many bins make a smooth density, which needs fewer steps,
    # so bins times steps is kept near `ascent_budget`.
    min_ascent_steps: int = 4
    max_ascent_steps: int = 12
    ascent_budget: int = 100_000
    snap_share: float = 0.6  # a colour snaps to a bin that has this share of its Modal EM weight


_TUNING = _Tuning()
BANDWIDTH = _TUNING.bandwidth
SWEEPS = _TUNING.sweeps


def choose_colors(objective: Objective, count: int, fixed: Floats) -> Floats:
    """Return the `fixed` colours, followed by the best others that make up `count`."""
    sweeps = SWEEPS if count <= _TUNING.max_swept_colors else 0
    return search(
        objective.samples, objective.candidates, fixed, count, fixed=len(fixed), sweeps=sweeps
    )


def choose_among(colors: Floats, count: int, objective: Objective) -> Floats:
    """Return the best `count` of `colors`, with their values unchanged."""
    chosen = search(objective.samples, colors, colors[:0], count, sweeps=SWEEPS, steps=0)
    return colors[nearest(chosen, colors)[0]]  # The search rounds to single precision.


def climb_to_modes(
    colors: Floats, fixed: int, bins: Floats, shares: Floats, salience: Floats, space: Space
) -> Floats:
    """Move each colour but the first `fixed` to the mode of the `bins` nearest to it.

    The objective's squared-error term, weighted by `salience`, still applies weakly. It hardly
    moves a colour that has a true peak. Without it, a colour on a slope of the density would slide
    to the border with its neighbour, and similar images would get different palettes. The cost of
    outliers applies too, so that a colour stops short of a mode rather than abandon distant bins.
    """
    samples = final_samples(bins, shares, salience, space)
    affordable = _TUNING.ascent_budget // len(bins)
    steps = min(max(affordable, _TUNING.min_ascent_steps), _TUNING.max_ascent_steps)
    modes = refine(samples, colors, fixed, steps)
    _snap_to_dominant_bins(samples, bins, modes, np.zeros(len(modes)))
    modes[:fixed] = colors[:fixed]
    return modes


@kernel
def _snap_to_dominant_bins(
    samples: WeightedSamples, bins: Floats2D, modes: Floats2D, totals: Floats
) -> None:
    """Replace a mode by the bin that holds most of its weight, if there is one.

    Nearby bins shift the mode of a solid colour slightly; this restores the exact colour.
    """
    em_weights = samples.scratch  # As `refine` left them.
    for i in range(len(bins)):
        totals[label_of(samples, i)] += em_weights[i]
    for i in range(len(bins)):
        if em_weights[i] > _TUNING.snap_share * totals[label_of(samples, i)]:
            for axis in range(3):
                modes[label_of(samples, i), axis] = bins[i, axis]
