"""How well palettes match some colours, or another palette, by name or in CIEDE2000."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._runtime.threads import map_chunks
from segmode.color.names import typicality
from segmode.color.notation import RGB
from segmode.color.spaces import to_lab
from segmode.color.swatch import Swatch

_CHUNK = 1 << 14


@dataclass(frozen=True)
class _Tuning:
    """How colours are compared in a search. Both values were chosen by eye."""

    # The width of the Gaussian similarity, in CIEDE2000 units. A colour 5 away scores 0.82, and one
    # 15 away scores 0.17.
    bandwidth: float = 8.0
    # The power of a word's typicality. At 1, a large grey area that a few people call blue would
    # outrank a small one that is plainly blue.
    typicality_exponent: int = 2


_TUNING = _Tuning()


class QueryColor(NamedTuple):
    """One of the colours to look for."""

    color: RGB | str  # an exact colour, or a word of the model of names
    share: float = 0.0  # if it is one of a palette


class _Swatches(NamedTuple):
    """The swatches of all the palettes, concatenated."""

    rgb: Floats
    lab: Floats
    shares: Floats
    palette_indices: Ints  # the index of each swatch's palette


def match_palettes(palettes: Sequence[Sequence[Swatch]], query: Sequence[QueryColor]) -> Floats:
    """A score from 0 to 1 for each palette.

    It is the share of the palette that is near the query's colours. If those have shares of their
    own, it is the similarity of the two palettes instead.
    """
    rgb = np.array([swatch.rgb for palette in palettes for swatch in palette], np.float64).reshape(
        -1, 3
    )
    shares = np.array([swatch.share for palette in palettes for swatch in palette], np.float64)
    palette_indices = np.arange(len(palettes)).repeat(
        np.array([len(palette) for palette in palettes], np.int64)
    )
    swatches = _Swatches(rgb, to_lab(rgb), shares, palette_indices)
    if any(color.share for color in query):
        return _palette_similarity(swatches, query, len(palettes))
    amounts = np.array(
        [
            np.bincount(palette_indices, shares * _color_similarity(swatches, color), len(palettes))
            for color in query
        ]
    )
    # The geometric mean is 0 if any colour is missing. It is scaled so that equal parts score 1.
    return np.asarray(np.minimum(len(query) * np.prod(amounts ** (1 / len(query)), axis=0), 1))


def _palette_similarity(swatches: _Swatches, query: Sequence[QueryColor], count: int) -> Floats:
    """A soft histogram intersection, the smaller of both directions, times the colours' similarity."""
    query_overlap = np.zeros(count)
    closeness = np.zeros(count)
    query_shares = np.zeros(len(swatches.shares))
    for color in query:
        similarity = _color_similarity(swatches, color)
        query_overlap += np.minimum(
            np.bincount(swatches.palette_indices, swatches.shares * similarity, count), color.share
        )
        query_shares += color.share * similarity
        nearest = np.zeros(count)
        np.maximum.at(nearest, swatches.palette_indices, similarity * (swatches.shares > 0))
        closeness += color.share * nearest
    palette_overlap = np.bincount(
        swatches.palette_indices, np.minimum(swatches.shares, query_shares), count
    )
    return np.asarray(np.minimum(query_overlap, palette_overlap) * closeness).round(12)


def _color_similarity(swatches: _Swatches, sought: QueryColor) -> Floats:
    """How similar each swatch is to the `sought` colour, from 0 to 1."""
    if isinstance(sought.color, str):
        return typicality(swatches.rgb, sought.color) ** _TUNING.typicality_exponent
    from skimage.color import deltaE_ciede2000

    lab = to_lab([sought.color])
    distances = map_chunks(
        lambda start, stop: deltaE_ciede2000(lab, swatches.lab[start:stop]),
        len(swatches.lab),
        _CHUNK,
    )
    return np.asarray(np.exp(-0.5 * (np.concatenate(distances) / _TUNING.bandwidth) ** 2))
