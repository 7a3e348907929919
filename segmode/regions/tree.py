"""The hierarchy of a picture's regions, which any count is cut from."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints, Singles, UInt16s
from segmode._runtime.kernels import kernel
from segmode.engine.core import components
from segmode.picture.runs import Labels, borders, distinct_pairs
from segmode.settings import Count


@dataclass(frozen=True, eq=False)
class RegionTree:
    superpixels: Labels  # from 1, with 0 for hidden pixels
    areas: Ints  # of each superpixel, and of 0
    pairs: Ints  # m x 2 superpixels that touch
    merges: Ints  # in order: a superpixel, and the one that it absorbs
    levels: Floats  # they never fall; the automatic count makes the merges up to 0
    is_complete: bool  # whether the picture has no finer superpixels

    @property
    def size(self) -> int:
        """The number of superpixels."""
        return len(self.areas) - 1

    def cut(self, count: Count) -> Ints:
        """Each superpixel's region, numbered from 1 by falling area; as near to `count` as there can be."""
        made = np.count_nonzero(self.levels <= 0) if count == "auto" else max(self.size - count, 0)
        roots = components(len(self.areas), self.merges[:made])
        areas = np.bincount(roots, self.areas)
        areas[0] = np.inf
        return np.asarray(np.argsort(-areas, kind="stable").argsort()[roots])

    def relabelled(self, cut: Ints) -> Labels:
        """The label map of a `cut`."""
        labels = np.empty(self.superpixels.shape, np.uint16)
        _look_up(self.superpixels.ravel(), cut.astype(np.uint16), labels.reshape(-1))
        return labels

    def strength(self) -> Singles:
        """At the first pixel of each pair across a border, the probability that the border is a real boundary."""
        first, second = borders(self.superpixels)
        pairs, links = distinct_pairs(
            self.superpixels.ravel()[first], self.superpixels.ravel()[second]
        )
        image = np.zeros(self.superpixels.size, np.float32)
        probabilities = (1 / (1 + np.exp(-self.merge_levels(pairs)))).astype(np.float32)
        np.maximum.at(image, first, probabilities[links])
        return image.reshape(self.superpixels.shape)

    def merge_levels(self, pairs: Ints) -> Floats:
        """The level at which each of m x 2 `pairs` of touching superpixels falls into one region."""
        pairs = pairs.copy()
        absorbed_by = np.arange(len(self.areas))
        ends = np.full(len(self.areas), len(self.merges))
        absorbed_by[self.merges[:, 1]] = self.merges[:, 0]
        ends[self.merges[:, 1]] = np.arange(len(self.merges))
        met = np.zeros(len(pairs), np.int64)
        # In each pair, replace the superpixel that is absorbed sooner by its absorber, until both agree.
        while len(apart := np.flatnonzero(pairs[:, 0] != pairs[:, 1])):
            side = ends[pairs[apart]].argmin(axis=1)
            met[apart] = ends[pairs[apart, side]]
            pairs[apart, side] = absorbed_by[pairs[apart, side]]
        return np.asarray(self.levels[met])


@kernel
def _look_up(superpixels: UInt16s, table: UInt16s, labels: UInt16s) -> None:
    """numpy's indexing would first convert the superpixels to 64 bits."""
    for i in range(len(superpixels)):
        labels[i] = table[superpixels[i]]
