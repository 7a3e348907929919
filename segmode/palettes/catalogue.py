"""Choosing the colours of a catalogue that represent an image best.

This is the k-medoids problem. A greedy choice is improved by swaps, as in the FasterPAM algorithm of
Schubert and Rousseeuw.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Floats2D, Ints, Singles, Singles2D
from segmode._constraints import CatalogueOption
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.notices import notify
from segmode._text import counted
from segmode.color.spaces import SPACES
from segmode.engine.core import nearest
from segmode.errors import InputError
from segmode.palettes.coreset import build_coreset
from segmode.palettes.fitting import refined_colors
from segmode.palettes.summary import ColorSummary
from segmode.settings import Settings


@dataclass(frozen=True)
class _Tuning:
    """Chosen by eye on photographs."""

    # A pixel costs d + d² / this, for a distance of d in ΔE. The square keeps small, distinct colours.
    outlier_distance: float = 40.0
    max_passes: int = 8  # over the catalogue, in search of swaps


_TUNING = _Tuning()
_FAR = np.float32(1e6)  # a cost above that of any two colours


class _Nearest(NamedTuple):
    """For each point, its two cheapest chosen colours."""

    slots: Ints  # of the cheapest, as an index into the chosen colours
    first: Singles
    second: Singles


def catalogue_colors(summary: ColorSummary, settings: Settings) -> tuple[Bytes, Ints]:
    """Return the chosen sRGB colours, and the index of each bin's nearest. Unused colours are left out."""
    assert settings.choose_from is not None
    rgb = _distinct_colors(settings.choose_from)
    if settings.colors == "auto":
        count = len(refined_colors(summary, replace(settings, choose_from=None))[0])
    elif (count := settings.colors) > len(rgb):
        notify(f"the catalogue has only {counted(len(rgb), 'colour')}, so {count} cannot be chosen")
    space = SPACES[settings.space]
    bins, candidates = space.encode(summary.histogram.colors), space.encode(rgb)
    shares = summary.histogram.weights / summary.histogram.weights.sum()
    if summary.graphic is None:
        points, shares = build_coreset(bins[shares > 0], shares[shares > 0], settings.centers)[:2]
    else:  # The blends along a graphic's edges need no colours of their own.
        points = space.encode(summary.graphic.colors)
        shares = np.bincount(nearest(bins, points)[0], shares, len(points)).astype(np.float64)
    chosen = best_subset(points, shares, candidates, min(count, len(rgb)))
    labels = nearest(bins, candidates[chosen])[0]
    is_used = np.bincount(labels, minlength=len(chosen)) > 0
    return rgb[chosen[is_used]], (is_used.cumsum() - 1)[labels]


def best_subset(points: Floats, weights: Floats, candidates: Floats, count: int) -> Ints:
    """The indices of at most `count` candidates that serve the weighted points at a low total cost."""
    costs = np.empty((len(candidates), len(points)), np.float32)
    _set_costs(
        np.array(points.T, np.float32, order="C"), weights.astype(np.float32), candidates, costs
    )
    state = _Nearest(np.zeros(len(points), np.int64), *np.full((2, len(points)), _FAR))
    chosen = np.empty(count, np.int64)
    chosen = chosen[: _add_greedily(costs, state.first, np.full(len(costs), np.inf), chosen)]
    _swap(costs, chosen, state, np.empty(len(chosen)))
    return chosen[np.unique(state.slots)]  # An early choice may have become needless.


@lru_cache(maxsize=4)
def _distinct_colors(catalogue: CatalogueOption) -> Bytes:
    if catalogue.names is None:
        raise InputError("stored settings do not hold the catalogue; give its file as choose_from")
    return np.array(list(catalogue.names), np.uint8)


@kernel
def _set_costs(coords: Singles2D, weights: Singles, candidates: Floats2D, costs: Singles2D) -> None:
    for row in range(len(costs)):
        x, y = np.float32(candidates[row, 0]), np.float32(candidates[row, 1])
        z = np.float32(candidates[row, 2])
        for i in range(len(weights)):
            dx, dy, dz = coords[0, i] - x, coords[1, i] - y, coords[2, i] - z
            square = dx * dx + dy * dy + dz * dz
            costs[row, i] = weights[i] * (
                np.sqrt(square) + square * np.float32(1 / _TUNING.outlier_distance)
            )


@kernel
def _add_greedily(costs: Singles2D, current: Singles, gains: Floats, chosen: Ints) -> int:
    """Add the candidate that gains most until `chosen` is full or none gains. Return their number.

    A gain can only fall as others are added, so an old one is a bound and is seldom computed again.
    """
    for count in range(len(chosen)):
        best, most = -1, 0.0
        for row in range(len(costs)):
            if gains[row] > most:
                total = 0.0
                for i in range(len(current)):
                    total += np.float64(current[i]) - min(costs[row, i], current[i])
                gains[row] = total
                if total > most:
                    best, most = row, total
        if best < 0:
            return count
        chosen[count] = best
        for i in range(len(current)):
            current[i] = min(current[i], costs[best, i])
    return len(chosen)


@kernel
def _swap(costs: Singles2D, chosen: Ints, state: _Nearest, losses: Floats) -> None:
    """Put each candidate in the place of the chosen one that is missed least, if the total falls."""
    _find_nearest(costs, chosen, state)
    unchanged = 0
    for step in range(_TUNING.max_passes * len(costs)):
        row = step % len(costs)
        gain = np.float32(0)
        for i in range(len(state.first)):
            gain += state.first[i] - min(costs[row, i], state.first[i])
        if gain > 0:
            for slot in range(len(chosen)):
                losses[slot] = 0
            for i in range(len(state.first)):
                kept = min(costs[row, i], state.first[i])
                losses[state.slots[i]] += min(costs[row, i], state.second[i]) - kept
            least = 0
            for slot in range(len(chosen)):
                least = slot if losses[slot] < losses[least] else least
            if gain > 1.0001 * losses[least]:
                chosen[least] = row
                _find_nearest(costs, chosen, state)
                unchanged = 0
        unchanged += 1
        if unchanged == len(costs):
            return


@subroutine
def _find_nearest(costs: Singles, chosen: Ints, state: _Nearest) -> None:
    slots, first, second = state
    for i in range(len(first)):
        first[i] = _FAR
        second[i] = _FAR
    for slot in range(len(chosen)):
        row = costs[chosen[slot]]
        for i in range(len(first)):
            cost, lowest = row[i], first[i]
            second[i] = min(second[i], max(cost, lowest))
            slots[i] = slot if cost < lowest else slots[i]
            first[i] = min(cost, lowest)
