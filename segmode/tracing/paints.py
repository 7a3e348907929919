"""The paints of a label map: its segments, split by opacity and put in drawing order."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Flags2D, Floats, Int32s2D, Ints, Ints2D
from segmode._runtime.kernels import kernel, subroutine
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs

# The first two paints are never drawn.
TRANSPARENT = 0
IGNORED = 1  # It has label 0 but is opaque, so its colour is mixed into the edges around it.
FIRST_DRAWN = 2


@dataclass(frozen=True)
class _Tuning:
    """In levels of alpha. They were chosen by eye on drop shadows and translucent shapes."""

    # Alpha changes smoothly if the steps between pixels are small, and alike. Otherwise there is
    # an antialiased edge.
    max_step: int = 32
    max_step_range: int = 10


_TUNING = _Tuning()
_OPAQUE = 32  # the highest band
# Graded opacity is drawn in bands. They are narrowest where a faint shadow fades out.
_BANDS = np.rint(_OPAQUE * np.linspace(0, 1, 256) ** 0.75).astype(np.int64)


class Paints(NamedTuple):
    """Translucent paints come first, since nothing may be drawn beneath them."""

    map: Int32s2D  # each pixel's paint
    labels: Ints  # each paint's label
    opacities: Floats  # from 0 to 1
    first_opaque: int
    is_soft: Flags2D  # whether a pixel lies inside a translucent area, away from sharp edges


def relative_alpha(picture: Picture) -> tuple[Bytes | None, float]:
    """Alpha as a share of its maximum, and that maximum. Only opaque shapes can overlap unseen."""
    if picture.alpha is None:
        return None, 1.0
    alpha = np.array(picture.alpha, order="C")
    top = int(alpha.max())
    if alpha.min() == top:
        return None, top / 255
    if top < 255:
        alpha = np.rint(np.arange(top + 1) * 255 / top).astype(np.uint8)[alpha]
    return alpha, top / 255


def find_paints(labels: Labels, alpha: Bytes | None, colors: Bytes) -> Paints:
    """`colors` has a row for each label from 0. Opaque paints of one colour are consecutive."""
    if alpha is None:
        is_soft = np.zeros(labels.shape, np.bool_)
        runs = Runs.of(labels)
        keys = runs.labels * (_OPAQUE + 1) + _OPAQUE
    else:
        key_map, levels, is_soft = _opacity_bands(labels.astype(np.int32), alpha, len(colors))
        runs = Runs.of(key_map)
        keys = runs.labels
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
    return Paints(paint_map, owners[order], opacities[order], first_opaque, is_soft)


def _opacity_bands(labels: Int32s2D, alpha: Bytes, count: int) -> tuple[Int32s2D, Ints, Flags2D]:
    """Each pixel's key of label and band; each key's sum and count of alphas; and `is_soft`."""
    levels = np.zeros((2, count * (_OPAQUE + 1)), np.int64)
    inner, keys = np.zeros(alpha.shape, np.uint8), np.empty(alpha.shape, np.int32)
    _find_translucent(labels, alpha, inner, levels)
    _assign_bands(labels, alpha, inner, keys)
    return keys, levels, inner > 0


@kernel
def _find_translucent(labels: Int32s2D, alpha: Bytes2D, inner: Bytes2D, levels: Ints2D) -> None:
    """Mark the pixels that lie inside a translucent area with their band, counting from 1."""
    height, width = alpha.shape
    for y in range(height):
        for x in range(width):
            if (
                0 < alpha[y, x] < 255
                and _is_smooth(alpha, x, y, 1, 0)
                and _is_smooth(alpha, x, y, 0, 1)
            ):
                band = _BANDS[alpha[y, x]]
                inner[y, x] = band + 1
                levels[0, labels[y, x] * (_OPAQUE + 1) + band] += alpha[y, x]
                levels[1, labels[y, x] * (_OPAQUE + 1) + band] += 1


@subroutine
def _is_smooth(alpha: Bytes2D, x: int, y: int, dx: int, dy: int) -> bool:
    """Whether alpha is translucent and smooth for two pixels each way, or up to a sharp edge."""
    height, width = alpha.shape
    low, high = 255, -255
    for way in (-1, 1):
        before = np.int64(alpha[y, x])
        for distance in (1, 2):
            row, column = y + way * distance * dy, x + way * distance * dx
            if not (0 <= row < height and 0 <= column < width):
                break
            value = np.int64(alpha[row, column])
            step = int(way * (value - before))
            if value == 0 or value == 255 or abs(step) > _TUNING.max_step:
                if distance == 1:
                    return False
                break
            low, high, before = min(low, step), max(high, step), value
    return high - low <= _TUNING.max_step_range


@kernel
def _assign_bands(labels: Int32s2D, alpha: Bytes2D, inner: Bytes2D, keys: Int32s2D) -> None:
    """A pixel on an edge takes the nearest band among those of the areas around it."""
    height, width = alpha.shape
    for y in range(height):
        for x in range(width):
            label = labels[y, x]
            best = own = _BANDS[alpha[y, x]]
            if 0 < own < _OPAQUE and not inner[y, x]:
                best = _OPAQUE if 2 * alpha[y, x] >= 255 else 0
                for row in range(max(y - 3, 0), min(y + 4, height)):
                    for column in range(max(x - 3, 0), min(x + 4, width)):
                        band = np.int64(inner[row, column]) - 1
                        is_own = band >= 0 and labels[row, column] == label
                        if is_own and abs(band - own) < abs(best - own):
                            best = band
            if label == 0 and best > 0:
                best = _OPAQUE
            keys[y, x] = label * (_OPAQUE + 1) + best if best else 0
