"""Labelling a graphic, so that a blend along an edge takes one of the two colours that meet there."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Floats2D, Ints, UInt32s
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import to_lab
from segmode.engine.core import nearest
from segmode.graphics.blends import Color, color_in, place_between
from segmode.graphics.graphic import Graphic
from segmode.histogram.cells import entry_at
from segmode.histogram.histogram import Histogram
from segmode.histogram.runs import Strip, run_starts, strip_around
from segmode.picture.picture import Picture

_REACH = 2  # pixels
# Squared levels of sRGB.
# The doubt about a colour that has no interior nearby, as a thin stroke's has not.
_UNSEEN = 20.0**2
_NO_BLEND = 60.0**2  # a pixel that is further from every blend keeps its nearest colour
_MEMO_SLOTS = 4096
_MEMO_COLORS = 3  # with more nearby, a pixel's key would not fit in an entry
_ITSELF = np.zeros((1, 2), np.int64)


class _Tables(NamedTuple):
    """What the kernels look up. The graphic's own colours are numbered from 1."""

    pages: UInt32s  # see `cells.find_entries`
    exact: Bytes  # each entry's own colour, if it is within the noise of one, or else 0
    labels: Bytes  # each entry's label, unless it proves to be a blend
    is_fixed: Bytes  # whether the entry keeps that label in any case
    colors: Floats2D
    color_labels: Bytes  # the label of each own colour


class _Workspace(NamedTuple):
    nearby: Ints  # the own colours that have an interior near a pixel
    is_nearby: Bytes  # the same, as a flag for each colour
    memo: Ints  # a hash table of answers, since the same blends recur all along an edge


def label_graphic(
    picture: Picture, histogram: Histogram, graphic: Graphic, heirs: Bytes, others: Bytes
) -> tuple[Bytes, Ints]:
    """The label of each pixel, and how many pixels have each label from 0 to 255.

    A pixel's label is that in `others` for its bin or, if that is 0, that in `heirs` for its own
    colour.
    """
    index = histogram.index
    assert index is not None
    owners, distances = nearest(to_lab(histogram.colors), to_lab(graphic.colors))
    owners += 1
    is_fixed = index.table_of((others == 0).view(np.uint8)) == 0  # Hidden pixels are fixed too.
    tables = _Tables(
        index.pages,
        index.table_of((owners * (distances <= graphic.noise**2)).astype(np.uint8)),
        index.table_of(np.where(others, others, heirs[owners])),
        is_fixed.view(np.uint8),
        np.vstack([np.zeros(3), graphic.colors]),
        heirs,
    )
    labels = np.empty(picture.shape, np.uint8)

    def work(start: int, stop: int) -> Ints:
        strip, rows = strip_around(picture, start, stop, _REACH + 1)
        starts = run_starts(strip, slice(0, strip.height), _ITSELF).nonzero()[0]
        exact, interiors = np.empty((2, strip.height, strip.width), np.uint8)
        out = labels[start:stop].reshape(-1)
        counts = np.zeros(256, np.int64)
        _label_runs(strip, rows.start, starts, tables, exact.reshape(-1), out, counts)
        _find_interiors(exact, interiors)
        doubtful = np.flatnonzero(interiors[rows] == 0)
        workspace = _Workspace(
            np.empty(257, np.int64), np.zeros(256, np.uint8), np.zeros(_MEMO_SLOTS, np.int64)
        )
        _part_blends(strip, rows.start, doubtful, interiors, tables, out, counts, workspace)
        return counts

    return labels, np.sum(map_chunks(work, len(labels), picture.strip_rows), axis=0)


@kernel
def _label_runs(
    strip: Strip, top: int, starts: Ints, tables: _Tables, exact: Bytes, labels: Bytes, counts: Ints
) -> None:
    """Fill `exact` for the whole strip, and `labels` for its rows from `top`, by colour alone."""
    first = top * strip.width
    for run in range(len(starts) - 1):
        start, stop = starts[run], starts[run + 1]
        entry = entry_at(strip, start, tables.pages)
        _fill(exact, start, stop, tables.exact[entry])
        if first <= start < first + len(labels):
            _fill(labels, start - first, stop - first, tables.labels[entry])
            counts[tables.labels[entry]] += stop - start


@subroutine
def _fill(values: Bytes, start: int, stop: int, value: np.uint8) -> None:
    values[start] = value  # Many runs are one pixel, and are spared the loop's call to `memset`.
    for i in range(np.uint64(start + 1), np.uint64(stop)):
        values[i] = value


