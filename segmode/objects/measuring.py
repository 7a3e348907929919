"""Each object's size, by scikit-image, and its share of each colour."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode._jit import kernel
from segmode.objects.ellipses import ellipses_of, extents_along
from segmode.picture.grid import Labels, Runs


class Sizes(NamedTuple):
    """In pixels."""

    bbox: tuple[int, int, int, int]
    centroid: tuple[float, float]
    length: float
    width: float
    perimeter: float


def measure_sizes(labels: Labels, runs: Runs) -> list[Sizes]:
    """For each label from 1. Length and width are along and across its main axis."""
    from skimage.measure import regionprops

    width = labels.shape[1]
    angles = ellipses_of(runs, width).angles
    spans = np.sort([extents_along(runs, width, angles + turn) for turn in (0, np.pi / 2)], axis=0)
    centroids = runs.extents(width)[1].tolist()
    sizes = []
    for region, (x, y), (short, long) in zip(
        regionprops(labels), centroids, spans.T.tolist(), strict=True
    ):
        top, left, bottom, right = region.bbox
        sizes.append(
            Sizes(
                (left, top, right - left, bottom - top),
                (x, y),
                long,
                short,
                float(region.perimeter),
            )
        )
    return sizes


def color_shares(runs: Runs, color_labels: Bytes, colors: int) -> Floats:
    """objects x colors: how each object's pixels divide among the labels of the palette."""
    counts = np.zeros((runs.labels.max() + 1, colors + 1), np.int64)
    _count_colors(runs, color_labels.ravel(), counts)
    return np.asarray(counts[1:, 1:] / counts[1:].sum(axis=1, keepdims=True))


@kernel
def _count_colors(runs: Runs, color_labels: Bytes, counts: Ints) -> None:
    for run in range(len(runs.starts)):
        for i in range(runs.lengths[run] if runs.labels[run] else 0):
            counts[runs.labels[run], color_labels[runs.starts[run] + i]] += 1
