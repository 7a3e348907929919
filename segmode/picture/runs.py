"""Label maps as runs, borders and connected parts. Pixels connect sideways and up and down."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags, Floats, Floats2D, Int32s, Ints, Ints2D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.engine.core import components, join, numbered_components

Labels = NDArray[Any]


class GroupedRuns(NamedTuple):
    """Runs sorted by label and then in reading order, without those of label 0."""

    bounds: Ints  # label `i + 1` has the runs from `bounds[i]` up to `bounds[i + 1]`
    rows: Ints
    lefts: Ints  # the first column
    rights: Ints  # the last column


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
        count = int(self.labels.max())
        boxes = np.zeros((count, 4), np.int64)
        boxes[:, :2] = np.iinfo(np.int64).max
        sums = np.zeros((count, 3))
        _add_extents(self, width, boxes, sums)
        boxes[:, 2:] -= boxes[:, :2]
        return boxes, sums[:, :2] / np.maximum(sums[:, 2:], 1)

    def grouped(self, width: int) -> GroupedRuns:
        """The runs of each label from 1."""
        ends = np.bincount(self.labels).cumsum()
        bounds = ends - ends[0]
        rows, lefts, rights = (np.empty(bounds[-1], np.int64) for _ in range(3))
        grouped = GroupedRuns(bounds, rows, lefts, rights)
        _sort_by_label(self, width, bounds.copy(), grouped)
        return grouped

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


class LabelMap(NamedTuple):
    """A label map as runs, which are small enough to send to every worker of a folder run."""

    shape: tuple[int, ...]
    runs: Runs  # with consecutive labels
    source_labels: Ints  # the original value of each of those labels, from 0

    @classmethod
    def of(cls, labels: Labels) -> "LabelMap":
        runs = Runs.of(labels)
        source_labels = np.union1d(0, runs.labels)
        consecutive = source_labels.searchsorted(runs.labels)
        return cls(labels.shape, runs._replace(labels=consecutive), source_labels)


@kernel
def _add_extents(runs: Runs, width: int, corners: Ints2D, sums: Floats2D) -> None:
    """`corners` become left, top, right and bottom; `sums` those of x, of y and of the pixels."""
    for run in range(len(runs.starts)):
        index, length = runs.labels[run] - 1, runs.lengths[run]
        if index >= 0:
            y, x = divmod(runs.starts[run], width)
            corners[index, 0] = min(corners[index, 0], x)
            corners[index, 1] = min(corners[index, 1], y)
            corners[index, 2] = max(corners[index, 2], x + length)
            corners[index, 3] = max(corners[index, 3], y + 1)
            sums[index, 0] += length * (2 * x + length - 1) // 2
            sums[index, 1] += length * y
            sums[index, 2] += length


@kernel
def _sort_by_label(runs: Runs, width: int, next_places: Ints, grouped: GroupedRuns) -> None:
    """A counting sort."""
    for run in range(len(runs.starts)):
        if runs.labels[run]:
            place = next_places[runs.labels[run] - 1]
            next_places[runs.labels[run] - 1] += 1
            grouped.rows[place], grouped.lefts[place] = divmod(runs.starts[run], width)
            grouped.rights[place] = grouped.lefts[place] + runs.lengths[run] - 1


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
    across = across[across // width == (across + 1) // width]
    first = np.concatenate([across, down])
    second = np.concatenate([across + 1, down + width])
    if flat.min() > 0:
        return first, second
    shown = (flat[first] > 0) & (flat[second] > 0)
    return first[shown], second[shown]


def distinct_pairs(first: Labels, second: Labels) -> tuple[Ints, Ints]:
    """The m x 2 distinct unordered pairs of labels, and which of them each given pair is."""
    keys = _pair_keys(first, second)
    owners = np.empty(len(keys), np.int64)
    keys = keys[: _deduplicate(keys, np.zeros(2 << len(keys).bit_length(), np.int32), owners)]
    order = keys.argsort()
    return _pairs_of(keys[order]), order.argsort()[owners]


@kernel
def _deduplicate(keys: Ints, slots: Int32s, owners: Ints) -> int:
    """Move the distinct `keys` to the front, and return their number. `owners` receive each key's place.

    Few are distinct, so the hash table `slots`, of places from 1, is faster than numpy's sort.
    """
    count = 0
    for i in range(len(keys)):
        key = keys[i]
        slot = ((key >> 32) * 0x9E3779B1 + (key & 0xFFFFFFFF) * 0x61C88647 >> 8) & (len(slots) - 1)
        while slots[slot] and keys[slots[slot] - 1] != key:
            slot = (slot + 1) & (len(slots) - 1)
        if slots[slot] == 0:
            keys[count] = key
            count += 1
            slots[slot] = count
        owners[i] = slots[slot] - 1
    return count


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


def absorb_small_components(runs: Runs, parts: Labels, is_kept: Flags) -> Labels:
    """`parts`, which `runs` paint, after each that is not kept has joined the neighbour it touches most."""
    first, second = (parts.ravel()[side] for side in borders(parts))
    groups = numbered_components(len(is_kept), _absorbing_links(first, second, is_kept))
    return runs._replace(labels=groups[runs.labels]).painted(parts.shape)


def relabelling_table(first: Ints, second: Ints, is_kept: Flags) -> Ints:
    """The part that each one joins in `absorb_small_components`, given the parts on the two sides of every border."""
    roots = components(len(is_kept), _absorbing_links(first, second, is_kept))
    table = np.arange(len(is_kept))
    table[roots[is_kept]] = np.flatnonzero(is_kept)
    return table[roots]


def _absorbing_links(first: Labels, second: Labels, is_kept: Flags) -> Ints:
    open_ended = ~(is_kept[first] & is_kept[second])
    keys, lengths = np.unique(_pair_keys(first[open_ended], second[open_ended]), return_counts=True)
    pairs = _pairs_of(keys[np.argsort(-lengths, kind="stable")])
    # All kept parts start with the same root, so the spanning forest never joins two of them.
    return np.asarray(pairs[join(np.where(is_kept, 0, np.arange(len(is_kept))), pairs) >= 0])


def count_labels(labels: Bytes, highest: int) -> Ints:
    """The pixels of each label from 1 to `highest`."""
    flat = labels.ravel()

    def count(start: int, stop: int) -> Ints:
        if highest <= 8:  # A few vectorised comparisons are faster than one scalar histogram.
            return np.array([np.count_nonzero(flat[start:stop] == x + 1) for x in range(highest)])
        counts = np.zeros((4, 256), np.int64)
        _count(flat[start:stop], counts)
        return np.asarray(counts.sum(axis=0)[1 : highest + 1])

    return np.asarray(np.sum(map_chunks(count, len(flat), 1 << 19), axis=0), np.int64)


@kernel
def _count(labels: Bytes, counts: Ints2D) -> None:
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
