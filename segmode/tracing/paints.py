"""The paints of a label map: its segments, split by opacity and put in drawing order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Int32s2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.picture.runs import Labels, Runs

# The first two paints are never drawn.
TRANSPARENT = 0
IGNORED = 1  # It has label 0 but is opaque, so its colour is mixed into the edges around it.
FIRST_DRAWN = 2


@dataclass(frozen=True)
class _Tuning:
    """In levels of alpha. They were chosen by eye on drop shadows and translucent shapes."""

    band_width: int = 8  # Graded opacity is drawn in bands of this width.
    max_range: int = 64  # in 3 x 3 pixels; a faster change is an antialiased edge


_TUNING = _Tuning()
_OPAQUE = 32  # the highest band


class Paints(NamedTuple):
    """Translucent paints come first, since nothing may be drawn beneath them."""

    map: Int32s2D  # each pixel's paint
    labels: Ints  # each paint's label
    opacities: Floats  # from 0 to 1
    first_opaque: int


def find_paints(labels: Labels, alpha: Bytes | None, colors: Bytes) -> Paints:
    """`colors` has a row for each label from 0. Opaque paints of one colour are consecutive."""
    runs = Runs.of(labels)
    if alpha is None:
        keys = runs.labels * (_OPAQUE + 1) + _OPAQUE
    else:
        bands, levels = _opacity_bands(labels.astype(np.int32), alpha, len(colors))
        runs = Runs.of(labels.astype(np.int32) * (bands > 0) * (_OPAQUE + 1) + bands)
        keys = np.where((runs.labels > 0) & (runs.labels < _OPAQUE), _OPAQUE, runs.labels)
    used = np.bincount(keys, minlength=_OPAQUE + 1) > 0
    used[[0, _OPAQUE]] = True
    distinct = np.flatnonzero(used)
    indices = (used.cumsum() - 1)[keys]
    owners, band = np.divmod(distinct, _OPAQUE + 1)
    opacities = band / _OPAQUE
    if alpha is not None:
        sums, counts = levels[:, distinct]
        is_translucent = (band < _OPAQUE) & (counts > 0)
        opacities[is_translucent] = sums[is_translucent] / counts[is_translucent] / 255

    # The colours that cover the most lie lowest, as backgrounds do in a drawing.
    color_ids = np.unique(colors[owners].astype(np.int64) @ [65536, 256, 1], return_inverse=True)[1]
    areas = np.bincount(indices, runs.lengths, len(distinct)) * (owners > 0)
    color_areas = np.bincount(color_ids, areas)[color_ids] * (owners > 0)
    order = np.lexsort(
        (band, owners, color_ids * (owners > 0), -color_areas, band == _OPAQUE, owners > 0)
    )
    paint_map = order.argsort().astype(np.int32)[indices].repeat(runs.lengths).reshape(labels.shape)
    first_opaque = len(order) - int(np.count_nonzero((band == _OPAQUE) & (owners > 0)))
    return Paints(paint_map, owners[order], opacities[order], first_opaque)


def _opacity_bands(labels: Int32s2D, alpha: Bytes, count: int) -> tuple[Bytes, Ints]:
    """Each pixel's band, and for each label and band the sum and the count of its alpha values."""
    levels = np.zeros((2, count * (_OPAQUE + 1)), np.int64)
    inner, bands = np.zeros((2, *alpha.shape), np.uint8)
    _find_translucent(labels, alpha, inner, levels)
    _assign_bands(labels, alpha, inner, bands)
    return bands, levels


@kernel
def _find_translucent(labels: Int32s2D, alpha: Bytes2D, inner: Bytes2D, levels: Ints2D) -> None:
    """Mark the pixels that lie inside a translucent area with their band, counting from 1."""
    height, width = alpha.shape
    for y in range(height):
        for x in range(width):
            if alpha[y, x] == 0 or alpha[y, x] == 255:
                continue
            low, high = 255, 0
            for row in range(max(y - 1, 0), min(y + 2, height)):
                for column in range(max(x - 1, 0), min(x + 2, width)):
                    low, high = min(low, alpha[row, column]), max(high, alpha[row, column])
            if low > 0 and high < 255 and high - low <= _TUNING.max_range:
                band = _band_of(alpha[y, x])
                inner[y, x] = band + 1
                levels[0, labels[y, x] * (_OPAQUE + 1) + band] += alpha[y, x]
                levels[1, labels[y, x] * (_OPAQUE + 1) + band] += 1


@kernel
def _assign_bands(labels: Int32s2D, alpha: Bytes2D, inner: Bytes2D, bands: Bytes2D) -> None:
    """A pixel on an edge takes the nearest band among those of the areas around it."""
    height, width = alpha.shape
    for y in range(height):
        for x in range(width):
            own = _band_of(alpha[y, x])
            if inner[y, x] or own == 0 or own == _OPAQUE:
                bands[y, x] = own
                continue
            best = _OPAQUE if 2 * alpha[y, x] >= 255 else 0
            for row in range(max(y - 2, 0), min(y + 3, height)):
                for column in range(max(x - 2, 0), min(x + 3, width)):
                    band = int(inner[row, column]) - 1
                    is_own = band >= 0 and labels[row, column] == labels[y, x]
                    if is_own and abs(band - own) < abs(best - own):
                        best = band
            bands[y, x] = best


@subroutine
def _band_of(alpha: int) -> int:
    return (alpha + _TUNING.band_width // 2) // _TUNING.band_width
