"""Superpixels and their borders as sums of features, which add up when superpixels merge."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats2D, Ints, Ints2D, Singles, Singles2D
from segmode._runtime.kernels import kernel
from segmode.engine.core import softmax
from segmode.picture.runs import Labels, borders, distinct_pairs
from segmode.regions.features import CENTERS, FINE_EDGE, TEXTONS, Features

AREA, LIGHTNESS, LIGHTNESS_SQUARED, ROUGHNESS, PERIMETER = range(5)  # the columns of `Graph.nodes`
LENGTH = 3  # the column of `Graph.borders` after the three edge features

_COLOR_BANDWIDTH = 3.0  # in ΔE; it lets a histogram see that two centres are alike
_LEAST_ROUGHNESS = np.float32(0.3)


class Graph(NamedTuple):
    """Row i of `nodes` and `histograms` is label i; label 0 has no borders."""

    nodes: Floats2D  # sums over each superpixel's pixels, with area as a share of the whole
    histograms: Singles2D  # its share of the whole in each colour centre, then in each texton
    pairs: Ints2D  # m x 2 labels that touch
    borders: Floats2D  # sums along each pair's border


def build_graph(
    superpixels: Labels, samples: Ints, owners: Ints, features: Features, step: int
) -> Graph:
    """`samples` are flat indices into the features, which are `step` times smaller, and `owners` their superpixels."""
    count = int(owners.max()) + 1
    nodes = np.zeros((count, 5))
    histograms = np.zeros((count, CENTERS + TEXTONS), np.float32)
    roughness = np.log(features.edges[FINE_EDGE].ravel() + _LEAST_ROUGHNESS)
    _add_samples(
        samples,
        owners,
        features.lightness.ravel(),
        roughness,
        features.colors.ravel(),
        features.textons.ravel(),
        nodes,
        histograms,
    )
    gaps = np.sum([np.square(axis[:, None] - axis) for axis in features.centers.T], axis=0)
    similarity = softmax(-gaps / (2 * _COLOR_BANDWIDTH**2))
    _smooth_histograms(histograms.copy(), similarity.astype(np.float32), histograms)

    sides = borders(superpixels)
    pairs, links = distinct_pairs(*(superpixels.ravel()[side] for side in sides))
    first, second = (cells_of(side, superpixels.shape[1], step) for side in sides)
    sums = np.zeros((len(pairs), LENGTH + 1))
    _add_borders(links, first, second, features.edges.reshape(LENGTH, -1), sums)
    sums /= step * len(samples)  # so that area over perimeter is in pixels of the features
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
        superpixel = np.uint64(owners[i])
        nodes[superpixel, AREA] += share
        nodes[superpixel, LIGHTNESS] += share * lightness[at]
        nodes[superpixel, LIGHTNESS_SQUARED] += share * lightness[at] * lightness[at]
        nodes[superpixel, ROUGHNESS] += share * roughness[at]
        histograms[superpixel, colors[at]] += share
        histograms[superpixel, CENTERS + textons[at]] += share


@kernel
def _add_borders(links: Ints, first: Ints, second: Ints, edges: Singles2D, sums: Floats2D) -> None:
    """Add the mean edge features of each pair of pixels to the row of their border."""
    for i in range(len(links)):
        link, one, other = np.uint64(links[i]), np.uint64(first[i]), np.uint64(second[i])
        for feature in range(LENGTH):
            sums[link, feature] += (edges[feature, one] + edges[feature, other]) / np.float32(2)
        sums[link, LENGTH] += 1


@kernel
def _smooth_histograms(sharp: Singles2D, similarity: Singles2D, histograms: Singles2D) -> None:
    """The colour columns of `sharp` times `similarity`. It is sparse, and BLAS would vary by machine."""
    for superpixel in range(len(sharp)):
        out = histograms[superpixel]
        for other in range(len(similarity)):
            out[other] = 0
        for center in range(len(similarity)):
            share = sharp[superpixel, center]
            for other in range(len(similarity) if share else 0):
                out[other] += share * similarity[center, other]
