"""Label maps as runs, borders and connected parts. Pixels connect sideways and up and down."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags, Floats, Ints
from segmode._jit import kernel
from segmode.engine.core import components, join, numbered_components

Labels = NDArray[Any]


class Runs(NamedTuple):
    """Stretches of one label along a row, in reading order."""

    starts: Ints  # flat indices
    lengths: Ints
    labels: Ints

    @classmethod
    def of(cls, labels: Labels) -> "Runs":
        begins = np.ones(labels.shape, np.bool_)
        np.not_equal(labels[:, 1:], labels[:, :-1], out=begins[:, 1:])
        starts = np.flatnonzero(begins)
        return cls(
            starts, np.diff(starts, append=labels.size), labels.ravel()[starts].astype(np.int64)
        )

    def areas(self) -> Ints:
        """The pixels of each label, from 0."""
        return np.bincount(self.labels, self.lengths).astype(np.int64)

    def extents(self, width: int) -> tuple[Ints, Floats]:
        """For each label from 1, its box as x, y, width and height, and its centroid as x and y.

        From runs this takes a twentieth of the time of scikit-image's `regionprops` at 12
        megapixels.
        """
        y, x = np.divmod(self.starts, width)
        areas = self.areas()
        lows = np.full((2, len(areas)), np.iinfo(np.int64).max)
        highs = np.zeros((2, len(areas)), np.int64)
        for low, high, start, end in zip(
            lows, highs, (x, y), (x + self.lengths, y + 1), strict=True
        ):
            np.minimum.at(low, self.labels, start)
            np.maximum.at(high, self.labels, end)
        sums = [
            np.bincount(self.labels, middle * self.lengths)[1:]
            for middle in (x + (self.lengths - 1) / 2, y)
        ]
        return np.vstack([lows, highs - lows]).T[1:], np.column_stack(sums) / areas[1:, None]

    def across(self, sides: tuple[Ints, Ints]) -> tuple[Ints, Ints]:
        """The labels at the two `sides` of some borders."""
        first, second = (self.labels[self.holding(side)] for side in sides)
        return first, second

    def holding(self, pixels: Ints) -> Ints:
        """The run of each of `pixels`, which are flat indices in a few rising sequences."""
        found = np.empty(len(pixels), np.int64)
        _walk(self.starts, pixels, found)
        return found

    def largest_of_each(self, sources: Ints) -> Ints:
        """Of the labels that have the same source, the one with the most pixels."""
        by_size = np.lexsort((self.areas(), sources))
        return by_size.compress(np.append(np.diff(sources[by_size]) > 0, True))

    def painted(self, shape: tuple[int, ...]) -> Labels:
        """The label map."""
        kind = np.min_scalar_type(max(int(self.labels.max()), 256))
        return self.labels.astype(kind).repeat(self.lengths).reshape(shape)


@kernel
def _walk(starts: Ints, pixels: Ints, found: Ints) -> None:
    """numpy's `searchsorted` would search anew for each pixel."""
    run = 0
    for i in range(len(pixels)):
        if pixels[i] < starts[run]:
            run = 0
        while run + 1 < len(starts) and starts[run + 1] <= pixels[i]:
            run += 1
        found[i] = run


def borders(labels: Labels) -> tuple[Ints, Ints]:
    """Flat indices of the pairs of neighbouring pixels whose labels differ, and are not 0."""
    flat = labels.ravel()
    width = labels.shape[1]
    across = np.flatnonzero(flat[:-1] != flat[1:])
    down = np.flatnonzero(flat[:-width] != flat[width:])
    across = across[across % width != width - 1]
    first = np.concatenate([across, down])
    second = np.concatenate([across + 1, down + width])
    shown = (flat[first] > 0) & (flat[second] > 0)
    return first[shown], second[shown]


def distinct_pairs(first: Labels, second: Labels) -> tuple[Ints, Ints]:
    """The m x 2 distinct unordered pairs of labels, and which of them each given pair is."""
    keys, owners = np.unique(_pair_keys(first, second), return_inverse=True)
    return _pairs_of(keys), owners


def _pair_keys(first: Labels, second: Labels) -> Ints:
    return np.asarray(np.minimum(first, second).astype(np.int64) << 32 | np.maximum(first, second))


def _pairs_of(keys: Ints) -> Ints:
    return np.column_stack([keys >> 32, keys & 0xFFFFFFFF])


def connected_parts(labels: Labels) -> tuple[Runs, Ints]:
    """Runs that number the connected parts from 1 and keep 0; and the old label of each part."""
    runs = Runs.of(labels)
    width = labels.shape[1]
    flat = labels.ravel()
    edges = []
    for offset in (-width, width):  # two runs touch only if one starts above or below the other
        beside = runs.starts + offset
        touching = np.flatnonzero(
            (beside >= 0) & (beside < len(flat)) & (flat.take(beside, mode="clip") == runs.labels)
        )
        edges.append(np.column_stack([touching, runs.holding(beside[touching])]))
    roots = components(len(runs.starts), np.concatenate(edges))
    is_first = (roots == np.arange(len(roots))) & (runs.labels > 0)
    parts = is_first.cumsum()[roots] * (runs.labels > 0)
    return runs._replace(labels=parts), np.append(0, runs.labels[is_first])


def absorb_scraps(runs: Runs, parts: Labels, is_kept: Flags) -> Labels:
    """`parts`, which `runs` paint, after each that is not kept has joined the neighbour it touches most."""
    first, second = (parts.ravel()[side] for side in borders(parts))
    groups = numbered_components(len(is_kept), _scrap_links(first, second, is_kept))
    return runs._replace(labels=groups[runs.labels]).painted(parts.shape)


def scrap_heirs(first: Ints, second: Ints, is_kept: Flags) -> Ints:
    """The part that each one joins in `absorb_scraps`, given the parts on the two sides of every border."""
    roots = components(len(is_kept), _scrap_links(first, second, is_kept))
    heirs = np.arange(len(is_kept))
    heirs[roots[is_kept]] = np.flatnonzero(is_kept)
    return heirs[roots]


def _scrap_links(first: Labels, second: Labels, is_kept: Flags) -> Ints:
    open_ended = ~(is_kept[first] & is_kept[second])
    keys, lengths = np.unique(_pair_keys(first[open_ended], second[open_ended]), return_counts=True)
    pairs = _pairs_of(keys[np.argsort(-lengths, kind="stable")])
    # With all kept parts hung from one root, a spanning forest never joins two of them.
    return np.asarray(pairs[join(np.where(is_kept, 0, np.arange(len(is_kept))), pairs) >= 0])


def count_labels(labels: Bytes, highest: int) -> Ints:
    """The pixels of each label from 1 to `highest`."""
    counts = np.zeros((4, 256), np.int64)
    _count(labels.ravel(), counts)
    return np.asarray(counts.sum(axis=0)[1 : highest + 1])


@kernel
def _count(labels: Bytes, counts: Ints) -> None:
    """numpy would first copy the labels to eight times their size."""
    for i in range(len(labels)):
        # Neighbours are often equal, and would wait for each other's sums.
        counts[i & 3, labels[i]] += 1


def renumber(labels: Bytes, numbers: Bytes) -> None:
    """Replace each label by its entry in `numbers`, in place."""
    if (numbers != np.arange(len(numbers))).any():
        _renumber(labels.reshape(-1), numbers)


@kernel
def _renumber(labels: Bytes, numbers: Bytes) -> None:
    for i in range(len(labels)):
        labels[i] = numbers[labels[i]]
