"""One histogram for many images, in bounded memory."""

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.errors import InputError
from segmode.palettes.cells import CELLS
from segmode.palettes.histogram import Evenness, Histogram

_EXACT_COLORS = 4096  # the commonest keep bins of their own; the others fall back into their cells
_COUNT, _SUMS, _SMOOTH, _SOLID = 0, slice(1, 4), 4, 5  # the columns of a row of totals


class HistogramPool:
    """The sum of the histograms added so far."""

    def __init__(self) -> None:
        self._by_cell = np.zeros((CELLS, 6))
        self._keys: Ints = np.empty(0, np.int64)  # an exact colour times CELLS, plus its cell
        self._by_color: Floats = np.empty((0, 6))

    def add(self, histogram: Histogram) -> None:
        counts, evenness = histogram.counts, histogram.evenness
        rows = np.zeros((len(counts), 6))
        rows[:, _COUNT], rows[:, _SUMS] = counts, histogram.colors * counts[:, None]
        if evenness is None:
            self._by_cell[histogram.cells] += rows
            return
        rows[:, _SMOOTH], rows[:, _SOLID] = evenness
        is_exact = (histogram.colors % 1 == 0).all(axis=1)
        np.add.at(self._by_cell, histogram.cells[~is_exact], rows[~is_exact])
        keys: Ints = (histogram.colors @ [1 << 16, 1 << 8, 1]).astype(np.int64) * CELLS + histogram.cells
        keys, owners = np.unique(np.append(self._keys, keys[is_exact]), return_inverse=True)
        totals = np.zeros((len(keys), 6))
        np.add.at(totals, owners, np.concatenate([self._by_color, rows[is_exact]]))
        kept, rare = np.split(np.lexsort((-totals[:, _COUNT], -totals[:, _SOLID])), [_EXACT_COLORS])
        np.add.at(self._by_cell, keys[rare] % CELLS, totals[rare])
        self._keys, self._by_color = keys[kept], totals[kept]

    def histogram(self) -> Histogram:
        occupied = np.flatnonzero(self._by_cell[:, _COUNT])
        cells = np.append(occupied, self._keys % CELLS)
        if len(cells) == 0:
            raise InputError("there is no image to fit a shared palette on; give at least one that can be read")
        order = cells.argsort(kind="stable")
        rows = np.concatenate([self._by_cell[occupied], self._by_color])[order]
        counts, smooth, solid = (rows[:, column].copy() for column in (_COUNT, _SMOOTH, _SOLID))
        evenness = Evenness(smooth, solid) if len(self._keys) else None
        return Histogram(rows[:, _SUMS] / counts[:, None], counts, cells[order], evenness)
