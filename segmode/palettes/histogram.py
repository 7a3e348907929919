"""Weighted colour histograms, and the way back from their bins to pixels. Every pixel counts."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats, Ints
from segmode._threads import map_chunks, thread_count
from segmode.palettes import cells as passes
from segmode.palettes.cells import BLOCK, CELLS, Words
from segmode.picture.picture import STRIP_PIXELS, Picture

_OPENED_CELLS = 1024  # the heaviest cells are counted colour by colour
_EXACT_BINS = 4096  # and the commonest of those colours keep a bin of their own
_PROBES = 1024
# Steps of the golden ratio spread evenly, and never keep time with a pattern.
_PROBE_SPOTS = np.sort(np.arange(_PROBES) * 0.6180339887498949 % 1)


class Evenness(NamedTuple):
    """How each bin's pixels lie in the image."""

    smooth: Floats  # those that nearly match their four neighbours
    solid: Floats  # and those that equal them


class Index(NamedTuple):
    """The way from a pixel to its bin, where cells alone do not tell."""

    pages: Words  # see `cells.find_entries`
    bins: Ints  # each entry's bin, or -1


@dataclass(frozen=True, eq=False)
class Histogram:
    """Bins of similar pixels: colour cells or, in a detailed histogram, also exact colours."""

    colors: Floats  # n x 3: each bin's mean sRGB
    counts: Floats
    cells: Ints  # the cell that each bin lies in
    evenness: Evenness | None = None  # only a detailed histogram has these two
    index: Index | None = None

    @cached_property
    def heaviest_first(self) -> Ints:
        """The bins by falling count; a plain sort of packed keys is ten times as fast as a stable one."""
        keys: Ints = np.multiply(self.counts, -1 << 20, casting="unsafe", dtype=np.int64)
        keys += np.arange(len(keys))
        return np.sort(keys) & 0xFFFFF


def histogram_of(picture: Picture) -> Histogram:
    """The picture's histogram, which is detailed if it has few colours."""
    coarse = count_colors(picture)
    return add_detail(picture, coarse) if has_few_colors(picture, coarse) else coarse


