"""Weighted colour histograms, and the way back from their bins to pixels. Every pixel counts."""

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

_OPENED_CELLS = 1024  # the heaviest cells are counted colour by colour
_EXACT_BINS = 4096  # and the commonest of those colours keep a bin of their own
_LONG_RUN = 5  # pixels; if the mean run is shorter, visiting every pixel is faster
_PROBES = 1024
_COMMONEST = 8  # colours; in most graphics so many cover much
# Steps of the golden ratio spread evenly, and never keep time with a pattern.
_PROBE_SPOTS = np.sort(np.arange(_PROBES) * 0.6180339887498949 % 1)


class Index(NamedTuple):
    """The way from a pixel to its bin."""

    pages: UInt32s  # see `cells.find_entries`
    bins: UInt32s  # each entry's bin; for hidden pixels, one more than the last

    def entries_of(self, rgb: Bytes, visible: Flags) -> UInt32s:
        """The entry of each pixel of a strip."""
        entries = np.empty(len(rgb) // 3, np.uint32)
        passes.find_entries(rgb, visible, self.pages, entries)
        return entries

    def table_of(self, bin_labels: Bytes) -> Bytes:
        """Each entry's label, and 0 for hidden pixels."""
        table = np.empty(len(self.bins), np.uint8)
        passes.look_up_entries(self.bins, np.append(bin_labels, np.uint8(0)), table)
        return table


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bins of similar pixels: colour cells or, in a detailed histogram, also exact colours."""

    colors: Floats  # n x 3: each bin's mean sRGB
    counts: Floats
    weights: Floats  # the counts, less for what is transparent; 0 for a bin that has no say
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
        spilled = 0
        spills = np.empty((height * width // passes.SPILL_COUNT + 1, 2), np.int64)
        scratch = np.empty(BLOCK, np.uint16), np.empty(BLOCK, np.uint8)
        for start, stop in strips:
            rgb, visible = picture.strip(start, stop)
            spilled = passes.tally(rgb, visible, tables[thread], spills, spilled, *scratch)
        return spills[:spilled]

    spills = work(0, 1) if len(tables) == 1 else np.concatenate(map_chunks(work, len(tables), 1))
    is_occupied = np.asarray(tables[0] != 0 if len(tables) == 1 else tables.any(axis=0))
    if len(spills):
        spills = spills[spills[:, 0].argsort()]
        is_occupied[spills[:, 0]] = True
    cells = is_occupied.nonzero()[0]
    counts = np.empty(len(cells))
    colors = np.empty((len(cells), 3))
    passes.unpack(tables, spills, cells, counts, colors)
    return Histogram(colors, counts, counts, cells)


def has_few_colors(picture: Picture, coarse: Histogram, *, is_small: bool = False) -> bool:
    """Whether exact colours repeat as they do in graphics, judged from scattered pixels. A small one needs less."""
    probes = picture.colors_at(_probe_pixels(*picture.shape))
    count = len(probes)
    commonest, singles = _count_repeats(
        probes, np.zeros(4 * _PROBES, np.int64), np.zeros(_PROBES + 1, np.int64)
    )
    # Either a few colours cover much, or hardly any colour is seen only once.
    if commonest < (0.15 if is_small else 0.35) * count and singles > 0.05 * count:
        return False
    # A cell is at least as common as any colour in it, so the cells must agree with the probes.
    rising = np.sort(coarse.counts)
    whole = rising.sum()
    return bool(
        rising[-512:].sum() >= 0.98 * whole
        or rising[-_COMMONEST:].sum() >= (0.25 if is_small else 0.3) * whole
    )


@lru_cache(maxsize=4)
def _probe_pixels(height: int, width: int) -> Ints:
    return (_PROBE_SPOTS * (height * width)).astype(np.int64)


@kernel
def _count_repeats(colors: Bytes2D, slots: Ints, frequencies: Ints) -> tuple[int, int]:
    """How many of `colors` are of the commonest few, and how many occur once.

    `slots` is a hash table, whose entries pack a colour above its count. `frequencies[n]` receives
    the number of colours that occur n times.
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
    wanted = _COMMONEST
    for count in range(most, 0, -1):
        commonest += count * min(frequencies[count], wanted)
        wanted -= min(frequencies[count], wanted)
    return commonest, frequencies[1]


def add_detail(picture: Picture, coarse: Histogram) -> Histogram:
    """Give the commonest exact colours bins of their own."""
    size = len(coarse.cells)
    opened = (-coarse.counts).argsort(kind="stable")[:_OPENED_CELLS]
    # Entries: one for each cell, one for hidden pixels, then a page for each opened cell.
    index = _index_of_cells(coarse)
    index.pages[coarse.cells[opened]] = (size + 1 + 256 * np.arange(len(opened))) << 8 | 255
    totals = _count_entries(picture, index, size + 1 + 256 * len(opened))
    totals[size] = 0

    used = np.flatnonzero(totals)
    solid, counts = np.array(np.divmod(totals[used], passes.SOLID), np.float64)
    is_exact = used > size
    page, place = np.divmod(used[is_exact] - size - 1, 256)
    homes = np.concatenate([used[~is_exact], opened[page]])
    colors = np.concatenate(
        [coarse.colors[used[~is_exact]], passes.colors_of(coarse.cells[opened[page]], place)]
    )

    keys = homes.copy()  # rarer colours fall back into their cell's bin
    common = np.lexsort((-counts, -solid, ~is_exact))[: min(_EXACT_BINS, len(place))]
    keys[common] = used[common]
    _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
    bins = np.full(len(totals), len(firsts), np.uint32)
    bins[used] = owners
    sums = np.stack([np.bincount(owners, counts * channel) for channel in colors.T], axis=1)
    counts = np.bincount(owners, counts).astype(np.float64)
    return Histogram(
        sums / counts[:, None],
        counts,
        counts,
        coarse.cells[homes[firsts]],
        Index(index.pages, bins),
    )


def weigh(picture: Picture, histogram: Histogram, say: Bytes | None) -> Histogram:
    """`histogram`, with each pixel weighing its `say` out of 255."""
    if say is None:
        return histogram
    index = histogram.index or _index_of_cells(histogram)

    def add(start: int, stop: int, totals: Ints) -> None:
        passes.tally_amounts(
            index.entries_of(*picture.strip(start, stop)), say[start:stop].ravel(), totals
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
    """A table of whole numbers, after `add(start, stop, table)` has seen every strip of rows."""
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
    def add(start: int, stop: int, totals: Ints) -> None:
        strip, rows = strip_around(picture, start, stop, 1)
        is_start = run_starts(strip, rows, passes.SOLID_NEIGHBORS)
        if np.count_nonzero(is_start) * _LONG_RUN < len(is_start):
            passes.tally_solid_runs(strip, rows.start, is_start.nonzero()[0], index.pages, totals)
        else:
            entries = index.entries_of(strip.rgb, strip.visible)
            passes.tally_solid(entries, strip.width, rows.start, rows.stop, totals)

    return sum_over_strips(picture, (size,), add)


def _strips_of(picture: Picture) -> Iterator[tuple[int, int]]:
    """Threads share this, so that a slow one takes less. Whole numbers add up alike in any order."""
    height = picture.shape[0]
    return iter(list(pairwise([*range(0, height, picture.strip_rows), height])))


def _threads_for(picture: Picture) -> int:
    most = picture.shape[0] * picture.shape[1] // (2 * STRIP_PIXELS)
    return min(thread_count(), most) if most > 1 else 1
