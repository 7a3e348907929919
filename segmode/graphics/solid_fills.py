"""The colours of a losslessly stored graphic, such as a chart or a sprite.

A histogram alone cannot tell them from blends, since a long antialiased edge has as many pixels of
one blend as a small shape has of its colour. The local homogeneity of the pixels can.
"""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.color.spaces import to_ycc
from segmode.engine.core import nearest
from segmode.graphics.blends import blend_distances
from segmode.graphics.graphic import MIN_COLOR_DISTANCE
from segmode.graphics.homogeneity import BinStatistics

MIN_SPACING = 5.0  # In ΔE. Colours with a smaller median spacing are shades of a gradient.


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags, emoji, charts and sprites, drawn at 64 to 512 pixels."""

    blend_tolerance: float = 1.5  # in sRGB levels; rounding leaves a blend this far from its line

    # Pictures without antialiasing. The three counts are numbers of colours.
    sprite_colors: int = 32
    max_blend_test_colors: int = 64  # among more, any colour lies between some two others
    max_aliased_colors: int = 256
    sprite_spacing: float = 3.5  # in ΔE; it replaces `MIN_SPACING` up to `sprite_colors`
    min_pixels: int = 4  # a colour with fewer shows no structure
    min_ridge_share: float = 0.1  # of the median colour's pixels
    luma_weight: float = 0.3  # relative to chroma, when looking for JPEG's chroma blends
    chroma_blend_tolerance: float = 14.0  # in sRGB levels
    max_blend_share: float = 0.3  # of the colours that have no 2 x 2 block

    # Candidate colours.
    max_candidates: int = 200
    stroke_pixels: int = 6  # a stroke has at least this many ridge pixels
    stroke_ridge_share: float = 0.9  # and this share of its pixels are ridge pixels
    gradient_radius: float = 2.0  # in ΔE
    gradient_ratio: float = (
        2.5  # in a gradient, nearby colours have this many times a colour's pixels
    )
    interior_pixels: int = 8  # this many solid pixels are a clear interior
    interior_share: float = 0.1  # and so is this share of the colour's pixels
    variant_radius: float = 3.0  # in ΔE; transparency and resampling leave variants this near

    # Candidates with no clear interior.
    shape_ridge_share: float = 0.4  # of the pixels of a small shape that is no blend
    ringing: float = 24.0  # in sRGB levels; sharp resampling overshoots a colour by up to this
    min_foreground_share: float = 0.03  # that a stroke must account for

    # Candidates that lie between two other colours. Their rivals are the blends near them.
    rival_radius: float = 40.0  # in sRGB levels
    rival_ratio: int = 3  # a shape or a stroke has this many times the pixels of any rival
    between_ridge_share: float = 0.7  # a shape has this share of ridge pixels,
    between_picture_share: float = 0.004  # and this share of the picture
    between_stroke_pixels: int = 20  # a stroke has this many ridge pixels


_TUNING = _Tuning()
_FIRST_PASS_COLORS = 12  # This affects only the speed.


def aliased_colors(bins: BinStatistics, has_hard_alpha: bool) -> Floats | None:
    """Return every colour of a picture that has few colours and no antialiasing, or else None."""
    rgb, lab, pixels = bins
    commonest_first = rgb[(-pixels.total).argsort(kind="stable")]
    if len(rgb) == 1 or (has_hard_alpha and len(rgb) <= _TUNING.sprite_colors):
        return commonest_first
    if len(rgb) > _TUNING.max_aliased_colors:
        return None
    is_sprite = len(rgb) <= _TUNING.sprite_colors
    if median_spacing(lab) < (_TUNING.sprite_spacing if is_sprite else MIN_SPACING):
        return None
    if len(rgb) > _TUNING.max_blend_test_colors:
        has_structure = (
            np.median(pixels.total) >= _TUNING.min_pixels
            and np.median(pixels.ridge / pixels.total) > _TUNING.min_ridge_share
        )
        return commonest_first if has_structure else None
    is_thin = pixels.block == 0
    is_blend = (blend_distances(rgb, rgb) <= _TUNING.blend_tolerance) & (
        (pixels.ridge < pixels.total) | (pixels.total < _TUNING.min_pixels)
    )
    # JPEG blends chroma but hardly luma, even along an edge that it leaves free of noise.
    chroma = to_ycc(rgb) * [_TUNING.luma_weight, 1, 1]
    is_blend |= (pixels.ridge == 0) & (
        blend_distances(chroma, chroma[~is_thin]) < _TUNING.chroma_blend_tolerance
    )
    has_few_blends = (is_blend & is_thin).sum() <= _TUNING.max_blend_share * is_thin.sum()
    return commonest_first if has_few_blends else None


def median_spacing(colors: Floats) -> float:
    """The median distance from one of `colors` to the nearest other."""
    distances = np.linalg.norm(colors[:, None] - colors, axis=2)
    np.fill_diagonal(distances, np.inf)
    return float(np.median(distances.min(axis=1)))


def solid_fill_colors(bins: BinStatistics) -> Floats:
    """The colours of an antialiased graphic's shapes and strokes."""
    rgb, _, pixels = bins
    candidates, has_interior = _find_candidates(bins)
    is_kept = np.ones(len(candidates), np.bool_)
    # Test the weakest first, so that of two colours that explain each other the stronger stays.
    for i in np.flatnonzero(~has_interior)[::-1]:
        is_kept[i] = False
        candidate = candidates[i]
        others = rgb[candidates[is_kept]]
        if (
            len(others)
            and blend_distances(rgb[candidate, None], others)[0] <= _TUNING.blend_tolerance
        ):
            is_kept[i] = _stands_out_among_blends(bins, candidate, others)
        elif (
            pixels.block[candidate]
            and pixels.ridge[candidate] >= _TUNING.shape_ridge_share * pixels.total[candidate]
        ):
            is_kept[i] = True
        else:
            is_kept[i] = _is_stroke_color(bins, candidate, others)
    return rgb[candidates[is_kept]]


