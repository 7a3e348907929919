"""The palette pipeline: summarise the colours, fit a palette, label the pixels, and smooth."""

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
    colors: Bytes  # k x 3 sRGB
    counts: Ints  # the number of pixels of each colour
    bin_labels: Bytes  # each bin's colour, numbered from 1


class Labelling(NamedTuple):
    """A label map with its palette. Label i has `colors[i - 1]`, and 0 marks hidden pixels."""

    labels: Bytes
    colors: Bytes
    counts: Ints
    fit: Fit | None  # None for a given palette


def label_picture(picture: Picture, settings: Settings) -> Labelling:
    """Run the whole pipeline."""
    if settings.palette is not None:
        return _smoothed(picture, _label_given(picture, settings.palette, settings), None, settings)
    summary = summary_for(picture, settings)
    fit = fit_palette(summary, settings)
    labelling = _label_fitted(picture, summary.graphic, fit, settings)
    return _smoothed(picture, labelling, summary.graphic, settings)


def palette_of(picture: Picture, settings: Settings) -> tuple[Bytes, Ints]:
    """Return the colours and pixel counts that `label_picture` would.

    The pixels are labelled only if the counts cannot be read from the histogram.
    """
    if settings.palette is not None:
        return label_picture(picture, settings)[1:3]
    summary = summary_for(picture, settings)
    fit = fit_palette(summary, settings)
    if settings.smooth or _has_blended_edges(summary.graphic):
        labelling = _label_fitted(picture, summary.graphic, fit, settings)
        return _smoothed(picture, labelling, summary.graphic, settings)[1:3]
    return fit.colors, fit.counts


def summary_for(picture: Picture, settings: Settings) -> ColorSummary:
    """Summarise the picture's colours. The paper's method ignores graphics and opacity."""
    if settings.method == "paper":
        return ColorSummary(histogram_of(picture), None)
    return summarize_colors(picture, count_colors(picture), settings.colors)


def fit_palette(summary: ColorSummary, settings: Settings) -> Fit:
    """Fit a palette to `summary`, with its commonest colour first."""
    if settings.choose_from is not None:
        from segmode.palettes.catalogue import catalogue_colors

        colors, labels = catalogue_colors(summary, settings)
    elif settings.method == "paper":
        from segmode.palettes.paper import paper_colors

        colors, labels = paper_colors(summary, settings)
    else:
        colors, labels = refined_colors(summary, settings)
    counts = np.bincount(labels, summary.histogram.counts).astype(np.int64)
    fit = Fit(summary.histogram, colors, counts, (labels + 1).astype(np.uint8))
    return _sorted_by_count(fit)[0]


def fit_given(picture: Picture, colors: Bytes, settings: Settings) -> Fit:
    """Map the bins of `picture` to the nearest of the given `colors`, which keep their order."""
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


def _label_fitted(
    picture: Picture, graphic: Graphic | None, fit: Fit, settings: Settings
) -> Labelling:
    if graphic is not None and _has_blended_edges(graphic):
        return _label_with_edges(picture, graphic, fit, settings)
    return _label_by_bin(picture, fit)


def _label_by_bin(picture: Picture, fit: Fit) -> Labelling:
    labels = label_pixels(picture, fit.histogram, fit.bin_labels)
    return Labelling(labels, fit.colors, fit.counts, fit)


def _has_blended_edges(graphic: Graphic | None) -> bool:
    """Whether there are edge blends to resolve, and the graphic's colours fit in 8-bit labels."""
    return graphic is not None and graphic.has_blends and len(graphic.colors) <= MAX_COLORS


def _label_with_edges(
    picture: Picture, graphic: Graphic, fit: Fit, settings: Settings
) -> Labelling:
    """Label a graphic so that each blended edge pixel takes one of the colours that meet there."""
    space = SPACES[settings.space]
    nearest_colors, _ = nearest(space.encode(graphic.colors), space.encode(fit.colors))
    color_labels = np.append(0, nearest_colors + 1).astype(np.uint8)
    # If more colours were asked for than the graphic has, the extra ones are edge blends. Their
    # bins keep their labels.
    kept_labels = fit.bin_labels * ~np.isin(fit.bin_labels, color_labels)
    from segmode.graphics.edge_labels import label_graphic

    labels, counts = label_graphic(picture, fit.histogram, graphic, color_labels, kept_labels)
    counts = counts[1 : len(fit.colors) + 1]
    if not counts.all():  # Every palette colour must keep some pixels.
        return _label_by_bin(picture, fit)
    fit, new_labels = _sorted_by_count(fit._replace(counts=counts))
    from segmode.picture.runs import renumber

    renumber(labels, new_labels)
    return Labelling(labels, fit.colors, fit.counts, fit)


def _sorted_by_count(fit: Fit) -> tuple[Fit, Bytes]:
    """Sort the palette by falling pixel count, and also return the relabelling table.

    Colours that are mostly transparent, such as drop shadows, come last.
    """
    histogram, colors, counts, bin_labels = fit
    # `lexsort` sorts by the last key first. The colour itself only breaks ties.
    keys = [*colors.T[::-1], -counts]
    if histogram.weights is not histogram.counts:
        opacity = (
            np.bincount(bin_labels, histogram.weights)[1:]
            / np.bincount(bin_labels, histogram.counts)[1:]
        )
        keys.append(opacity < opacity.max() / 2)
    order = np.lexsort(keys)
    new_labels = np.zeros(len(order) + 1, np.uint8)
    new_labels[order + 1] = np.arange(1, len(order) + 1)
    return Fit(histogram, colors[order], counts[order], new_labels.take(bin_labels)), new_labels


def _smoothed(
    picture: Picture, labelling: Labelling, graphic: Graphic | None, settings: Settings
) -> Labelling:
    if not settings.smooth:
        return labelling
    from segmode.labels.smoothing import smooth_labels  # Imported late, as it loads OpenCV.

    labels = smooth_labels(picture, labelling.labels, labelling.colors, is_flat=graphic is not None)
    from segmode.picture.runs import count_labels

    return labelling._replace(labels=labels, counts=count_labels(labels, len(labelling.colors)))
