"""The colour summary of a picture: its histogram, and whether it is a photograph or a graphic."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode.graphics.graphic import Graphic
from segmode.histogram.histogram import Histogram, add_detail, apply_weights, has_few_colors
from segmode.picture.picture import Picture
from segmode.picture.weights import sample_weights_of
from segmode.settings import Count


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji, beside photographs on plain white."""

    min_cells_per_color: int = 4  # with fewer, the cells may be too coarse to supply the palette
    small_picture: int = 1 << 16  # in pixels; JPEG noise reaches most of a graphic this small
    # A picture may be a graphic if it has few colours, and nearly each has a cell to itself.
    few_colors: int = 256
    min_cells_per_bin: float = 0.9
    # It also may if its heaviest cells and bins both hold these shares of the foreground's weight.
    top_cells: int = 32
    top_cells_share: float = 0.35
    top_bins: int = 16
    top_bins_share: float = 0.1


_TUNING = _Tuning()


class ColorSummary(NamedTuple):
    """All that palette fitting needs to know about a picture."""

    histogram: Histogram
    graphic: Graphic | None  # None for a photograph


def summarize_colors(
    picture: Picture, histogram: Histogram, colors: Count = "auto"
) -> ColorSummary:
    """Weigh the coarse `histogram` by opacity, refine it if needed, and detect a flat graphic.

    Exact colours are counted only if the picture may be a graphic, or if the cells are too few to
    supply a palette of `colors` colours. The tests run from the cheapest to the dearest, so that
    most photographs need no further pass over their pixels.
    """
    sample_weights = sample_weights_of(picture)
    is_coarse = colors != "auto" and len(histogram.cells) < _TUNING.min_cells_per_color * colors
    is_small = picture.rgb.size < 3 * _TUNING.small_picture
    if not (is_coarse or has_few_colors(picture, histogram, is_small=is_small)):
        return ColorSummary(apply_weights(picture, histogram, sample_weights), None)
    histogram = apply_weights(picture, add_detail(picture, histogram), sample_weights)
    if not _has_dominant_colors(histogram):
        return ColorSummary(histogram, None)
    from segmode.graphics.detection import detect_graphic

    return ColorSummary(histogram, detect_graphic(picture, histogram, sample_weights))


def _has_dominant_colors(histogram: Histogram) -> bool:
    """Whether a few colours besides the background stand out, as they do in every graphic."""
    cell_of_bin = np.unique(histogram.cells, return_inverse=True)[1]
    # Both are in falling order, without the heaviest, which is taken to be the background.
    cells = np.sort(np.bincount(cell_of_bin, histogram.weights))[-2::-1]
    bins = np.sort(histogram.weights)[-2::-1]
    if len(bins) < _TUNING.few_colors and np.count_nonzero(
        cells
    ) >= _TUNING.min_cells_per_bin * len(bins):
        return True
    return bool(
        cells[: _TUNING.top_cells].sum() >= _TUNING.top_cells_share * cells.sum()
        and bins[: _TUNING.top_bins].sum() >= _TUNING.top_bins_share * bins.sum()
    )
