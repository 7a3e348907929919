"""What a picture is made of: its histogram and, if it is a graphic, its own colours.

Photograph or graphic is decided here, once.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats
from segmode.color.spaces import to_bytes, to_lab
from segmode.engine.core import deduplicate, nearest
from segmode.graphics.graphic import MIN_COLOR_DISTANCE, Graphic
from segmode.histogram.histogram import Histogram, add_detail, has_few_colors, weigh
from segmode.picture.picture import Picture
from segmode.picture.weights import sample_weights_of
from segmode.settings import Count

if TYPE_CHECKING:
    from segmode.graphics.homogeneity import Sample

_CELLS_FOR_A_COLOR = 4  # with fewer, cells may be too coarse to supply the count
_SMALL_PIXELS = 1 << 16  # JPEG's noise reaches most of a graphic this small
# Chosen on flags and emoji beside photographs on plain white. Distances are in ΔE.
_NOISE = 3.0
_GROUND = 4.0
_UNLIKE_BLENDS = 20.0  # levels of sRGB
_SMALL_FIGURE = 6000  # pixels; with fewer at edges, JPEG's noise cannot be told from shading
_MANY_COLORS = 16


class ColorSummary(NamedTuple):
    histogram: Histogram
    graphic: Graphic | None  # None for a photograph


def summarize_colors(
    picture: Picture, histogram: Histogram, colors: Count = "auto"
) -> ColorSummary:
    """From the `histogram` of the picture's cells, a survey that is fine enough for so many `colors`."""
    say = sample_weights_of(picture)
    is_coarse = colors != "auto" and len(histogram.cells) < _CELLS_FOR_A_COLOR * colors
    if not (
        is_coarse
        or has_few_colors(picture, histogram, is_small=picture.rgb.size < 3 * _SMALL_PIXELS)
    ):
        return ColorSummary(weigh(picture, histogram, say), None)
    histogram = weigh(picture, add_detail(picture, histogram), say)
    if not _has_spikes(histogram):
        return ColorSummary(histogram, None)
    voters = picture if say is None else replace(picture, visible=say > 0)
    # Antialiasing would have softened a cut-out's outline too.
    is_cut_hard = say is None and picture.alpha is not None and not picture.alpha.all()
    from segmode.graphics.homogeneity import sample_of

    return ColorSummary(histogram, _graphic_in(sample_of(voters, histogram), is_cut_hard))


def _has_spikes(histogram: Histogram) -> bool:
    """Whether a few colours stand out besides the ground, as in every graphic. It spares most photographs a pass."""
    homes = np.unique(histogram.cells, return_inverse=True)[1]
    cells = np.sort(np.bincount(homes, histogram.weights))[-2::-1]
    colors = np.sort(histogram.weights)[-2::-1]
    if len(colors) < 256 and np.count_nonzero(cells) >= 0.9 * len(colors):  # few, and well apart
        return True
    return bool(cells[:32].sum() >= 0.35 * cells.sum() and colors[:16].sum() >= 0.1 * colors.sum())


def _graphic_in(sample: "Sample", is_cut_hard: bool) -> Graphic | None:
    from segmode.graphics.low_gradient_modes import is_noisy, low_gradient_colors
    from segmode.graphics.solid_fills import crisp_colors, solid_fill_colors

    if is_noisy(sample):
        own = low_gradient_colors(sample)
        noise = _NOISE
    elif (crisp := crisp_colors(sample, is_cut_hard)) is not None:
        return Graphic(_distinct(crisp), MIN_COLOR_DISTANCE, has_blends=False)
    else:
        own = solid_fill_colors(sample)
        noise = MIN_COLOR_DISTANCE
    return (
        Graphic(_distinct(own), noise, has_blends=True)
        if len(own) and _explain(own, sample)
        else None
    )


def _distinct(rgb: Floats) -> Bytes:
    return to_bytes(rgb[deduplicate(to_lab(rgb), MIN_COLOR_DISTANCE)[0]])


def _explain(own: Floats, sample: "Sample") -> bool:
    """Whether the rest of the pixels are only the edges between the `own` colours.

    The commonest colour is left out, since a photograph may stand on a plain ground too.
    """
    rgb, lab, pixels = sample
    is_figure = np.linalg.norm(lab - lab[pixels.counted.argmax()], axis=1) > _GROUND
    distances = np.sqrt(nearest(lab, to_lab(own))[1])
    is_astray = is_figure & (distances > _NOISE)
    figure = pixels.counted @ is_figure
    astray = pixels.counted @ is_astray
    still = pixels.still @ is_figure + 600  # the margin keeps a few pixels from deciding

    is_gradient = pixels.still @ (is_figure & (distances > _NOISE / 2)) > 0.36 * still
    is_shaded = (
        pixels.still @ is_astray > 0.055 * still and not 0.37 * figure < astray < _SMALL_FIGURE
    )
    from segmode.graphics.solid_fills import usual_gap

    is_ramp = (
        len(own) >= 3 and usual_gap(to_lab(own)) < 5 and pixels.solid @ is_figure < 0.5 * figure
    )
    if is_gradient or is_shaded or is_ramp:
        return False
    if len(own) > _MANY_COLORS:  # they explain anything, so they must show that they are flat
        return bool(pixels.solid @ is_figure > 0.5 * figure)
    from segmode.graphics.blends import blend_misses

    texture = pixels.counted[is_astray] @ (blend_misses(rgb[is_astray], own) > _UNLIKE_BLENDS)
    return bool(texture <= min(pixels.calm @ (is_figure & ~is_astray) + 1200, 0.6 * figure))
