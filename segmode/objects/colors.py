"""Each object's commonest colour, and its share of each colour of a palette."""

import math

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Ints, Ints2D, Singles3D
from segmode._runtime.kernels import kernel
from segmode.color.spaces import lab_planes
from segmode.palettes.choice import BANDWIDTH
from segmode.picture.runs import GroupedRuns

# An object's samples are all compared with each other. Their number is chosen within these limits
# so that a whole image takes about `_COMPARISONS`.
_SAMPLES = 16, 512
_COMPARISONS = 8_000_000
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def commonest_colors(rgb: Bytes, runs: GroupedRuns, areas: Ints) -> Bytes:
    """For each object, the colour of the sampled pixel at which its density in CIELAB is highest."""
    count = int(np.clip(math.sqrt(_COMPARISONS / len(areas)), *_SAMPLES))
    # One sample falls in each equal part of an object. The offsets vary, or they could all land in
    # the same column.
    parts = np.arange(count)
    quantiles = (parts + (0.5 + parts * _GOLDEN_RATIO) % 1) / count
    rows, columns = np.empty((2, len(areas), count), np.int64)
    _place_samples(runs, areas, quantiles, rows, columns)
    samples = rgb[rows, columns]
    densest = np.empty(len(areas), np.int64)
    _find_densest(lab_planes(samples), densest)
    return np.asarray(samples[np.arange(len(areas)), densest])


def color_shares(runs: GroupedRuns, color_labels: Bytes, colors: int) -> Floats:
    """Objects x colors: how each object's pixels divide among the labels of the palette."""
    counts = np.zeros((len(runs.bounds) - 1, colors + 1), np.int64)
    _count_colors(runs, color_labels, counts)
    return np.asarray(counts[:, 1:] / counts.sum(axis=1, keepdims=True))


@kernel
def _place_samples(
    runs: GroupedRuns, areas: Ints, quantiles: Floats, rows: Ints2D, columns: Ints2D
) -> None:
    """Find the pixels that lie at these rising `quantiles` of each object, in reading order."""
    for index in range(len(areas)):
        run = runs.bounds[index]
        passed = 0
        for sample in range(len(quantiles)):
            rank = int(quantiles[sample] * areas[index])
            while rank - passed > runs.rights[run] - runs.lefts[run]:
                passed += runs.rights[run] - runs.lefts[run] + 1
                run += 1
            rows[index, sample] = runs.rows[run]
            columns[index, sample] = runs.lefts[run] + rank - passed


@kernel
def _find_densest(lab: Singles3D, densest: Ints) -> None:
    """The density's kernel is 1 / (bandwidth + distance).

    Its cusp lets a flat colour win over the blends beside it, and its heavy tail lets a shaded body
    win over a small, even highlight.
    """
    for index in range(len(densest)):
        highest = np.float32(0)
        for i in range(lab.shape[2]):
            density = np.float32(0)
            for j in range(lab.shape[2]):
                lightness = lab[0, index, i] - lab[0, index, j]
                a = lab[1, index, i] - lab[1, index, j]
                b = lab[2, index, i] - lab[2, index, j]
                distance = np.sqrt(lightness * lightness + a * a + b * b)
                density += np.float32(1) / (np.float32(BANDWIDTH) + distance)
            if density > highest:
                highest = density
                densest[index] = i


@kernel
def _count_colors(runs: GroupedRuns, color_labels: Bytes2D, counts: Ints2D) -> None:
    for index in range(len(counts)):
        for run in range(runs.bounds[index], runs.bounds[index + 1]):
            for label in color_labels[runs.rows[run], runs.lefts[run] : runs.rights[run] + 1]:
                counts[index, label] += 1
