"""One colour summary for many images, in bounded memory."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.color.spaces import to_lab
from segmode.engine.core import deduplicate
from segmode.errors import InputError
from segmode.graphics.graphic import Graphic
from segmode.histogram.cells import CELLS
from segmode.histogram.histogram import Histogram
from segmode.palettes.summary import ColorSummary


@dataclass(frozen=True)
class _Tuning:
    """Limits on memory and time; not fitted."""

    max_exact_colors: int = 4096  # the commonest keep their own bins; the rest join their cells
    max_graphic_colors: int = 1000  # graphics with more colours in all are treated as a photograph


_TUNING = _Tuning()

# The columns of a row of totals: pixel count, weight, and the sums of red, green and blue.
_COUNT = 0
_WEIGHT = 1
_SUMS = slice(2, 5)


class SummaryPool:
    """The sum of the summaries added so far. It is a graphic only if they all are."""

    def __init__(self) -> None:
        self._by_cell = np.zeros((CELLS, 5))
        self._keys: Ints = np.empty(0, np.int64)  # an exact colour times CELLS, plus its cell
        self._by_color: Floats = np.empty((0, 5))
        self._graphic: Graphic | None = Graphic(np.empty((0, 3), np.uint8), 0.0, has_blends=False)

    def add(self, summary: ColorSummary) -> None:
        """Add one image's summary."""
        self._add_graphic(summary.graphic)
        histogram = summary.histogram
        rows = np.column_stack(
            [histogram.counts, histogram.weights, histogram.colors * histogram.counts[:, None]]
        )
        # A photograph with one bin for each cell has no exact colours to keep.
        if len(np.unique(histogram.cells)) == len(rows) and summary.graphic is None:
            self._by_cell[histogram.cells] += rows
            return
        is_exact = (histogram.colors % 1 == 0).all(axis=1)
        np.add.at(self._by_cell, histogram.cells[~is_exact], rows[~is_exact])
        codes = (histogram.colors @ [1 << 16, 1 << 8, 1]).astype(np.int64)
        keys: Ints = codes * CELLS + histogram.cells
        keys, inverse = np.unique(np.append(self._keys, keys[is_exact]), return_inverse=True)
        totals = np.zeros((len(keys), 5))
        np.add.at(totals, inverse, np.concatenate([self._by_color, rows[is_exact]]))
        kept, rare = np.split(
            (-totals[:, _COUNT]).argsort(kind="stable"), [_TUNING.max_exact_colors]
        )
        np.add.at(self._by_cell, keys[rare] % CELLS, totals[rare])
        self._keys = keys[kept]
        self._by_color = totals[kept]

    def summary(self) -> ColorSummary:
        """Return the summary of all the pixels added so far."""
        occupied = np.flatnonzero(self._by_cell[:, _COUNT])
        cells = np.append(occupied, self._keys % CELLS)
        if len(cells) == 0:
            raise InputError(
                "there is no image to fit a shared palette on; give at least one that can be read"
            )
        order = cells.argsort(kind="stable")
        rows = np.concatenate([self._by_cell[occupied], self._by_color])[order]
        counts = rows[:, _COUNT].copy()
        histogram = Histogram(
            rows[:, _SUMS] / counts[:, None], counts, rows[:, _WEIGHT].copy(), cells[order]
        )
        return ColorSummary(histogram, self._graphic)

    def _add_graphic(self, graphic: Graphic | None) -> None:
        if (
            graphic is None
            or self._graphic is None
            or len(self._graphic.colors) > _TUNING.max_graphic_colors
        ):
            self._graphic = None
            return
        colors = np.concatenate([self._graphic.colors, graphic.colors])
        noise = max(self._graphic.noise, graphic.noise)
        self._graphic = Graphic(
            colors[deduplicate(to_lab(colors), noise)[0]], noise, has_blends=False
        )
