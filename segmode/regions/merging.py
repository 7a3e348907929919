"""Agglomerative merging of neighbouring superpixels, the cheapest first.

A merge's cost is the log of the odds that people would draw a boundary between the two.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints, Ints2D, Singles, Singles2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.regions.features import CENTERS, CHROMA_EDGE, FINE_EDGE, RELATIVE_EDGE
from segmode.regions.graph import (
    AREA,
    LENGTH,
    LIGHTNESS,
    LIGHTNESS_SQUARED,
    PERIMETER,
    ROUGHNESS,
    Graph,
)

# In the order of `describe`. scripts/fit_regions.py fits them on BSDS500 train.
WEIGHTS = {
    "constant": -0.24,
    "smaller area": 0.31,
    "larger area": 0.26,
    "fine edge": 1.11,
    "edge against its surroundings": 0.66,
    "chroma edge": -0.15,
    "enclosure": -1.52,
    "colour distance": 4.43,
    "texture distance": 1.09,
    "lightness gap": -0.56,
    "darker lightness": -0.27,
    "lesser roughness": -0.42,
    "greater roughness": -0.24,
    "lesser variance": 0.34,
}


@dataclass(frozen=True)
class _Tuning:
    """These adjust the fitted weights, in log odds. They were chosen by eye and on BSDS500 train."""

    # An image with only weak boundaries could end as one region, so stopping gets easier as few
    # regions are left. The scores hardly change from 0 to 1.
    stopping_bias: float = 0.5
    # pixels; the blends along an edge resemble neither side, so narrower superpixels merge cheaply
    sliver_width: float = 3.5
    sliver_discount: float = 12.0  # for a superpixel of no width
    # People seldom outline specks, but a clear spot on a plain background is a region.
    spot_cost: float = 12.0
    plain_background: float = 1.0  # the log of a spot's edge over its background's roughness


_TUNING = _Tuning()


class _Workspace(NamedTuple):
    roots: Singles2D  # see `square_roots`
    border_costs: Floats  # of merging across each border
    features: Floats
    slots: Ints  # each superpixel's border with the one that is growing, or -1
    changed: Ints  # the borders whose costs are out of date


def stopping_levels(costs: Floats) -> Floats:
    """For each merge a level that never falls. The automatic count makes those up to 0."""
    return np.maximum.accumulate(costs) - _TUNING.stopping_bias * np.log(
        np.arange(len(costs), 0, -1) / 10
    )


def agglomerate(graph: Graph, weights: Floats) -> tuple[Ints, Floats]:
    """The merges in order, as pairs of a label and the one that it absorbs, and their costs."""
    size = len(graph.nodes)
    merges = np.empty((size, 2), np.int64)
    costs = np.empty(size)
    workspace = _Workspace(
        roots=square_roots(graph),
        border_costs=np.empty(len(graph.pairs)),
        features=np.empty(len(weights)),
        slots=np.full(size, -1),
        changed=np.empty(size, np.int64),
    )
    count = _agglomerate(
        Graph._make(array.copy() for array in graph), weights, merges, costs, workspace
    )
    return merges[:count], costs[:count]


def square_roots(graph: Graph) -> Singles:
    """The square roots of each superpixel's histograms, which Hellinger's distance compares."""
    return np.sqrt(
        graph.histograms / np.maximum(graph.nodes[:, AREA, None], 1e-30), dtype=np.float32
    )


@subroutine
def describe(
    a: Floats, b: Floats, roots_a: Singles, roots_b: Singles, border: Floats, out: Floats
) -> None:
    """The features of two nodes and their border."""
    light_a = a[LIGHTNESS] / a[AREA]
    light_b = b[LIGHTNESS] / b[AREA]
    rough_a = a[ROUGHNESS] / a[AREA]
    rough_b = b[ROUGHNESS] / b[AREA]
    variance = min(
        a[LIGHTNESS_SQUARED] / a[AREA] - light_a * light_a,
        b[LIGHTNESS_SQUARED] / b[AREA] - light_b * light_b,
    )
    out[0] = 1.0
    out[1] = math.log(min(a[AREA], b[AREA]))
    out[2] = math.log(max(a[AREA], b[AREA]))
    out[3] = math.log(border[FINE_EDGE] / border[LENGTH] + 0.1)
    out[4] = math.log(border[RELATIVE_EDGE] / border[LENGTH] + 0.1)
    out[5] = math.log(border[CHROMA_EDGE] / border[LENGTH] + 0.1)
    out[6] = border[LENGTH] / min(a[PERIMETER], b[PERIMETER])
    out[7] = _hellinger(roots_a[:CENTERS], roots_b[:CENTERS])
    out[8] = math.log(_hellinger(roots_a[CENTERS:], roots_b[CENTERS:]) + 0.05)
    out[9] = math.log(abs(light_a - light_b) + 2)
    out[10] = min(light_a, light_b) / 50
    out[11] = min(rough_a, rough_b)
    out[12] = max(rough_a, rough_b)
    out[13] = math.log(variance + 4)


@subroutine
def _hellinger(a: Singles, b: Singles) -> float:
    total = np.float32(0)
    for i in range(len(a)):
        total += (a[i] - b[i]) * (a[i] - b[i])
    return math.sqrt(total / 2)


@kernel
def _agglomerate(
    graph: Graph, weights: Floats, merges: Ints2D, costs: Floats, workspace: _Workspace
) -> int:
    """All borders are scanned for each merge, which is faster than a heap at these sizes."""
    nodes, histograms, pairs, borders = graph
    roots, border_costs, features, slots, changed = workspace
    for link in range(len(pairs)):
        border_costs[link] = _merge_cost(
            nodes, roots, pairs[link], borders[link], weights, features
        )
    live = len(pairs)
    count = 0
    while live:
        best = 0
        for link in range(live):
            best = link if border_costs[link] < border_costs[best] else best
        a, b = pairs[best, 0], pairs[best, 1]
        merges[count, 0] = a
        merges[count, 1] = b
        costs[count] = border_costs[best]
        count += 1
        _add(nodes[a], nodes[b])
        nodes[a, PERIMETER] -= 2 * borders[best, LENGTH]
        for i in range(histograms.shape[1]):
            histograms[a, i] += histograms[b, i]
            roots[a, i] = np.sqrt(histograms[a, i] / np.float32(nodes[a, AREA]))

        link = 0
        touched = 0
        while link < live:
            first, second = pairs[link, 0], pairs[link, 1]
            if (first == a) | (first == b) | (second == a) | (second == b):
                other = second if (first == a) | (first == b) else first
                if other != a and other != b and slots[other] < 0:
                    pairs[link, 0] = a
                    pairs[link, 1] = other
                    slots[other] = link
                    changed[touched] = link
                    touched += 1
                else:
                    # This is their shared border, or a second one with the same neighbour. The last
                    # border in the list takes its place.
                    if slots[other] >= 0:
                        _add(borders[slots[other]], borders[link])
                    live -= 1
                    pairs[link, 0] = pairs[live, 0]
                    pairs[link, 1] = pairs[live, 1]
                    border_costs[link] = border_costs[live]
                    for i in range(borders.shape[1]):
                        borders[link, i] = borders[live, i]
                    continue
            link += 1
        for i in range(touched):
            link = changed[i]
            border_costs[link] = _merge_cost(
                nodes, roots, pairs[link], borders[link], weights, features
            )
            slots[pairs[link, 1]] = -1
    return count


@subroutine
def _merge_cost(
    nodes: Floats, roots: Singles, pair: Ints, border: Floats, weights: Floats, features: Floats
) -> float:
    a, b = nodes[pair[0]], nodes[pair[1]]
    describe(a, b, roots[pair[0]], roots[pair[1]], border, features)
    width = 2 * min(a[AREA] / a[PERIMETER], b[AREA] / b[PERIMETER])
    cost = _TUNING.sliver_discount * min(width / _TUNING.sliver_width - 1, 0.0)
    cost += _TUNING.spot_cost * _spot_score(features)
    for i in range(len(weights)):
        cost += weights[i] * features[i]
    return cost


@subroutine
def _spot_score(features: Floats) -> float:
    """From 0 to 1: how clearly the smaller superpixel is a distinct spot on a plain background that surrounds it."""
    is_enclosed = min(max((features[6] - 0.6) / 0.3, 0.0), 1.0)
    is_distinct = min(max((features[7] - 0.6) / 0.2, 0.0), 1.0)
    is_sharp = min(max(features[3] - features[11] - _TUNING.plain_background, 0.0) / 0.5, 1.0)
    return float(is_enclosed * is_distinct * is_sharp)


@subroutine
def _add(total: Floats, part: Floats) -> None:
    for i in range(len(total)):
        total[i] += part[i]