@kernel
def _find_interiors(exact: Bytes2D, interiors: Bytes2D) -> None:
    """Copy `exact` where three of the four neighbours agree with it, and set 0 elsewhere."""
    height, width = exact.shape
    for y in range(height):
        above, row, below = exact[max(y - 1, 0)], exact[y], exact[min(y + 1, height - 1)]
        out = interiors[y]
        for x in range(width - 2):
            out[x + 1] = _interior(row[x + 1], row[x], row[x + 2], above[x + 1], below[x + 1])
        for x in (0, width - 1):
            left, right = row[max(x - 1, 0)], row[min(x + 1, width - 1)]
            out[x] = _interior(row[x], left, right, above[x], below[x])


@subroutine
def _interior(own: int, left: int, right: int, above: int, below: int) -> np.uint8:
    a, b, c, d = own == left, own == right, own == above, own == below
    return np.uint8(own * (a & b & (c | d) | c & d & (a | b)))


@kernel
def _part_blends(
    strip: Strip,
    top: int,
    doubtful: Ints,
    interiors: Bytes2D,
    tables: _Tables,
    labels: Bytes,
    counts: Ints,
    workspace: _Workspace,
) -> None:
    """Relabel the `doubtful` pixels, whose rising indices count from row `top` of the strip."""
    y = top
    for index in doubtful:
        at = top * strip.width + index
        while at >= (y + 1) * strip.width:
            y += 1
        if tables.is_fixed[entry_at(strip, at, tables.pages)]:
            continue
        count = _list_nearby(interiors, y, at - y * strip.width, workspace)
        color = _remembered_part(strip.rgb[3 * at :], tables.colors, count, workspace)
        for i in range(count):
            workspace.is_nearby[workspace.nearby[i]] = 0
        if color:
            counts[labels[index]] -= 1
            labels[index] = tables.color_labels[color]
            counts[labels[index]] += 1


@subroutine
def _list_nearby(interiors: Bytes, y: int, x: int, workspace: _Workspace) -> int:
    nearby, is_nearby, _ = workspace
    is_nearby[0] = 1
    count = 0
    left, right = max(x - _REACH, 0), min(x + _REACH + 1, interiors.shape[1])
    for row in range(max(y - _REACH, 0), min(y + _REACH + 1, interiors.shape[0])):
        line = interiors[row, left:right]
        for column in range(len(line)):
            color = line[column]
            nearby[count] = color  # Writing always is faster than a branch that is hard to predict.
            count += 1 - np.int64(is_nearby[color])  # type: ignore[assignment]
            is_nearby[color] = 1
    return count


@subroutine
def _remembered_part(rgb: Bytes, colors: Floats, count: int, workspace: _Workspace) -> int:
    """`_larger_part`. An entry of the memo packs the pixel and the nearby colours above the answer."""
    nearby, _, memo = workspace
    key = 1 << 24 | np.int64(rgb[0]) << 16 | np.int64(rgb[1]) << 8 | np.int64(rgb[2])
    for i in range(_MEMO_COLORS):
        key = key << 8 | (nearby[i] if i < count else 0)
    slot = (key * 0x2545F4914F6CDD1D >> 48) & (len(memo) - 1)
    if count <= _MEMO_COLORS and memo[slot] >> 8 == key:
        return int(memo[slot] & 255)
    color = _larger_part((rgb[0] * 1.0, rgb[1] * 1.0, rgb[2] * 1.0), colors, count, workspace)
    if count <= _MEMO_COLORS:
        memo[slot] = key << 8 | color
    return color


@subroutine
def _larger_part(pixel: Color, colors: Floats, count: int, workspace: _Workspace) -> int:
    """The colour that is most of the blend which explains the pixel best, or 0 if none does."""
    nearby, is_nearby, _ = workspace
    best = 0
    # A blend with a colour that is not nearby can win only if the others miss by its penalty.
    for tries_all in range(2):
        least = _NO_BLEND
        for a in nearby[:count]:
            for b in range(1, len(colors)):
                if is_nearby[b] or tries_all:
                    mix, miss = place_between(pixel, color_in(colors, a), color_in(colors, b))
                    miss += 0.0 if is_nearby[b] else _UNSEEN
                    if miss < least:
                        least = miss
                        best = a if mix <= 0.5 else b
        if least < _UNSEEN:
            break
    return best
