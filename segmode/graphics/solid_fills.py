"""The own colours of a graphic whose pixels are exact: a PNG, a chart, a sprite.

A histogram alone cannot tell them from blends, since a long antialiased edge has as many pixels of
one blend as a small shape has of its colour. How the pixels lie can.
"""

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.color.spaces import to_ycc
from segmode.engine.core import nearest
from segmode.graphics.blends import blend_misses
from segmode.graphics.homogeneity import Sample

# Chosen on flags, emoji, charts and sprites, drawn at 64 to 512 pixels.
_TIGHT = 1.5  # levels of sRGB: rounding leaves a blend this far from its line
_MOST_CANDIDATES = 200
_STRONGEST = 12  # colours; it changes the speed only
_HALO_RADIUS = 2.0  # ΔE
_HALO = 2.5  # in a gradient, colours within the radius have this many times a colour's own pixels
_ROUNDED = 3.0  # ΔE: transparency and resampling leave slight variants this near a colour
_RINGING = 24.0  # levels of sRGB: sharp resampling overshoots a colour by up to this
_LEAST_STROKE = 6  # pixels
_SPRITE_COLORS = 32


def crisp_colors(sample: Sample, is_cut_hard: bool) -> Floats | None:
    """Every colour of a picture that has few and no antialiasing; None for any other."""
    rgb, lab, pixels = sample
    commonest_first = rgb[(-pixels.counted).argsort(kind="stable")]
    if len(rgb) == 1 or (is_cut_hard and len(rgb) <= _SPRITE_COLORS):
        return commonest_first
    if len(rgb) > 256:
        return None
    if usual_gap(lab) < (3.5 if len(rgb) <= _SPRITE_COLORS else 5):  # the shades of a photograph
        return None
    if len(rgb) > 2 * _SPRITE_COLORS:  # among so many, any colour lies between some two
        return (
            commonest_first
            if np.median(pixels.counted) >= 4 and np.median(pixels.crest / pixels.counted) > 0.1
            else None
        )
    is_thin = pixels.block == 0
    is_blend = (blend_misses(rgb, rgb) <= _TIGHT) & (
        (pixels.crest < pixels.counted) | (pixels.counted < 4)
    )
    # JPEG blends chroma but hardly luma, even along an edge that it leaves free of noise.
    chroma = to_ycc(rgb) * [0.3, 1, 1]
    is_blend |= (pixels.crest == 0) & (blend_misses(chroma, chroma[~is_thin]) < 14)
    return commonest_first if (is_blend & is_thin).sum() <= 0.3 * is_thin.sum() else None


def usual_gap(colors: Floats) -> float:
    """The median distance from one of `colors` to the nearest other."""
    gaps = np.linalg.norm(colors[:, None] - colors, axis=2)
    np.fill_diagonal(gaps, np.inf)
    return float(np.median(gaps.min(axis=1)))


def solid_fill_colors(sample: Sample) -> Floats:
    """The colours of an antialiased graphic's shapes and strokes."""
    rgb, _, pixels = sample
    spikes, is_firm = _spikes(sample)
    is_kept = np.ones(len(spikes), np.bool_)
    # The weakest first, so that of two colours that explain each other the stronger stays.
    for doubtful in np.flatnonzero(~is_firm)[::-1]:
        is_kept[doubtful] = False
        spike = spikes[doubtful]
        others = rgb[spikes[is_kept]]
        if len(others) and blend_misses(rgb[spike, None], others)[0] <= _TIGHT:
            is_kept[doubtful] = _stands_out_among_blends(sample, spike, others)
        elif pixels.block[spike] and pixels.crest[spike] >= 0.4 * pixels.counted[spike]:
            is_kept[doubtful] = True
        else:
            is_kept[doubtful] = _is_ink(sample, spike, others)
    return rgb[spikes[is_kept]]


def _spikes(sample: Sample) -> tuple[Ints, Flags]:
    """The exact colours that may be a shape's or a stroke's, strongest first; and which clearly have an interior."""
    _, lab, pixels = sample
    is_stroke = pixels.crest >= np.maximum(_LEAST_STROKE, 0.9 * pixels.counted)
    order = np.lexsort((-pixels.counted, -pixels.block))
    spikes = order[((pixels.block > 0) | is_stroke)[order]][:_MOST_CANDIDATES]
    gaps = np.linalg.norm(lab[spikes, None] - lab[spikes], axis=2)

    # One close neighbour is a second shade; many are a gradient.
    neighbors = (gaps <= _HALO_RADIUS) * pixels.crest[spikes]
    np.fill_diagonal(neighbors, 0)
    halos = sample.within(lab[spikes], _HALO_RADIUS, pixels.crest) - pixels.crest[spikes]
    halos -= neighbors.max(axis=1, initial=0)
    counts, solid = pixels.counted[spikes], pixels.solid[spikes]
    is_alone = halos <= np.where(solid > 0, _HALO, 1) * counts

    is_firm = (solid > 0.1 * counts) | (solid >= 8)
    is_variant = np.tril(is_alone & (gaps < np.where(is_firm, 1, _ROUNDED)[:, None]), -1).any(
        axis=1
    )
    kept = is_alone & ~is_variant
    return spikes[kept], is_firm[kept]


def _stands_out_among_blends(sample: Sample, spike: int, others: Floats) -> bool:
    """Whether a colour that lies between `others` is too common for a blend, as a chart's grey line is."""
    rgb, _, pixels = sample
    count, crest = pixels.counted[spike], pixels.crest[spike]
    gaps = np.linalg.norm(rgb - rgb[spike], axis=1)
    is_rival = (gaps > 0) & (gaps < 40) & (nearest(rgb, others)[1] > 0)
    is_shape = (
        pixels.block[spike] >= 2 and crest >= 0.7 * count and count >= 0.004 * pixels.counted.sum()
    )
    if is_shape and count >= 2 * pixels.counted[is_rival].max(initial=0):
        return True
    return bool(
        crest
        >= max(0.03 * sample.off_ground, 20, 0.9 * count, 3 * pixels.crest[is_rival].max(initial=0))
    )


def _is_ink(sample: Sample, spike: int, others: Floats) -> bool:
    """Whether a colour with no interior explains, as its blends, enough pixels that `others` do not."""
    rgb, _, pixels = sample
    if len(others) and np.linalg.norm(others - rgb[spike], axis=1).min() < _RINGING:
        return False
    is_astray = pixels.solid == 0
    # The strongest colours explain most blends, which leaves few to try against every pair.
    for ends in (others[:_STRONGEST], others):
        is_astray[is_astray] = blend_misses(rgb[is_astray], ends) > _TIGHT
    is_explained = (
        blend_misses(rgb[is_astray], np.vstack([others, rgb[spike]]), last_only=True) <= _TIGHT
    )
    return bool(
        pixels.counted[is_astray][is_explained].sum() + pixels.counted[spike]
        >= 0.03 * sample.off_ground
    )
