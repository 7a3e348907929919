"""The passes over pixels: counting them into colour cells, and looking up their labels.

A cell is the top 5, 6 and 5 bits of red, green and blue; the other 8 bits are a colour's place in
its cell. Each kernel first works out a block of cell numbers, in a loop that vectorises, and then
goes to its table while the next block is fetched from memory.
"""

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags, Floats, Ints
from segmode._jit import kernel, prefetch, subroutine

Shorts = NDArray[np.uint16]
Words = NDArray[np.uint32]

CELLS, PARENTS = 1 << 16, 1 << 12
BLOCK = 512
SPILL_COUNT = 1 << 13  # a tally is set aside at this many pixels, before its fields overflow
EDGE, SMOOTH, SOLID = 0, 1, 2  # a pixel differs from its four neighbours, nearly matches, or equals them
_SMOOTH_LEVELS = 10  # the noise that JPEG leaves inside a small flat shape
_STREAMS = 8
# What a pixel at each place adds to its cell's entry.
_TERMS = np.array([1 << 50 | (place & 7) << 32 | (place >> 3 & 3) << 16 | place >> 5 for place in range(256)])


def colors_of(cells: Ints, places: Ints) -> Ints:
    """The n x 3 colours at `places` in `cells`."""
    red, green, blue = cells >> 11 << 3, (cells >> 5 & 63) << 2, (cells & 31) << 3
    return np.stack([red | places >> 5, green | places >> 3 & 3, blue | places & 7], axis=1)


def parents_of(cells: Ints) -> Ints:
    """The coarser cells, of 4 bits a channel, that `cells` lie in."""
    return cells >> 4 & 0xF00 | cells >> 3 & 0xF0 | cells >> 1 & 0xF


@subroutine
def _cell(red: int, green: int, blue: int) -> int:
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3


@subroutine
def _place(red: int, green: int, blue: int) -> int:
    return (red & 7) << 5 | (green & 3) << 3 | blue & 7


