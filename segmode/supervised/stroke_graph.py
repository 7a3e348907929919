"""The weighted graph of superpixels that strokes spread over. It does not depend on the strokes."""

import zlib
from dataclasses import dataclass
from weakref import WeakValueDictionary

import numpy as np

from segmode._arrays import Floats, Singles
from segmode.picture.picture import Picture
from segmode.regions.graph import AREA, LENGTH
from segmode.regions.pipeline import analyse_regions
from segmode.regions.tree import RegionTree


@dataclass(frozen=True)
class _Tuning:
    """The terms of an edge's log weight, chosen on BSDS500 train."""

    length_power: float = 0.75  # of the border's length
    boundary_cost: float = 12.0  # for a border that is certainly a boundary
    level_cost: float = 0.6  # for each unit of the log odds that it is one
    level_range: tuple[float, float] = -8.0, 6.0  # those odds are clipped to this
    color_cost: float = 0.14  # for each ΔE between the two mean colours


_TUNING = _Tuning()
_MAX_SHAPES = 1500  # The walk's memory grows with the square of the superpixels.


@dataclass(frozen=True, eq=False)
class StrokeGraph:
    """Row i of each array is superpixel i. Row 0 stands for the hidden pixels."""

    tree: RegionTree
    weights: Floats  # of each of `tree.pairs`
    histograms: Singles  # as in `Graph`


# Graphs that some result still holds, so that new strokes on the same pixels reuse them.
_LIVE_GRAPHS: WeakValueDictionary[tuple[int, ...], StrokeGraph] = WeakValueDictionary()


def stroke_graph(picture: Picture) -> StrokeGraph:
    """Build the picture's graph, unless an earlier result for the same pixels still has it."""
    key = (*picture.shape, *_checksums(picture))
    if (graph := _LIVE_GRAPHS.get(key)) is None:
        graph = _LIVE_GRAPHS[key] = _build(picture)
    return graph


def _checksums(picture: Picture) -> tuple[int, int]:
    colors = visibility = 0
    for start in range(0, picture.shape[0], picture.strip_rows):
        rgb, visible = picture.strip(start, start + picture.strip_rows)
        colors, visibility = zlib.crc32(rgb.data, colors), zlib.crc32(visible.data, visibility)
    return colors, visibility


def _build(picture: Picture) -> StrokeGraph:
    tree, graph, centers = analyse_regions(picture, "auto", _MAX_SHAPES)
    shares = graph.histograms[:, : len(centers)] / np.maximum(graph.nodes[:, AREA, None], 1e-30)
    means = np.einsum("nc,cd->nd", shares, centers)
    distances = np.linalg.norm(means[graph.pairs[:, 0]] - means[graph.pairs[:, 1]], axis=1)
    levels = tree.merge_levels(graph.pairs).clip(*_TUNING.level_range)
    logs = (
        _TUNING.length_power * np.log(graph.borders[:, LENGTH])
        - _TUNING.boundary_cost / (1 + np.exp(-levels))
        - _TUNING.level_cost * levels
        - _TUNING.color_cost * distances
    )
    return StrokeGraph(tree, np.exp(logs), graph.histograms)
