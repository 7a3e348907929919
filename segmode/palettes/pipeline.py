"""From a picture to its palette and labels: survey, fit, label, smooth."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.color.notation import parse_color
from segmode.color.spaces import SPACES
from segmode.engine.core import nearest
from segmode.graphics.graphic import Graphic
from segmode.histogram.histogram import Histogram, count_colors, histogram_of, label_pixels
from segmode.palettes.fitting import refined_colors
from segmode.palettes.summary import ColorSummary, summarize_colors
from segmode.picture.picture import Picture
from segmode.settings import MAX_COLORS, Settings


class Fit(NamedTuple):
    """A palette, and how a histogram's bins map to it."""

    histogram: Histogram
    colors: Bytes  # k x 3
    counts: Ints
    bin_labels: Bytes  # from 1


class Labelling(NamedTuple):
    labels: Bytes
    colors: Bytes
    counts: Ints
    fit: Fit | None  # None for a given palette


def label_picture(picture: Picture, settings: Settings) -> Labelling:
    """The whole pipeline."""
    if settings.palette is not None:
        return _smoothed(picture, _label_given(picture, settings.palette, settings), None, settings)
    summary = summary_for(picture, settings)
    return _label_found(picture, summary, fit_palette(summary, settings), settings)


def palette_of(picture: Picture, settings: Settings) -> tuple[Bytes, Ints]:
    """The colours and counts of `label_picture`, without labelling where the histogram tells them."""
    if settings.palette is not None:
        return label_picture(picture, settings)[1:3]
    summary = summary_for(picture, settings)
    fit = fit_palette(summary, settings)
    if settings.smooth or _has_edges(summary.graphic):
        return _label_found(picture, summary, fit, settings)[1:3]
    return fit.colors, fit.counts


def summary_for(picture: Picture, settings: Settings) -> ColorSummary:
    """The paper knows nothing of graphics or opacity."""
    if settings.method == "paper":
        return ColorSummary(histogram_of(picture), None)
    return summarize_colors(picture, count_colors(picture), settings.colors)


def fit_palette(summary: ColorSummary, settings: Settings) -> Fit:
    """The palette of the pixels in `summary`."""
    if settings.method == "paper":
        from segmode.palettes.paper import paper_colors

        colors, labels = paper_colors(summary, settings)
    else:
        colors, labels = refined_colors(summary, settings)
    counts = np.bincount(labels, summary.histogram.counts).astype(np.int64)
    return _ranked(Fit(summary.histogram, colors, counts, (labels + 1).astype(np.uint8)))[0]


def fit_given(picture: Picture, colors: Bytes, settings: Settings) -> Fit:
    """How the bins of `picture` map to the given `colors`, which keep their order."""
    histogram = histogram_of(picture)
    space = SPACES[settings.space]
    labels = nearest(space.encode(histogram.colors), space.encode(colors))[0]
    counts = np.bincount(labels, histogram.counts, len(colors)).astype(np.int64)
    return Fit(histogram, colors, counts, (labels + 1).astype(np.uint8))


def _label_given(picture: Picture, palette: tuple[str, ...], settings: Settings) -> Labelling:
    given = [parse_color(color) for color in palette]
    from segmode.picture.matching import match_colors

    labels, counts = match_colors(picture, given, settings.space)
    return Labelling(labels, np.array(given, np.uint8), counts, None)


def _label_found(
    picture: Picture, summary: ColorSummary, fit: Fit, settings: Settings
) -> Labelling:
    if summary.graphic is not None and _has_edges(summary.graphic):
        labelling = _label_with_edges(picture, summary.graphic, fit, settings)
    else:
        labelling = Labelling(
            label_pixels(picture, fit.histogram, fit.bin_labels), fit.colors, fit.counts, fit
        )
    return _smoothed(picture, labelling, summary.graphic, settings)


def _has_edges(graphic: Graphic | None) -> bool:
    return graphic is not None and graphic.has_blends and len(graphic.colors) <= MAX_COLORS


def _label_with_edges(
    picture: Picture, graphic: Graphic, fit: Fit, settings: Settings
) -> Labelling:
    space = SPACES[settings.space]
    nearest_colors, _ = nearest(space.encode(graphic.colors), space.encode(fit.colors))
    heirs = np.append(0, nearest_colors + 1).astype(np.uint8)
    # Any further colours, which only make up the count, are blends and keep their pixels.
    others = fit.bin_labels * ~np.isin(fit.bin_labels, heirs)
    from segmode.graphics.edge_labels import label_graphic

    labels, counts = label_graphic(picture, fit.histogram, graphic, heirs, others)
    counts = counts[1 : len(fit.colors) + 1]
    if not counts.all():
        return Labelling(
            label_pixels(picture, fit.histogram, fit.bin_labels), fit.colors, fit.counts, fit
        )
    fit, numbers = _ranked(fit._replace(counts=counts))
    from segmode.picture.runs import renumber

    renumber(labels, numbers)
    return Labelling(labels, fit.colors, fit.counts, fit)


def _ranked(fit: Fit) -> tuple[Fit, Bytes]:
    """`fit` in order of falling count, but with faint shadows last; and the new number of each label."""
    histogram, colors, counts, bin_labels = fit
    keys = [*colors.T[::-1], -counts]
    if histogram.weights is not histogram.counts:
        opacity = (
            np.bincount(bin_labels, histogram.weights)[1:]
            / np.bincount(bin_labels, histogram.counts)[1:]
        )
        keys.append(opacity < opacity.max() / 2)
    order = np.lexsort(keys)
    numbers = np.zeros(len(order) + 1, np.uint8)
    numbers[order + 1] = np.arange(1, len(order) + 1)
    return Fit(histogram, colors[order], counts[order], numbers.take(bin_labels)), numbers


def _smoothed(
    picture: Picture, labelling: Labelling, graphic: Graphic | None, settings: Settings
) -> Labelling:
    if not settings.smooth:
        return labelling
    from segmode.labels.smoothing import smooth_labels  # it loads OpenCV

    labels = smooth_labels(picture, labelling.labels, labelling.colors, is_flat=graphic is not None)
    from segmode.picture.runs import count_labels

    return labelling._replace(labels=labels, counts=count_labels(labels, len(labelling.colors)))
