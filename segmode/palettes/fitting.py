"""From a survey to a palette, by the default method. `_photograph_colors` shows its stages."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.color.spaces import SPACES, Space, to_bytes
from segmode.engine.core import deduplicate, nearest
from segmode.graphics.graphic import MIN_COLOR_DISTANCE
from segmode.palettes.choice import (
    build_objective,
    choose_among,
    choose_colors,
    climb_to_modes,
    highest_peak,
)
from segmode.palettes.coreset import build_coreset
from segmode.palettes.peaks import find_peaks
from segmode.palettes.summary import ColorSummary
from segmode.settings import MAX_COLORS, Settings, center_count


class Voters(NamedTuple):
    """The bins that have a say, in the working space."""

    points: Floats
    shares: Floats


def refined_colors(summary: ColorSummary, settings: Settings) -> tuple[Bytes, Ints]:
    """The palette, and each bin's nearest colour."""
    histogram, graphic = summary
    space = SPACES[settings.space]
    points = space.encode(histogram.colors)
    voters = Voters(points, histogram.weights / histogram.weights.sum())
    if histogram.weights is not histogram.counts and not voters.shares.all():
        voters = Voters(points[voters.shares > 0], voters.shares[voters.shares > 0])

    if graphic is None:
        colors = _photograph_colors(voters, points[:0], settings)
    else:
        colors = _graphic_colors(voters, space.encode(graphic.colors), settings)
    count = len(colors) if settings.colors == "auto" else settings.colors
    rgb, labels = _complete(to_bytes(space.decode(colors)), count, voters, space)
    return rgb, labels if len(labels) == len(points) else nearest(points, space.encode(rgb))[0]


def _photograph_colors(voters: Voters, fixed: Floats, settings: Settings) -> Floats:
    space = SPACES[settings.space]
    coreset = build_coreset(*voters, center_count(settings))  # k-center
    peaks = find_peaks(coreset, settings)  # HMAC, and both merge stages
    objective = build_objective(coreset, peaks, space)
    if settings.colors == "auto":
        from segmode.palettes.count import automatic_colors

        colors = automatic_colors(objective, coreset, peaks, space)
    elif settings.colors == 1:
        return highest_peak(coreset, *voters, space)
    else:
        colors = choose_colors(objective, settings.colors, fixed)
    return climb_to_modes(colors, len(fixed), *voters, objective.salience[coreset.owners], space)


def _graphic_colors(voters: Voters, own: Floats, settings: Settings) -> Floats:
    count = min(len(own), MAX_COLORS) if settings.colors == "auto" else settings.colors
    if count == len(own):
        return own
    if count > len(own):
        return _photograph_colors(voters, own, settings)
    shares = np.bincount(nearest(voters.points, own)[0], voters.shares, len(own)).astype(np.float64)
    if count == 1:
        return own[[shares.argmax()]]
    coreset = build_coreset(own, shares + 1e-12, len(own))
    return choose_among(
        own, count, build_objective(coreset, find_peaks(coreset, settings), SPACES[settings.space])
    )


def _complete(rgb: Bytes, count: int, voters: Voters, space: Space) -> tuple[Bytes, Ints]:
    """Drop colours that repeat or have no pixels, and fill up to `count` with the worst-served bins."""
    untried = voters.shares.copy()
    while True:
        colors = space.encode(rgb)
        distinct, _ = deduplicate(colors, MIN_COLOR_DISTANCE)
        if len(distinct) < len(rgb):
            rgb, colors = rgb[distinct], colors[distinct]
        labels, distances = nearest(voters.points, colors)
        sizes = np.bincount(labels, minlength=len(rgb))
        if np.count_nonzero(sizes) < len(rgb):
            rgb = rgb[sizes > 0]
            labels = ((sizes > 0).cumsum() - 1)[labels]
        if len(rgb) == count:
            return rgb, labels
        needs = untried * distances * (distances >= MIN_COLOR_DISTANCE**2)
        if not needs.any():
            return rgb, labels
        worst = needs.argmax()
        untried[worst] = 0
        rgb = np.concatenate([rgb, to_bytes(space.decode(voters.points[worst, None]))])
