"""The passes over pixels: counting them into colour cells, and looking up their labels.

A cell is the top 5, 6 and 5 bits of red, green and blue; the other 8 bits are a colour's place in
its cell. Each kernel first works out a block of cell numbers, in a loop that vectorises, and then
goes to its table.
"""

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags, Ints
from segmode._jit import kernel, subroutine

Words = NDArray[np.uint32]

CELLS = 1 << 16
HIDDEN = CELLS  # the extra cell for pixels that do not count
BLOCK = 2048
SPILL_COUNT = 1 << 13  # a tally is set aside at this many pixels, before its fields overflow
EDGE, SMOOTH, SOLID = 0, 1, 2  # a pixel differs from its four neighbours, nearly matches, or equals them
_SMOOTH_LEVELS = 10  # the noise that JPEG leaves inside a small flat shape
_STREAMS = 4


def colors_of(cells: Ints, places: Ints | int = 0) -> Ints:
    """The n x 3 colours at `places` in `cells`."""
    red, green, blue = cells >> 11 << 3, (cells >> 5 & 63) << 2, (cells & 31) << 3
    return np.stack([red | places >> 5, green | places >> 3 & 3, blue | places & 7], axis=1)


@subroutine
def _cell(red: int, green: int, blue: int) -> int:
    return red >> 3 << 11 | green >> 2 << 5 | blue >> 3


@subroutine
def _place(red: int, green: int, blue: int) -> int:
    return (red & 7) << 5 | (green & 3) << 3 | blue & 7


@subroutine
def _hide(visible: Flags, start: int, count: int, cells: Words) -> None:
    shown = visible[start:]
    for i in range(min(count, len(shown))):
        cells[i] = cells[i] if shown[i] else HIDDEN


@kernel
def tally(rgb: Bytes, visible: Flags, table: Ints, spills: Ints, spilled: int, cells: Words, terms: Ints) -> int:
    """Add pixels to `table`, whose entries pack a count with the sums of the channels' low bits.

    Full entries move to rows (cell, entry) of `spills`; returns how many rows that now has.
    """
    for start in range(0, len(rgb) // 3, BLOCK):
        count, block = min(BLOCK, len(rgb) // 3 - start), rgb[3 * start :]
        for i in range(count):
            red, green, blue = block[3 * i], block[3 * i + 1], block[3 * i + 2]
            cells[i] = _cell(red, green, blue)
            terms[i] = 1 << 50 | (blue & 7) << 32 | (green & 3) << 16 | red & 7
        _hide(visible, start, count, cells)
        for i in range(count, BLOCK):
            cells[i], terms[i] = HIDDEN, 0
        # Neighbours often share a cell, and would wait for each other's sums: take distant ones.
        for step in range(BLOCK // _STREAMS):
            for stream in range(_STREAMS):
                i = step + stream * (BLOCK // _STREAMS)
                cell = cells[i]
                entry = table[cell]
                if entry < 0:  # the count has reached the sign bit
                    spills[spilled, 0], spills[spilled, 1] = cell, entry
                    spilled, entry = spilled + 1, 0
                table[cell] = entry + terms[i]
    return spilled


@kernel
def unpack(tables: Ints, spills: Ints, slots: Words, cells: Ints, sums: Ints) -> int:
    """List the occupied `cells` with their `sums` (4 x n: count, low bits); return how many."""
    for table in range(1, len(tables)):
        for cell in range(CELLS):
            slots[cell] |= tables[table, cell] != 0
    found = 0
    for cell in range(CELLS):
        if tables[0, cell] != 0 or slots[cell]:
            slots[cell], cells[found] = found, cell
            for field in range(4):
                sums[field, found] = 0
            for table in range(len(tables)):
                _add_entry(tables[table, cell], sums, found)
            found += 1
    for row in range(len(spills)):
        if spills[row, 0] != HIDDEN:
            _add_entry(spills[row, 1], sums, slots[spills[row, 0]])
    return found


@subroutine
def _add_entry(entry: int, sums: Ints, slot: int) -> None:
    sums[0, slot] += entry >> 50 & 0x3FFF
    for channel in range(3):
        sums[channel + 1, slot] += entry >> 16 * channel & 0xFFFF


@kernel
def look_up(rgb: Bytes, visible: Flags, table: Bytes, labels: Bytes, cells: Words) -> None:
    """Set each pixel's label to `table` at its cell."""
    for start in range(0, len(labels), BLOCK):
        count, block, out = min(BLOCK, len(labels) - start), rgb[3 * start :], labels[start:]
        for i in range(count):
            cells[i] = _cell(block[3 * i], block[3 * i + 1], block[3 * i + 2])
        _hide(visible, start, count, cells)
        for i in range(count):
            out[i] = table[cells[i]]


@kernel
def find_entries(rgb: Bytes, visible: Flags, pages: Words, entries: Words) -> None:
    """Each pixel's entry in a table where some cells have a page of 256 exact colours.

    `pages[cell]` is the cell's first entry times 256, plus the mask to apply to a colour's place.
    """
    for i in range(len(entries)):
        entries[i] = _cell(rgb[3 * i], rgb[3 * i + 1], rgb[3 * i + 2])
    _hide(visible, 0, len(entries), entries)
    for i in range(len(entries)):
        page = pages[entries[i]]
        entries[i] = (page >> 8) + (page & _place(rgb[3 * i], rgb[3 * i + 1], rgb[3 * i + 2]))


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
