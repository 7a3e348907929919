"""The passes over pixels: counting them into colour cells, and looking up their labels.

A cell is the top 5, 6 and 5 bits of red, green and blue. The other 8 bits are a colour's offset in
its cell. Each kernel first computes a block of cell numbers in a loop that vectorises, and then
accesses its table while the next block is fetched from memory. An empty `visible` array means that
every pixel is visible.
"""

from typing import Any

import numpy as np

from segmode._arrays import Bytes, Flags, Floats, Floats2D, Ints, Ints2D, ReadOnly, UInt16s, UInt32s
from segmode._runtime.kernels import kernel, prefetch, subroutine
from segmode.histogram.runs import Strip

CELLS = 1 << 16
BLOCK = 1088  # pixels; with a power of two, the interleaved streams would share cache sets
OVERFLOW_COUNT = 1 << 13  # an entry is set aside at this many pixels, before its fields overflow
SOLID = 1 << 32  # the unit in which `tally_solid` counts solid pixels, above the plain count
SOLID_NEIGHBORS = np.array([(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)])
_STREAMS = 16
_STREAM = BLOCK // _STREAMS
# What a pixel at each offset adds to its cell's entry: 1 to the count, which starts at bit 50, and
# its low bits of red, green and blue to the sums that start at bits 0, 16 and 32.
_INCREMENTS = np.array([1 << 50 | (x & 7) << 32 | (x >> 3 & 3) << 16 | x >> 5 for x in range(256)])


def colors_of(cells: Ints, offsets: Ints) -> Ints:
    """The n x 3 colours at `offsets` in `cells`."""
    red, green, blue = cells >> 11 << 3, (cells >> 5 & 63) << 2, (cells & 31) << 3
    return np.stack([red | offsets >> 5, green | offsets >> 3 & 3, blue | offsets & 7], axis=1)


@subroutine
def _cell(red: int, green: int, blue: int) -> int:
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3


@subroutine
def _offset(red: int, green: int, blue: int) -> int:
    return (red & 7) << 5 | (green & 3) << 3 | blue & 7


