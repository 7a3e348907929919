"""Deciding whether a picture is a flat graphic, and finding the colours that it was drawn with."""

from dataclasses import dataclass, replace

import numpy as np

from segmode._arrays import Bytes, Floats
from segmode.color.spaces import to_bytes, to_lab
from segmode.engine.core import deduplicate, nearest
from segmode.graphics.blends import blend_distances
from segmode.graphics.graphic import MIN_COLOR_DISTANCE, Graphic
from segmode.graphics.homogeneity import BinStatistics, measure_homogeneity
from segmode.graphics.low_gradient_modes import JPEG_NOISE, is_noisy, low_gradient_colors
from segmode.graphics.solid_fills import (
    MIN_SPACING,
    aliased_colors,
    median_spacing,
    solid_fill_colors,
)
from segmode.histogram.histogram import Histogram
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji, beside photographs on plain white."""

    background_radius: float = 4.0  # in ΔE around the commonest colour; the rest is foreground
    # Shares of the foreground's uniform pixels. The margin keeps a few pixels from deciding.
    uniform_margin: int = 600  # in pixels
    max_gradient_share: float = 0.36  # further than half of `JPEG_NOISE` from every colour
    max_shading_share: float = 0.055  # further than `JPEG_NOISE` from every colour
    # In a small foreground that is largely edges, JPEG noise cannot be told from shading.
    small_edge_share: float = 0.37  # of the foreground
    small_edge_pixels: int = 6000
    # Closely spaced colours with few solid pixels are the steps of a gradient.
    min_banding_colors: int = 3
    min_solid_share: float = 0.5  # of the foreground
    many_colors: int = 16  # blends of more colours than this can explain any pixel
    texture_distance: float = 20.0  # in sRGB levels; a pixel further from every blend is texture
    texture_margin: int = 1200  # in pixels, by which texture may outnumber the smooth fills
    max_texture_share: float = 0.6  # of the foreground


_TUNING = _Tuning()


def detect_graphic(
    picture: Picture, histogram: Histogram, sample_weights: Bytes | None
) -> Graphic | None:
    """Describe the picture as a flat graphic, or return None if it is a photograph.

    `histogram` must be detailed. Pixels whose sample weight is 0 are ignored.
    """
    # Antialiasing would have softened the alpha channel too, so a binary one suggests a sprite.
    has_hard_alpha = (
        sample_weights is None and picture.alpha is not None and not picture.alpha.all()
    )
    if sample_weights is not None:
        picture = replace(picture, visible=sample_weights > 0)
    bins = measure_homogeneity(picture, histogram)

    if is_noisy(bins):
        colors, noise = low_gradient_colors(bins), JPEG_NOISE
    elif (aliased := aliased_colors(bins, has_hard_alpha)) is not None:
        return Graphic(_distinct(aliased), MIN_COLOR_DISTANCE, has_blends=False)
    else:
        colors, noise = solid_fill_colors(bins), MIN_COLOR_DISTANCE
    if len(colors) and _explains_picture(colors, bins):
        return Graphic(_distinct(colors), noise, has_blends=True)
    return None


def _distinct(rgb: Floats) -> Bytes:
    return to_bytes(rgb[deduplicate(to_lab(rgb), MIN_COLOR_DISTANCE)[0]])


def _explains_picture(colors: Floats, bins: BinStatistics) -> bool:
    """Whether the picture is only `colors` and their blends, with no gradients, shading or texture.

    Only the foreground is judged, since a photograph may have a plain background too.
    """
    rgb, lab, pixels = bins
    background = lab[pixels.total.argmax()]
    is_foreground = np.linalg.norm(lab - background, axis=1) > _TUNING.background_radius
    distances = np.sqrt(nearest(lab, to_lab(colors))[1])
    is_inexact = is_foreground & (distances > JPEG_NOISE / 2)
    is_unmatched = is_foreground & (distances > JPEG_NOISE)
    foreground = pixels.total @ is_foreground
    unmatched = pixels.total @ is_unmatched
    solid = pixels.solid @ is_foreground
    uniform = pixels.uniform @ is_foreground + _TUNING.uniform_margin

    # Blends lie on edges, so uniform pixels that match no colour mean a gradient or shading.
    has_gradient = pixels.uniform @ is_inexact > _TUNING.max_gradient_share * uniform
    has_shading = pixels.uniform @ is_unmatched > _TUNING.max_shading_share * uniform
    is_small = _TUNING.small_edge_share * foreground < unmatched < _TUNING.small_edge_pixels
    has_banding = (
        len(colors) >= _TUNING.min_banding_colors
        and median_spacing(to_lab(colors)) < MIN_SPACING
        and solid < _TUNING.min_solid_share * foreground
    )
    if has_gradient or (has_shading and not is_small) or has_banding:
        return False
    if len(colors) > _TUNING.many_colors:
        return bool(solid > _TUNING.min_solid_share * foreground)

    is_texture = blend_distances(rgb[is_unmatched], colors) > _TUNING.texture_distance
    texture = pixels.total[is_unmatched] @ is_texture
    fills = pixels.smooth @ (is_foreground & ~is_unmatched)
    return bool(
        texture <= min(fills + _TUNING.texture_margin, _TUNING.max_texture_share * foreground)
    )
