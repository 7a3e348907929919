"""From a picture to its palette: histogram, centres, modes, and a label for every bin."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.color.notation import parse_color
from segmode.color.spaces import SPACES, to_bytes
from segmode.engine import Clustering
from segmode.engine._nearest import nearest
from segmode.palettes.cloud import Cloud
from segmode.palettes.histogram import Histogram, add_detail, histogram_of, label_pixels
from segmode.palettes.paper import PAPER_TOLERANCE, paper_colors
from segmode.palettes.refined import refined_colors
from segmode.picture.masking import without_faint_rim
from segmode.picture.matching import match_colors
from segmode.picture.picture import Picture
from segmode.settings import Settings


@dataclass(frozen=True, eq=False)
class Fit:
    """A palette, and how a histogram's bins map to it."""

    histogram: Histogram
    centers: Clustering  # the bins, quantized
    colors: Bytes  # k x 3
    counts: Ints
    bin_labels: Bytes  # from 1


def label_picture(picture: Picture, settings: Settings) -> tuple[Bytes, Bytes, Ints, Fit | None]:
    """The labels, their colours and counts, and the fit if its bins hold every pixel."""
    if settings.palette is not None:
        given = [parse_color(color) for color in settings.palette]
        labels, counts = match_colors(picture, given, settings.space)
        return labels, np.array(given, np.uint8), counts, None
    return _label_found(picture, _voters(picture, settings), settings)


def _label_found(picture: Picture, voters: Picture, settings: Settings) -> tuple[Bytes, Bytes, Ints, Fit | None]:
    fit = fit_picture(voters, settings)
    labels = label_pixels(voters, fit.histogram, fit.bin_labels)
    if voters is picture:
        return labels, fit.colors, fit.counts, fit
    rim = Picture(picture.rgb, None, np.not_equal(picture.visible, voters.visible))  # type: ignore[arg-type]
    rim_labels, rim_counts = match_colors(rim, fit.colors.tolist(), settings.space)
    order = np.argsort(-(fit.counts + rim_counts), kind="stable")
    numbers = np.append(0, order.argsort() + 1).astype(np.uint8)
    return numbers[labels + rim_labels], fit.colors[order], (fit.counts + rim_counts)[order], None


def palette_of(picture: Picture, settings: Settings) -> tuple[Bytes, Ints]:
    """The colours and counts of `label_picture`, without labelling if that can be done."""
    if settings.palette is not None:
        return label_picture(picture, settings)[1:3]
    if (voters := _voters(picture, settings)) is not picture:
        return _label_found(picture, voters, settings)[1:3]
    fit = fit_picture(picture, settings)
    return fit.colors, fit.counts


def voting_histogram(picture: Picture) -> Histogram:
    """The histogram of the pixels that have a say in a shared palette."""
    return histogram_of(without_faint_rim(picture))


def _voters(picture: Picture, settings: Settings) -> Picture:
    return picture if settings.method == "paper" else without_faint_rim(picture)


def fit_picture(picture: Picture, settings: Settings) -> Fit:
    """Find the palette of `picture`."""
    histogram = histogram_of(picture)
    fit = fit_histogram(histogram, settings)
    # Cells are too coarse only when they cannot supply the count.
    if histogram.index is None and settings.method == "refined" and settings.colors not in ("auto", len(fit.colors)):
        return fit_histogram(add_detail(picture, histogram), settings)
    return fit


def fit_given(picture: Picture, colors: Bytes, settings: Settings) -> Fit:
    """How the bins of `picture` map to the given `colors`, which keep their order."""
    histogram, space = histogram_of(picture), SPACES[settings.space]
    points = space.encode(histogram.colors)
    labels = nearest(points, space.encode(colors))[0]
    counts = np.bincount(labels, histogram.counts, len(colors)).astype(np.int64)
    centers = Cloud.of(points, histogram.counts, settings._center_count).centers
    return Fit(histogram, centers, colors, counts, (labels + 1).astype(np.uint8))


def fit_histogram(histogram: Histogram, settings: Settings) -> Fit:
    """Find the palette of the pixels counted in `histogram`."""
    space = SPACES[settings.space]
    points = space.encode(histogram.colors)
    if settings.method == "paper":
        cloud = Cloud.of(points, histogram.counts, settings._center_count, PAPER_TOLERANCE)
        modes, clusters = paper_colors(cloud.centers, settings)
        colors, merged = np.unique(to_bytes(space.decode(modes)), axis=0, return_inverse=True)
        labels = merged.reshape(-1)[clusters]
    else:
        colors, labels, cloud = refined_colors(histogram, points, settings)
    counts = np.bincount(labels, histogram.counts).astype(np.int64)
    order = np.lexsort((*colors.T[::-1], -counts))
    return Fit(histogram, cloud.centers, colors[order], counts[order], (order.argsort() + 1).astype(np.uint8)[labels])
