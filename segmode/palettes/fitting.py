"""From a colour summary to a palette, by the default method. `_fit_photograph` shows its stages."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode.color.spaces import SPACES, Space, to_bytes
from segmode.engine.core import deduplicate, nearest
from segmode.graphics.graphic import MIN_COLOR_DISTANCE
from segmode.palettes.choice import choose_among, choose_colors, climb_to_modes
from segmode.palettes.coreset import build_coreset
from segmode.palettes.objective import build_objective
from segmode.palettes.peaks import find_peaks
from segmode.palettes.summary import ColorSummary
from segmode.settings import MAX_COLORS, Settings, center_count


class _WeightedBins(NamedTuple):
    """The histogram bins that have positive weight, in the working colour space."""

    points: Floats
    shares: Floats


def refined_colors(summary: ColorSummary, settings: Settings) -> tuple[Bytes, Ints]:
    """Return the sRGB palette, and the index of each bin's nearest palette colour.

    This is `method="refined"`, the default, which builds on the published method in `paper.py`.
    """
    histogram, graphic = summary
    space = SPACES[settings.space]
    points = space.encode(histogram.colors)
    bins = _WeightedBins(points, histogram.weights / histogram.weights.sum())
    # Transparency can leave bins with no weight. They must not affect the palette.
    if histogram.weights is not histogram.counts and not bins.shares.all():
        bins = _WeightedBins(points[bins.shares > 0], bins.shares[bins.shares > 0])

    if settings.colors == 1:
        colors = _fit_one(bins, None if graphic is None else space.encode(graphic.colors), settings)
    elif graphic is None:
        colors = _fit_photograph(bins, np.empty((0, 3)), settings)
    else:
        colors = _fit_graphic(bins, space.encode(graphic.colors), settings)
    count = len(colors) if settings.colors == "auto" else settings.colors
    rgb, labels = _fill_to_count(to_bytes(space.decode(colors)), count, bins, space)
    if len(labels) < len(points):  # The bins with no weight need labels too.
        labels, _ = nearest(points, space.encode(rgb))
    return rgb, labels


def _fit_one(bins: _WeightedBins, graphic_colors: Floats | None, settings: Settings) -> Floats:
    """Return the one colour that covers the most pixels."""
    from segmode.palettes.dominant import dominant_among, dominant_color

    color = dominant_color(
        build_coreset(*bins, center_count(settings)), *bins, SPACES[settings.space]
    )
    return color if graphic_colors is None else dominant_among(graphic_colors, color, *bins)


def _fit_photograph(bins: _WeightedBins, fixed: Floats, settings: Settings) -> Floats:
    """Return a palette in the working space, starting with the `fixed` colours."""
    space = SPACES[settings.space]
    coreset = build_coreset(*bins, center_count(settings))  # k-center grouping
    peaks = find_peaks(coreset, settings)  # mode clustering and merging
    objective = build_objective(coreset, peaks, space)
    if settings.colors == "auto":
        from segmode.palettes.count import automatic_colors

        colors = automatic_colors(objective, coreset, peaks, space)
    else:
        colors = choose_colors(objective, settings.colors, fixed)
    salience = objective.salience[coreset.point_of_bin]
    return climb_to_modes(colors, len(fixed), *bins, salience, space)


def _fit_graphic(bins: _WeightedBins, graphic_colors: Floats, settings: Settings) -> Floats:
    """Return the graphic's colours, extended or reduced to the number that was asked for."""
    count = min(len(graphic_colors), MAX_COLORS) if settings.colors == "auto" else settings.colors
    if count == len(graphic_colors):
        return graphic_colors
    if count > len(graphic_colors):
        return _fit_photograph(bins, graphic_colors, settings)
    labels, _ = nearest(bins.points, graphic_colors)
    shares = np.bincount(labels, bins.shares, len(graphic_colors)).astype(np.float64)
    # The tiny share keeps a colour that is nearest to no bin from having no weight.
    coreset = build_coreset(graphic_colors, shares + 1e-12, len(graphic_colors))
    objective = build_objective(coreset, find_peaks(coreset, settings), SPACES[settings.space])
    return choose_among(graphic_colors, count, objective)


def _fill_to_count(rgb: Bytes, count: int, bins: _WeightedBins, space: Space) -> tuple[Bytes, Ints]:
    """Drop duplicate and unused colours, then add the bins with the largest error up to `count`.

    Returns the palette and the label of each bin. The palette is shorter than `count` if the
    picture has too few distinguishable colours.
    """
    untried = bins.shares.copy()
    while True:
        colors = space.encode(rgb)
        distinct, _ = deduplicate(colors, MIN_COLOR_DISTANCE)
        if len(distinct) < len(rgb):
            rgb, colors = rgb[distinct], colors[distinct]
        labels, squared = nearest(bins.points, colors)
        sizes = np.bincount(labels, minlength=len(rgb))
        if np.count_nonzero(sizes) < len(rgb):
            rgb = rgb[sizes > 0]
            labels = ((sizes > 0).cumsum() - 1)[labels]
        if len(rgb) == count:
            return rgb, labels
        errors = untried * squared * (squared >= MIN_COLOR_DISTANCE**2)
        if not errors.any():
            return rgb, labels
        worst = errors.argmax()
        untried[worst] = 0
        rgb = np.concatenate([rgb, to_bytes(space.decode(bins.points[worst, None]))])