def _find_candidates(bins: BinStatistics) -> tuple[Ints, Flags]:
    """Return the bins that may be fills or strokes, strongest first, and which have an interior."""
    _, lab, pixels = bins
    is_stroke = pixels.ridge >= np.maximum(
        _TUNING.stroke_pixels, _TUNING.stroke_ridge_share * pixels.total
    )
    order = np.lexsort((-pixels.total, -pixels.block))
    candidates = order[((pixels.block > 0) | is_stroke)[order]][: _TUNING.max_candidates]
    distances = np.linalg.norm(lab[candidates, None] - lab[candidates], axis=2)

    # One close neighbour is a second shade; many are a gradient.
    neighbors = (distances <= _TUNING.gradient_radius) * pixels.ridge[candidates]
    np.fill_diagonal(neighbors, 0)
    nearby_pixels = (
        bins.within(lab[candidates], _TUNING.gradient_radius, pixels.ridge)
        - pixels.ridge[candidates]
    )
    nearby_pixels -= neighbors.max(axis=1, initial=0)
    counts, solid = pixels.total[candidates], pixels.solid[candidates]
    is_isolated = nearby_pixels <= np.where(solid > 0, _TUNING.gradient_ratio, 1) * counts

    has_interior = (solid > _TUNING.interior_share * counts) | (solid >= _TUNING.interior_pixels)
    # Drop a candidate that is only a slight variant of a stronger one.
    radii = np.where(has_interior, MIN_COLOR_DISTANCE, _TUNING.variant_radius)
    is_variant = np.tril(is_isolated & (distances < radii[:, None]), -1).any(axis=1)
    kept = is_isolated & ~is_variant
    return candidates[kept], has_interior[kept]


def _stands_out_among_blends(bins: BinStatistics, candidate: int, others: Floats) -> bool:
    """Whether a colour that lies between `others` is too common for a blend, as a chart's grey line is."""
    rgb, _, pixels = bins
    count, ridge = pixels.total[candidate], pixels.ridge[candidate]
    distances = np.linalg.norm(rgb - rgb[candidate], axis=1)
    is_rival = (distances > 0) & (distances < _TUNING.rival_radius) & (nearest(rgb, others)[1] > 0)
    is_shape = (
        pixels.block[candidate] > 0
        and ridge >= _TUNING.between_ridge_share * count
        and count >= _TUNING.between_picture_share * pixels.total.sum()
        and count >= _TUNING.rival_ratio * pixels.total[is_rival].max(initial=0)
    )
    is_stroke = ridge >= max(
        _TUNING.min_foreground_share * bins.foreground_pixels,
        _TUNING.between_stroke_pixels,
        _TUNING.stroke_ridge_share * count,
        _TUNING.rival_ratio * pixels.ridge[is_rival].max(initial=0),
    )
    return bool(is_shape or is_stroke)


def _is_stroke_color(bins: BinStatistics, candidate: int, others: Floats) -> bool:
    """Whether a colour with no interior is that of a thin stroke.

    It is if its blends with `others` explain enough pixels that blends of `others` alone do not.
    """
    rgb, _, pixels = bins
    if len(others) and np.linalg.norm(others - rgb[candidate], axis=1).min() < _TUNING.ringing:
        return False
    is_unexplained = pixels.solid == 0
    # The strongest colours explain most blends, which leaves few to try against every pair.
    for endpoints in (others[:_FIRST_PASS_COLORS], others):
        is_unexplained[is_unexplained] = (
            blend_distances(rgb[is_unexplained], endpoints) > _TUNING.blend_tolerance
        )
    is_explained = (
        blend_distances(rgb[is_unexplained], np.vstack([others, rgb[candidate]]), last_only=True)
        <= _TUNING.blend_tolerance
    )
    return bool(
        pixels.total[is_unexplained][is_explained].sum() + pixels.total[candidate]
        >= _TUNING.min_foreground_share * bins.foreground_pixels
    )
