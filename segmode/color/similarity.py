"""How well palettes match some colours, or another palette, in CIEDE2000."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._runtime.threads import map_chunks
from segmode.color.names import names_of
from segmode.color.notation import RGB
from segmode.color.spaces import to_lab
from segmode.color.swatch import Swatch

_REACH = 8.0  # a colour 5 away counts for 82%, one 15 away for 17%, and grey for teal hardly at all
_NAMESAKE = 0.6  # what sky and navy count for when "blue" is sought
_CHUNK = 1 << 14


class Sought(NamedTuple):
    """One of the colours to look for."""

    rgb: RGB
    term: str | None = None  # if it was given as a basic colour term
    share: float = 0.0  # if it is one of a palette


class _Swatches(NamedTuple):
    """Those of all the palettes, end to end."""

    rgb: Floats
    lab: Floats
    shares: Floats
    owners: Ints


def match_palettes(palettes: Sequence[Sequence[Swatch]], sought: Sequence[Sought]) -> Floats:
    """From 0 to 1 for each palette: its share near the `sought` colours or, if they have shares, its likeness."""
    rgb = np.array([swatch.rgb for palette in palettes for swatch in palette], np.float64).reshape(
        -1, 3
    )
    shares = np.array([swatch.share for palette in palettes for swatch in palette], np.float64)
    owners = np.arange(len(palettes)).repeat(
        np.array([len(palette) for palette in palettes], np.int64)
    )
    swatches = _Swatches(rgb, to_lab(rgb), shares, owners)
    if any(color.share for color in sought):
        return _likeness(swatches, sought, len(palettes))
    amounts = np.array(
        [
            np.bincount(owners, shares * _nearness(swatches, color), len(palettes))
            for color in sought
        ]
    )
    # The geometric mean wants some of every colour; equal parts of them all score 1.
    return np.asarray(np.minimum(len(sought) * np.prod(amounts ** (1 / len(sought)), axis=0), 1))


def _likeness(swatches: _Swatches, sought: Sequence[Sought], count: int) -> Floats:
    """The share that the palettes have in common, seen from either side, times how near their colours are."""
    found = np.zeros(count)
    closeness = np.zeros(count)
    supply = np.zeros(len(swatches.shares))
    for color in sought:
        nearness = _nearness(swatches, color)
        found += np.minimum(
            np.bincount(swatches.owners, swatches.shares * nearness, count), color.share
        )
        supply += color.share * nearness
        nearest = np.zeros(count)
        np.maximum.at(nearest, swatches.owners, nearness * (swatches.shares > 0))
        closeness += color.share * nearest
    explained = np.bincount(swatches.owners, np.minimum(swatches.shares, supply), count)
    return np.asarray(np.minimum(found, explained) * closeness).round(12)


def _nearness(swatches: _Swatches, color: Sought) -> Floats:
    from skimage.color import deltaE_ciede2000

    lab = to_lab([color.rgb])
    distances = map_chunks(
        lambda start, stop: deltaE_ciede2000(lab, swatches.lab[start:stop]),
        len(swatches.lab),
        _CHUNK,
    )
    nearness = np.exp(-0.5 * (np.concatenate(distances) / _REACH) ** 2)
    if color.term is None:
        return np.asarray(nearness)
    return np.asarray(
        (1 - _NAMESAKE) * nearness + _NAMESAKE * (names_of(swatches.rgb) == color.term)
    )