@kernel
def tally(
    rgb: ReadOnly[Bytes],
    visible: Flags,
    table: Ints,
    overflows: Ints2D,
    overflow_count: int,
    cells: UInt16s,
    offsets: Bytes,
) -> int:
    """Add pixels to `table`, whose entries pack a count with the sums of the channels' low bits.

    Full entries move to rows (cell, entry) of `overflows`. Returns the number of rows in use.
    """
    for start in range(0, len(rgb) // 3, BLOCK):
        count = min(BLOCK, len(rgb) // 3 - start)
        block = rgb[3 * start :]
        is_visible = visible[start:]
        for i in range(count):
            red, green, blue = block[3 * i], block[3 * i + 1], block[3 * i + 2]
            cells[i] = _cell(red, green, blue)
            offsets[i] = _offset(red, green, blue)
        if count < BLOCK or len(is_visible):
            for i in range(count):
                if len(is_visible) == 0 or is_visible[i]:
                    overflow_count = _add(table, cells[i], offsets[i], overflows, overflow_count)
            continue
        # Adjacent pixels often share a cell, and each addition would wait for the one before.
        # Interleaving distant pixels lets the processor overlap them.
        for step in range(_STREAM):
            prefetch(block, 3 * (BLOCK + _STREAMS * step))
            for stream in range(_STREAMS):
                i = step + stream * _STREAM
                overflow_count = _add(table, cells[i], offsets[i], overflows, overflow_count)
    return overflow_count


@subroutine
def _add(table: Ints, cell: Any, offset: Any, overflows: Ints, overflow_count: int) -> int:
    entry = table[cell] + _INCREMENTS[offset]
    table[cell] = entry
    if entry < 0:  # the count has reached the sign bit
        overflows[overflow_count, 0] = cell
        overflows[overflow_count, 1] = entry
        table[cell] = 0
        overflow_count += 1
    return overflow_count


@kernel
def unpack(
    tables: Ints2D, overflows: Ints2D, cells: Ints, counts: Floats, colors: Floats2D
) -> None:
    """Sum the threads' `tables` and the `overflows` into the counts and mean colours of `cells`.

    Both `cells` and `overflows` must be sorted by cell.
    """
    row = 0
    for slot in range(len(cells)):
        cell = cells[slot]
        count = red = green = blue = 0
        table = 0
        while table < len(tables) or (row < len(overflows) and overflows[row, 0] == cell):
            if table < len(tables):
                entry = tables[table, cell]
                table += 1
            else:
                entry = overflows[row, 1]
                row += 1
            count += entry >> 50 & 0x3FFF
            red += entry & 0xFFFF
            green += entry >> 16 & 0xFFFF
            blue += entry >> 32 & 0xFFFF
        counts[slot] = count
        colors[slot, 0] = (cell >> 11 << 3) + red / count
        colors[slot, 1] = ((cell >> 5 & 63) << 2) + green / count
        colors[slot, 2] = ((cell & 31) << 3) + blue / count


@kernel
def look_up(
    rgb: ReadOnly[Bytes], visible: Flags, table: Bytes, labels: Bytes, cells: UInt16s
) -> None:
    """Set each pixel's label to `table` at its cell, or to 0 if it is hidden."""
    quads = cells.view(np.int64)
    for start in range(0, len(labels), BLOCK):
        count = min(BLOCK, len(labels) - start)
        block = rgb[3 * start :]
        out = labels[start:]
        is_visible = visible[start:]
        for i in range(count):
            cells[i] = _cell(block[3 * i], block[3 * i + 1], block[3 * i + 2])
        words = out[: count // 16 * 16].view(np.uint32)
        for line in range(count // 16):
            prefetch(block, 3 * (2 * BLOCK + 16 * line))
            for step in range(4):  # one load and one store serve four pixels
                four = quads[4 * line + step]
                low = table[four & 0xFFFF] | table[four >> 16 & 0xFFFF] << 8
                words[4 * line + step] = (
                    low | table[four >> 32 & 0xFFFF] << 16 | table[four >> 48 & 0xFFFF] << 24
                )
        for i in range(4 * len(words), count):
            out[i] = table[cells[i]]
        for i in range(min(count, len(is_visible))):
            out[i] = out[i] if is_visible[i] else 0


@kernel
def find_entries(rgb: ReadOnly[Bytes], visible: Flags, pages: UInt32s, entries: UInt32s) -> None:
    """Each pixel's entry in a table where some cells have a page of 256 exact colours.

    `pages[cell]` is the cell's first entry times 256, plus the mask to apply to a colour's offset.
    Hidden pixels use the page after the last cell's.
    """
    for i in range(len(entries)):
        red, green, blue = rgb[3 * i], rgb[3 * i + 1], rgb[3 * i + 2]
        entries[i] = _cell(red, green, blue) << 8 | _offset(red, green, blue)
    for i in range(len(visible)):
        entries[i] = entries[i] if visible[i] else CELLS << 8
    for i in range(len(entries)):
        entries[i] = _entry(pages, entries[i])


@subroutine
def entry_at(strip: Strip, pixel: int, pages: UInt32s) -> np.uint32:
    """In a kernel, what `find_entries` gives one pixel of a strip."""
    at = np.uint64(3 * pixel)
    red, green, blue = strip.rgb[at], strip.rgb[at + np.uint64(1)], strip.rgb[at + np.uint64(2)]
    is_hidden = len(strip.visible) > 0 and not strip.visible[pixel]
    code = CELLS << 8 if is_hidden else _cell(red, green, blue) << 8 | _offset(red, green, blue)
    return _entry(pages, np.uint32(code))


@subroutine
def _entry(pages: UInt32s, code: np.uint32) -> np.uint32:
    page = pages[np.uint32(code >> 8)]
    return np.uint32((page >> 8) + (page & code & 255))


@kernel
def tally_weights(entries: UInt32s, weights: Bytes, totals: Ints) -> None:
    """Add each pixel's weight to its entry's total."""
    for i in range(len(entries)):
        totals[entries[i]] += weights[i]


@kernel
def tally_solid(entries: UInt32s, width: int, first: int, last: int, totals: Ints) -> None:
    """Count the pixels in rows `first` to `last` of a strip.

    A pixel adds 1 to the total of its entry, and `SOLID` more if it equals its four neighbours.
    """
    for y in range(first, last):
        row = entries[y * width :]
        above = entries[max(y - 1, 0) * width :]
        below = entries[min((y + 1) * width, len(entries) - width) :]
        for x in range(width):
            entry = row[x]
            is_solid = (entry == row[max(x - 1, 0)]) & (entry == row[min(x + 1, width - 1)])
            totals[entry] += 1 + SOLID * (is_solid & (entry == above[x]) & (entry == below[x]))


@kernel
def tally_solid_runs(strip: Strip, top: int, starts: Ints, pages: UInt32s, totals: Ints) -> None:
    """`tally_solid` for runs with equal `SOLID_NEIGHBORS`, whose `starts` count from row `top`."""
    width = strip.width
    y = top - 1
    x = width
    for run in range(len(starts) - 1):
        if x == width:
            x = 0
            y += 1
        entry = entry_at(strip, y * width + x, pages)
        is_solid = (
            entry == entry_at(strip, y * width + max(x - 1, 0), pages)
            and entry == entry_at(strip, y * width + min(x + 1, width - 1), pages)
            and entry == entry_at(strip, max(y - 1, 0) * width + x, pages)
            and entry == entry_at(strip, min(y + 1, strip.height - 1) * width + x, pages)
        )
        length = starts[run + 1] - starts[run]
        totals[entry] += length * (1 + SOLID * is_solid)
        x += length


@kernel
def look_up_entries(entries: UInt32s, table: Bytes, labels: Bytes) -> None:
    """Set `labels` to `table[entries]`. numpy's `take` would first copy the entries to int64."""
    for i in range(len(entries)):
        labels[i] = table[entries[i]]
