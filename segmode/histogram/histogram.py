"""Weighted colour histograms of all the pixels, and the mapping from their bins back to pixels.

A coarse histogram has one bin for each occupied cell of a 32 x 64 x 32 grid over sRGB. A detailed
histogram also gives the commonest exact colours bins of their own, which graphics need.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Bytes2D, Flags, Floats, Ints, UInt32s
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks, thread_count
from segmode.histogram import cells as passes
from segmode.histogram.cells import BLOCK, CELLS
from segmode.histogram.runs import run_starts, strip_around
from segmode.picture.picture import STRIP_PIXELS, Picture


@dataclass(frozen=True)
class _Tuning:
    """Heuristic limits and thresholds. No data set is recorded for them."""

    max_split_cells: int = 1024  # this many of the heaviest cells are counted colour by colour
    max_exact_bins: int = 4096  # this many of those colours keep a bin of their own
    min_run_length: int = 5  # in pixels; with a shorter mean run, visiting every pixel is faster
    # The rest are for `has_few_colors`. Shares are of the probed pixels, or of all for cells.
    probes: int = 1024  # pixels
    top_colors: int = 8  # in most graphics this many colours, or cells, cover much of the picture
    top_colors_share: float = 0.35
    top_colors_share_if_small: float = 0.15
    top_cells_share: float = 0.3
    top_cells_share_if_small: float = 0.25
    max_singleton_share: float = 0.05  # of probes whose colour is seen only once
    few_cells: int = 512  # failing the top cells' share, this many must cover nearly everything
    few_cells_share: float = 0.98


_TUNING = _Tuning()
# Multiples of the golden ratio spread evenly over 0 to 1, and do not alias with periodic patterns.
_PROBE_POSITIONS = np.sort(np.arange(_TUNING.probes) * 0.6180339887498949 % 1)


class Index(NamedTuple):
    """The two-level lookup table from a pixel's colour to an entry, and from that to its bin."""

    pages: UInt32s  # see `cells.find_entries`
    bins: UInt32s  # each entry's bin; for hidden pixels, one more than the last

    def entries_of(self, rgb: Bytes, visible: Flags) -> UInt32s:
        """Return the table entry of each pixel of a strip."""
        entries = np.empty(len(rgb) // 3, np.uint32)
        passes.find_entries(rgb, visible, self.pages, entries)
        return entries

    def table_of(self, bin_labels: Bytes) -> Bytes:
        """Return each entry's label, which is 0 for hidden pixels."""
        table = np.empty(len(self.bins), np.uint8)
        passes.look_up_entries(self.bins, np.append(bin_labels, np.uint8(0)), table)
        return table


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bins of similar pixels: colour cells or, in a detailed histogram, also exact colours."""

    colors: Floats  # n x 3: each bin's mean sRGB
    counts: Floats
    weights: Floats  # the counts scaled by opacity; the same object as `counts` if unweighted
    cells: Ints  # the cell that each bin lies in
    index: Index | None = None  # only a detailed histogram has one


def histogram_of(picture: Picture) -> Histogram:
    """The picture's histogram, which is detailed if it has few colours."""
    coarse = count_colors(picture)
    return add_detail(picture, coarse) if has_few_colors(picture, coarse) else coarse


def count_colors(picture: Picture) -> Histogram:
    """The count and mean colour of the visible pixels in every occupied cell."""
    height, width = picture.shape
    tables = np.zeros((_threads_for(picture), CELLS), np.int64)
    strips = _strips_of(picture)

    def work(thread: int, _: int) -> Ints:
        overflow_count = 0
        overflows = np.empty((height * width // passes.OVERFLOW_COUNT + 1, 2), np.int64)
        scratch = np.empty(BLOCK, np.uint16), np.empty(BLOCK, np.uint8)
        for start, stop in strips:
            rgb, visible = picture.strip(start, stop)
            overflow_count = passes.tally(
                rgb, visible, tables[thread], overflows, overflow_count, *scratch
            )
        return overflows[:overflow_count]

    overflows = work(0, 1) if len(tables) == 1 else np.concatenate(map_chunks(work, len(tables), 1))
    is_occupied = np.asarray(tables[0] != 0 if len(tables) == 1 else tables.any(axis=0))
    if len(overflows):
        overflows = overflows[overflows[:, 0].argsort()]
        is_occupied[overflows[:, 0]] = True
    cells = is_occupied.nonzero()[0]
    counts = np.empty(len(cells))
    colors = np.empty((len(cells), 3))
    passes.unpack(tables, overflows, cells, counts, colors)
    return Histogram(colors, counts, counts, cells)


def has_few_colors(picture: Picture, coarse: Histogram, *, is_small: bool = False) -> bool:
    """Whether exact colours repeat as they do in graphics, judged from a sample of pixels.

    The thresholds are lower for a small picture, where more of the pixels lie on edges.
    """
    probes = picture.colors_at(_probe_pixels(*picture.shape))
    count = len(probes)
    commonest, singletons = _count_repeats(
        probes, np.zeros(4 * _TUNING.probes, np.int64), np.zeros(_TUNING.probes + 1, np.int64)
    )
    # Either a few colours cover much, or hardly any colour is seen only once.
    color_share = _TUNING.top_colors_share_if_small if is_small else _TUNING.top_colors_share
    if commonest < color_share * count and singletons > _TUNING.max_singleton_share * count:
        return False
    # A cell is at least as common as any colour in it, so the cells must agree with the probes.
    sorted_counts = np.sort(coarse.counts)
    total = sorted_counts.sum()
    cell_share = _TUNING.top_cells_share_if_small if is_small else _TUNING.top_cells_share
    return bool(
        sorted_counts[-_TUNING.few_cells :].sum() >= _TUNING.few_cells_share * total
        or sorted_counts[-_TUNING.top_colors :].sum() >= cell_share * total
    )


@lru_cache(maxsize=4)
def _probe_pixels(height: int, width: int) -> Ints:
    return (_PROBE_POSITIONS * (height * width)).astype(np.int64)


@kernel
def _count_repeats(colors: Bytes2D, slots: Ints, frequencies: Ints) -> tuple[int, int]:
    """Return how many of `colors` have one of the commonest few values, and how many are unique.

    `slots` is a hash table whose entries hold a colour in the high bits and its count in the low
    16. `frequencies[n]` receives the number of colours that occur n times.
    """
    most = 0
    for i in range(len(colors)):
        key = np.int64(colors[i, 0]) << 16 | np.int64(colors[i, 1]) << 8 | np.int64(colors[i, 2])
        slot = (key * 0x9E3779B1 >> 20) & (len(slots) - 1)
        while slots[slot] != 0 and slots[slot] >> 16 != key:
            slot = (slot + 1) & (len(slots) - 1)
        count = (slots[slot] & 0xFFFF) + 1
        slots[slot] = key << 16 | count
        frequencies[count - 1] -= 1
        frequencies[count] += 1
        most = max(most, count)
    commonest = 0
    wanted = _TUNING.top_colors
    for count in range(most, 0, -1):
        commonest += count * min(frequencies[count], wanted)
        wanted -= min(frequencies[count], wanted)
    return commonest, frequencies[1]


def add_detail(picture: Picture, coarse: Histogram) -> Histogram:
    """Give the commonest exact colours bins of their own."""
    size = len(coarse.cells)
    split = (-coarse.counts).argsort(kind="stable")[: _TUNING.max_split_cells]
    # Entries: one for each cell, one for hidden pixels, then a page of 256 for each split cell.
    index = _index_of_cells(coarse)
    index.pages[coarse.cells[split]] = (size + 1 + 256 * np.arange(len(split))) << 8 | 255
    totals = _count_entries(picture, index, size + 1 + 256 * len(split))
    totals[size] = 0

    used = np.flatnonzero(totals)
    solid, counts = np.array(np.divmod(totals[used], passes.SOLID), np.float64)
    is_exact = used > size
    page, offset = np.divmod(used[is_exact] - size - 1, 256)
    coarse_bins = np.concatenate([used[~is_exact], split[page]])
    colors = np.concatenate(
        [coarse.colors[used[~is_exact]], passes.colors_of(coarse.cells[split[page]], offset)]
    )

    keys = coarse_bins.copy()  # The rarer exact colours stay in their cell's bin.
    common = np.lexsort((-counts, -solid, ~is_exact))[: min(_TUNING.max_exact_bins, len(offset))]
    keys[common] = used[common]
    _, firsts, bin_of_entry = np.unique(keys, return_index=True, return_inverse=True)
    bins = np.full(len(totals), len(firsts), np.uint32)
    bins[used] = bin_of_entry
    sums = np.stack([np.bincount(bin_of_entry, counts * channel) for channel in colors.T], axis=1)
    counts = np.bincount(bin_of_entry, counts).astype(np.float64)
    return Histogram(
        sums / counts[:, None],
        counts,
        counts,
        coarse.cells[coarse_bins[firsts]],
        Index(index.pages, bins),
    )


def apply_weights(
    picture: Picture, histogram: Histogram, sample_weights: Bytes | None
) -> Histogram:
    """Return `histogram` with each pixel weighted by its entry of `sample_weights`, out of 255."""
    if sample_weights is None:
        return histogram
    index = histogram.index or _index_of_cells(histogram)

    def add(start: int, stop: int, totals: Ints) -> None:
        passes.tally_weights(
            index.entries_of(*picture.strip(start, stop)),
            sample_weights[start:stop].ravel(),
            totals,
        )

    totals = sum_over_strips(picture, index.bins.shape, add)
    return replace(histogram, weights=np.bincount(index.bins, totals)[:-1] / 255)


def label_pixels(picture: Picture, histogram: Histogram, bin_labels: Bytes) -> Bytes:
    """Give each pixel its bin's label, and hidden ones 0."""
    labels = np.empty(picture.shape, np.uint8)
    index = histogram.index
    if index is None:
        table = np.zeros(CELLS, np.uint8)
        table[histogram.cells] = bin_labels
    else:
        table = index.table_of(bin_labels)

    def work(start: int, stop: int) -> None:
        out = labels[start:stop].reshape(-1)
        if index is None:
            passes.look_up(*picture.strip(start, stop), table, out, np.empty(BLOCK, np.uint16))
        else:
            passes.look_up_entries(index.entries_of(*picture.strip(start, stop)), table, out)

    map_chunks(work, len(labels), 2 * picture.strip_rows)
    return labels


def sum_over_strips(
    picture: Picture, shape: tuple[int, ...], add: Callable[[int, int, Ints], None]
) -> NDArray[Any]:
    """Return an integer table after calling `add(start, stop, table)` on every strip of rows."""
    strips = _strips_of(picture)

    def work(_thread: int, _: int) -> Ints:
        table = np.zeros(shape, np.int64)
        for start, stop in strips:
            add(start, stop, table)
        return table

    first, *others = map_chunks(work, _threads_for(picture), 1)
    for other in others:
        first += other
    return first


def _index_of_cells(histogram: Histogram) -> Index:
    size = len(histogram.cells)
    pages = np.full(CELLS + 1, size << 8, np.uint32)
    pages[histogram.cells] = np.arange(size) << 8
    return Index(pages, np.arange(size + 1, dtype=np.uint32))


def _count_entries(picture: Picture, index: Index, size: int) -> Ints:
    """Count the pixels of each entry, packed with the count of solid ones as in `tally_solid`."""

    def add(start: int, stop: int, totals: Ints) -> None:
        strip, rows = strip_around(picture, start, stop, 1)
        is_start = run_starts(strip, rows, passes.SOLID_NEIGHBORS)
        if np.count_nonzero(is_start) * _TUNING.min_run_length < len(is_start):
            passes.tally_solid_runs(strip, rows.start, is_start.nonzero()[0], index.pages, totals)
        else:
            entries = index.entries_of(strip.rgb, strip.visible)
            passes.tally_solid(entries, strip.width, rows.start, rows.stop, totals)

    return sum_over_strips(picture, (size,), add)


def _strips_of(picture: Picture) -> Iterator[tuple[int, int]]:
    """Return one iterator over the strips for all threads to share, so that a slow one takes fewer.

    The totals are integers, so they do not depend on which thread takes which strip.
    """
    height = picture.shape[0]
    return iter(list(pairwise([*range(0, height, picture.strip_rows), height])))


def _threads_for(picture: Picture) -> int:
    most = picture.shape[0] * picture.shape[1] // (2 * STRIP_PIXELS)
    return min(thread_count(), most) if most > 1 else 1
