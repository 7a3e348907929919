"""Pieces and their borders as sums of cues, which add up when pieces merge."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats2D, Ints, Ints2D, Singles, Singles2D
from segmode._runtime.kernels import kernel
from segmode.engine.core import softmax
from segmode.picture.runs import Labels, borders, distinct_pairs
from segmode.regions.features import CENTERS, FINE_EDGE, TEXTONS, Features

AREA, LIGHTNESS, LIGHTNESS_SQUARED, ROUGHNESS, PERIMETER = range(5)  # the columns of `Graph.nodes`
LENGTH = 3  # the column of `Graph.borders` after the three edge cues

_COLOR_BANDWIDTH = 3.0  # in ΔE; it lets a histogram see that two centres are alike
_LEAST_ROUGHNESS = np.float32(0.3)


class Graph(NamedTuple):
    """Row i of `nodes` and `histograms` is label i; label 0 has no borders."""

    nodes: Floats2D  # sums over each piece's pixels, with area as a share of the whole
    histograms: Singles2D  # its share of the whole in each colour centre, then in each texton
    pairs: Ints2D  # m x 2 labels that touch
    borders: Floats2D  # sums along each pair's border


def build_graph(pieces: Labels, samples: Ints, owners: Ints, cues: Features, step: int) -> Graph:
    """`samples` are flat indices into the cues, which are `step` times smaller, and `owners` their pieces."""
    count = int(owners.max()) + 1
    nodes = np.zeros((count, 5))
    histograms = np.zeros((count, CENTERS + TEXTONS), np.float32)
    roughness = np.log(cues.edges[FINE_EDGE].ravel() + _LEAST_ROUGHNESS)
    _add_samples(
        samples,
        owners,
        cues.lightness.ravel(),
        roughness,
        cues.colors.ravel(),
        cues.textons.ravel(),
        nodes,
        histograms,
    )
    gaps = np.sum([np.square(axis[:, None] - axis) for axis in cues.centers.T], axis=0)
    likeness = softmax(-gaps / (2 * _COLOR_BANDWIDTH**2))
    _spread(histograms.copy(), likeness.astype(np.float32), histograms)

    sides = borders(pieces)
    pairs, links = distinct_pairs(*(pieces.ravel()[side] for side in sides))
    first, second = (cells_of(side, pieces.shape[1], step) for side in sides)
    sums = np.zeros((len(pairs), LENGTH + 1))
    _add_borders(links, first, second, cues.edges.reshape(LENGTH, -1), sums)
    sums /= step * len(samples)  # so that area over perimeter is in pixels of the cues
    nodes[:, PERIMETER] = np.bincount(pairs.ravel(), sums[:, LENGTH].repeat(2), count)
    return Graph(nodes, histograms, pairs, sums)


def cells_of(pixels: Ints, width: int, step: int) -> Ints:
    """Where flat indices into a picture of `width` lie in its reduction by `step`."""
    if step == 1:
        return pixels
    rows, columns = np.divmod(pixels, width)
    return np.asarray(rows // step * -(-width // step) + columns // step)


@kernel
def _add_samples(
    samples: Ints,
    owners: Ints,
    lightness: Singles,
    roughness: Singles,
    colors: Bytes,
    textons: Bytes,
    nodes: Floats2D,
    histograms: Singles2D,
) -> None:
    share = 1 / len(samples)
    for i in range(len(samples)):
        at = np.uint64(samples[i])
        piece = np.uint64(owners[i])
        nodes[piece, AREA] += share
        nodes[piece, LIGHTNESS] += share * lightness[at]
        nodes[piece, LIGHTNESS_SQUARED] += share * lightness[at] * lightness[at]
        nodes[piece, ROUGHNESS] += share * roughness[at]
        histograms[piece, colors[at]] += share
        histograms[piece, CENTERS + textons[at]] += share


@kernel
def _add_borders(links: Ints, first: Ints, second: Ints, edges: Singles2D, sums: Floats2D) -> None:
    """Add the mean edge cues of each pair of pixels to the row of their border."""
    for i in range(len(links)):
        link, one, other = np.uint64(links[i]), np.uint64(first[i]), np.uint64(second[i])
        for cue in range(LENGTH):
            sums[link, cue] += (edges[cue, one] + edges[cue, other]) / np.float32(2)
        sums[link, LENGTH] += 1


@kernel
def _spread(sharp: Singles2D, likeness: Singles2D, histograms: Singles2D) -> None:
    """The colour columns of `sharp` times `likeness`. A piece has few colours, and BLAS would vary by machine."""
    for piece in range(len(sharp)):
        out = histograms[piece]
        for other in range(len(likeness)):
            out[other] = 0
        for center in range(len(likeness)):
            share = sharp[piece, center]
            for other in range(len(likeness) if share else 0):
                out[other] += share * likeness[center, other]