@kernel
def tally(rgb: Bytes, visible: Flags, table: Ints, spills: Ints, spilled: int, cells: Shorts, places: Bytes) -> int:
    """Add pixels to `table`, whose entries pack a count with the sums of the channels' low bits.

    Full entries move to rows (cell, entry) of `spills`; returns how many rows that now has.
    """
    for start in range(0, len(rgb) // 3, BLOCK):
        count, block, shown = min(BLOCK, len(rgb) // 3 - start), rgb[3 * start :], visible[start:]
        for i in range(count):
            red, green, blue = block[3 * i], block[3 * i + 1], block[3 * i + 2]
            cells[i], places[i] = _cell(red, green, blue), _place(red, green, blue)
        if count < BLOCK or len(shown):
            for i in range(count):
                if len(shown) == 0 or shown[i]:
                    spilled = _add(table, cells[i], places[i], spills, spilled)
            continue
        # Neighbours often share a cell, and would wait for each other's sums: take distant ones.
        for step in range(BLOCK // _STREAMS):
            prefetch(block, 3 * (BLOCK + step * _STREAMS))
            for stream in range(_STREAMS):
                i = step + stream * (BLOCK // _STREAMS)
                spilled = _add(table, cells[i], places[i], spills, spilled)
    return spilled


@subroutine
def _add(table: Ints, cell: int, place: int, spills: Ints, spilled: int) -> int:
    entry = table[cell]
    if entry < 0:  # the count has reached the sign bit
        spills[spilled, 0], spills[spilled, 1] = cell, entry
        spilled, entry = spilled + 1, 0
    table[cell] = entry + _TERMS[place]
    return spilled


@kernel
def unpack(tables: Ints, spills: Ints, cells: Ints, counts: Floats, colors: Floats) -> int:
    """List the occupied cells with their pixel counts and mean colours; return how many there are.

    `spills` rise by cell. A cell that has spilled is never empty in its table.
    """
    size, row = 0, 0
    for first in range(0, CELLS, 16):  # most stretches of cells are empty, and cheap to pass over whole
        for cell in range(first, first + 16 * _has_any(tables, first, 16)):
            cells[size] = cell
            size += _has_any(tables, cell, 1)
    for slot in range(size):
        cell, table, count, red, green, blue = cells[slot], 0, 0, 0, 0, 0
        while table < len(tables) or (row < len(spills) and spills[row, 0] == cell):
            if table < len(tables):
                entry, table = tables[table, cell], table + 1
            else:
                entry, row = spills[row, 1], row + 1
            count += entry >> 50 & 0x3FFF
            red, green, blue = red + (entry & 0xFFFF), green + (entry >> 16 & 0xFFFF), blue + (entry >> 32 & 0xFFFF)
        counts[slot] = count
        colors[slot, 0] = (cell >> 11 << 3) + red / count
        colors[slot, 1] = ((cell >> 5 & 63) << 2) + green / count
        colors[slot, 2] = ((cell & 31) << 3) + blue / count
    return size


@subroutine
def _has_any(tables: Ints, first: int, count: int) -> bool:
    bits = 0
    for table in range(len(tables)):
        entries = tables[table, first:]
        for i in range(count):
            bits |= entries[i]
    return bits != 0


@kernel
def look_up(rgb: Bytes, visible: Flags, table: Bytes, labels: Bytes, cells: Shorts) -> None:
    """Set each pixel's label to `table` at its cell, or to 0 if it is hidden."""
    for start in range(0, len(labels), BLOCK):
        count, block, out, shown = min(BLOCK, len(labels) - start), rgb[3 * start :], labels[start:], visible[start:]
        for i in range(count):
            cells[i] = _cell(block[3 * i], block[3 * i + 1], block[3 * i + 2])
        for line in range(0, 3 * BLOCK, 64):
            prefetch(block, 4 * BLOCK + line)
        for i in range(count):
            out[i] = table[cells[i]]
        for i in range(min(count, len(shown))):
            out[i] = out[i] if shown[i] else 0


@kernel
def find_entries(rgb: Bytes, visible: Flags, pages: Words, entries: Words) -> None:
    """Each pixel's entry in a table where some cells have a page of 256 exact colours.

    `pages[cell]` is the cell's first entry times 256, plus the mask to apply to a colour's place.
    Hidden pixels use the page after the last cell's.
    """
    for i in range(len(entries)):
        red, green, blue = rgb[3 * i], rgb[3 * i + 1], rgb[3 * i + 2]
        entries[i] = _cell(red, green, blue) << 8 | _place(red, green, blue)
    for i in range(len(visible)):
        entries[i] = entries[i] if visible[i] else CELLS << 8
    for i in range(len(entries)):
        page = pages[entries[i] >> 8]
        entries[i] = (page >> 8) + (page & entries[i] & 255)


@kernel
def tally_evenness(rgb: Bytes, entries: Words, width: int, first: int, last: int, table: Words, steps: Bytes) -> None:
    """Count rows `first` to `last` of a strip into `table[entry, EDGE, SMOOTH or SOLID]`."""
    size = 3 * width
    for y in range(first, last):
        row = rgb[y * size : (y + 1) * size]
        for i in range(size):
            steps[i] = 0
        _widen(steps, row, rgb[max(y - 1, 0) * size :])
        _widen(steps, row, rgb[min((y + 1) * size, len(rgb) - size) :])
        _widen(steps, row[: size - 3], row[3:])
        _widen(steps[3:], row[3:], row)
        line = entries[y * width :]
        for x in range(width):
            step = max(steps[3 * x], steps[3 * x + 1], steps[3 * x + 2])
            table[line[x], (step <= _SMOOTH_LEVELS) + (step == 0)] += 1


@subroutine
def _widen(steps: Bytes, row: Bytes, other: Bytes) -> None:
    for i in range(len(row)):
        steps[i] = max(steps[i], np.uint8(max(row[i], other[i]) - min(row[i], other[i])))