def count_colors(picture: Picture) -> Histogram:
    """The count and mean colour of the visible pixels in every occupied cell."""
    height, width = picture.shape
    share = _rows_for_each_thread(picture)
    tables = np.zeros((-(-height // share), CELLS), np.int64)

    def work(start: int, stop: int) -> Ints:
        table, spilled = tables[start // share], 0
        spills = np.empty(((stop - start) * width // passes.SPILL_COUNT + 1, 2), np.int64)
        scratch = np.empty(BLOCK, np.uint16), np.empty(BLOCK, np.uint8)
        for row in range(start, stop, picture.strip_rows):
            rgb, visible = picture.strip(row, min(row + picture.strip_rows, stop))
            spilled = passes.tally(rgb, visible, table, spills, spilled, *scratch)
        return spills[:spilled]

    spills = np.concatenate(map_chunks(work, height, share))
    most = min(CELLS, height * width) + 1
    cells, counts, colors = np.empty(most, np.int64), np.empty(most), np.empty((most, 3))
    size = passes.unpack(tables, spills.take(spills[:, 0].argsort(), axis=0), cells, counts, colors)
    for array in (colors, counts, cells):
        array.resize((size, *array.shape[1:]), refcheck=False)
    return Histogram(colors, counts, cells)


def has_few_colors(picture: Picture, coarse: Histogram) -> bool:
    """Whether exact colours repeat as they do in graphics, judged from scattered pixels."""
    totals, whole = coarse.counts[coarse.heaviest_first[:512]].cumsum(), coarse.counts.sum()
    # A cell is at least as common as any colour in it, which rules out most photographs at once.
    if totals[-1] < 0.98 * whole and totals[7] < 0.3 * whole:
        return False
    height, width = picture.shape
    rows, columns = np.divmod((_PROBE_SPOTS * (height * width)).astype(np.int64), width)
    keys = picture.rgb[rows, columns] @ np.array([1 << 16, 1 << 8, 1], np.int32)
    if picture.visible is not None:
        keys = keys[picture.visible[rows, columns]]
    runs = np.sort(np.unique(keys, return_counts=True)[1])
    # Either a few colours cover much, or hardly any colour is seen only once.
    return bool(runs[-8:].sum() >= 0.35 * len(keys) or (runs == 1).sum() <= 0.05 * len(keys))


def add_detail(picture: Picture, coarse: Histogram) -> Histogram:
    """Give the commonest exact colours bins of their own, and see how even their pixels lie."""
    size = len(coarse.cells)
    opened = coarse.heaviest_first[:_OPENED_CELLS]
    # Entries: one for each cell, one for hidden pixels, then a page for each opened cell.
    pages = np.full(CELLS + 1, size << 8, np.uint32)
    pages[coarse.cells] = np.arange(size) << 8
    pages[coarse.cells[opened]] = (size + 1 + 256 * np.arange(len(opened))) << 8 | 255
    table = _count_entries(picture, pages, size + 1 + 256 * len(opened))
    table[size] = 0

    used = np.flatnonzero(table[:, 0] | table[:, 1] | table[:, 2])
    evenness = table[used].astype(np.float64)
    counts, is_exact = evenness.sum(axis=1), used > size
    page, place = np.divmod(used[is_exact] - size - 1, 256)
    homes = np.concatenate([used[~is_exact], opened[page]])
    colors = np.concatenate([coarse.colors[used[~is_exact]], passes.colors_of(coarse.cells[opened[page]], place)])

    keys = homes.copy()  # rarer colours fall back into their cell's bin
    common = np.lexsort((-counts, -evenness[:, passes.SOLID], ~is_exact))[: min(_EXACT_BINS, len(place))]
    keys[common] = used[common]
    _, firsts, owners = np.unique(keys, return_index=True, return_inverse=True)
    bins = np.full(len(table), -1)
    bins[used] = owners

    def total(values: Floats) -> Floats:
        return np.bincount(owners, values).astype(np.float64)

    means = np.stack([total(counts * channel) for channel in colors.T], axis=1) / total(counts)[:, None]
    solid = total(evenness[:, passes.SOLID])
    smooth = total(evenness[:, passes.SMOOTH]) + solid
    return Histogram(means, total(counts), coarse.cells[homes[firsts]], Evenness(smooth, solid), Index(pages, bins))


def label_pixels(picture: Picture, histogram: Histogram, bin_labels: Bytes) -> Bytes:
    """Give each pixel its bin's label, and hidden ones 0."""
    labels, index = np.empty(picture.shape, np.uint8), histogram.index
    if index is None:
        table = np.zeros(CELLS, np.uint8)
        table[histogram.cells] = bin_labels
    else:
        table = np.append(bin_labels, np.uint8(0))[index.bins]

    def work(start: int, stop: int) -> None:
        out = labels[start:stop].reshape(-1)
        if index is None:
            passes.look_up(*picture.strip(start, stop), table, out, np.empty(BLOCK, np.uint16))
        else:
            entries = np.empty(len(out), np.uint32)
            passes.find_entries(*picture.strip(start, stop), index.pages, entries)
            table.take(entries, out=out, mode="clip")

    map_chunks(work, len(labels), 2 * picture.strip_rows)
    return labels


def _count_entries(picture: Picture, pages: Words, size: int) -> Words:
    """size x 3: the edge, smooth and solid pixels of each entry."""
    height, width = picture.shape

    def work(start: int, stop: int) -> Words:
        table, steps = np.zeros((size, 3), np.uint32), np.empty(3 * width, np.uint8)
        for row in range(start, stop, picture.strip_rows):
            end, above = min(row + picture.strip_rows, stop), max(row - 1, 0)
            rgb, visible = picture.strip(above, end + 1)
            if len(visible):  # what lies under a hidden pixel must not sway its neighbours
                rgb = rgb * visible.repeat(3)
                rgb.flags.writeable = False
            entries = np.empty(len(rgb) // 3, np.uint32)
            passes.find_entries(rgb, visible, pages, entries)
            passes.tally_evenness(rgb, entries, width, row - above, end - above, table, steps)
        return table

    first, *others = map_chunks(work, height, _rows_for_each_thread(picture))
    for other in others:
        first += other
    return first


def _rows_for_each_thread(picture: Picture) -> int:
    """Counts are whole numbers, so this split may follow the thread count without changing them."""
    height, width = picture.shape
    most = height * width // (2 * STRIP_PIXELS)
    return -(-height // min(thread_count(), most)) if most > 1 else height
