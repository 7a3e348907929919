"""Labelling a graphic, so that a blend along an edge takes one of the two colours that meet there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Floats2D, Ints, UInt32s
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import to_lab
from segmode.engine.core import nearest
from segmode.graphics.blends import Color, color_in, project_onto_blend
from segmode.graphics.graphic import Graphic
from segmode.histogram.cells import entry_at
from segmode.histogram.histogram import Histogram
from segmode.histogram.runs import Strip, run_starts, strip_around
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """Heuristic values. No data set is recorded for them."""

    radius: int = 2  # in pixels: how far to look for the colours that meet at an edge
    # In squared sRGB levels: the penalty for a blend with a colour that has no interior nearby.
    # Such blends must stay possible, because a thin stroke has no interior.
    absent_penalty: float = 20.0**2
    max_blend_error: float = 60.0**2  # likewise; further from every blend, a pixel keeps its label


_TUNING = _Tuning()
_CACHE_SLOTS = 4096
_CACHE_KEY_COLORS = 3  # with more nearby, a pixel's key would not fit in an entry
_NO_NEIGHBORS = np.zeros((1, 2), np.int64)


class _Tables(NamedTuple):
    """What the kernels look up. The graphic's colours are numbered from 1."""

    pages: UInt32s  # see `cells.find_entries`
    exact: Bytes  # the graphic colour that each entry matches within the noise, or else 0
    labels: Bytes  # each entry's label, unless it proves to be a blend
    is_fixed: Bytes  # whether the entry keeps that label in any case
    colors: Floats2D
    color_labels: Bytes  # the label of each graphic colour


class _Workspace(NamedTuple):
    nearby: Ints  # the graphic colours that have an interior near a pixel
    is_nearby: Bytes  # the same, as a flag for each colour
    cache: Ints  # a hash table of answers, since the same blends recur all along an edge


def label_graphic(
    picture: Picture,
    histogram: Histogram,
    graphic: Graphic,
    color_labels: Bytes,
    kept_labels: Bytes,
) -> tuple[Bytes, Ints]:
    """Return the label of each pixel, and the number of pixels with each label from 0 to 255.

    A pixel whose bin has a nonzero entry in `kept_labels` takes that label. Any other is assigned
    to one of the graphic's colours, numbered from 1, and takes that colour's entry in
    `color_labels`.
    """
    index = histogram.index
    assert index is not None
    nearest_colors, distances = nearest(to_lab(histogram.colors), to_lab(graphic.colors))
    nearest_colors += 1
    is_fixed = (
        index.table_of((kept_labels == 0).view(np.uint8)) == 0
    )  # Hidden pixels are fixed too.
    tables = _Tables(
        index.pages,
        index.table_of((nearest_colors * (distances <= graphic.noise**2)).astype(np.uint8)),
        index.table_of(np.where(kept_labels, kept_labels, color_labels[nearest_colors])),
        is_fixed.view(np.uint8),
        np.vstack([np.zeros(3), graphic.colors]),
        color_labels,
    )
    labels = np.empty(picture.shape, np.uint8)

    def work(start: int, stop: int) -> Ints:
        strip, rows = strip_around(picture, start, stop, _TUNING.radius + 1)
        starts = run_starts(strip, slice(0, strip.height), _NO_NEIGHBORS).nonzero()[0]
        exact, interiors = np.empty((2, strip.height, strip.width), np.uint8)
        out = labels[start:stop].reshape(-1)
        counts = np.zeros(256, np.int64)
        _label_runs(strip, rows.start, starts, tables, exact.reshape(-1), out, counts)
        _find_interiors(exact, interiors)
        edge_pixels = np.flatnonzero(interiors[rows] == 0)
        workspace = _Workspace(
            np.empty(257, np.int64), np.zeros(256, np.uint8), np.zeros(_CACHE_SLOTS, np.int64)
        )
        _relabel_blends(strip, rows.start, edge_pixels, interiors, tables, out, counts, workspace)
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
def _interior(center: int, left: int, right: int, above: int, below: int) -> np.uint8:
    a, b, c, d = center == left, center == right, center == above, center == below
    return np.uint8(center * (a & b & (c | d) | c & d & (a | b)))


@kernel
def _relabel_blends(
    strip: Strip,
    top: int,
    edge_pixels: Ints,
    interiors: Bytes2D,
    tables: _Tables,
    labels: Bytes,
    counts: Ints,
    workspace: _Workspace,
) -> None:
    """Relabel the `edge_pixels`, which are sorted flat indices that count from row `top`."""
    y = top
    for index in edge_pixels:
        at = top * strip.width + index
        while at >= (y + 1) * strip.width:
            y += 1
        if tables.is_fixed[entry_at(strip, at, tables.pages)]:
            continue
        count = _list_nearby(interiors, y, at - y * strip.width, workspace)
        color = _cached_main_color(strip.rgb[3 * at :], tables.colors, count, workspace)
        for i in range(count):
            workspace.is_nearby[workspace.nearby[i]] = 0
        if color:
            counts[labels[index]] -= 1
            labels[index] = tables.color_labels[color]
            counts[labels[index]] += 1


@subroutine
def _list_nearby(interiors: Bytes, y: int, x: int, workspace: _Workspace) -> int:
    """List the colours that have an interior near a pixel in `workspace`, and return their number."""
    nearby, is_nearby, _ = workspace
    is_nearby[0] = 1
    count = 0
    left, right = max(x - _TUNING.radius, 0), min(x + _TUNING.radius + 1, interiors.shape[1])
    for row in range(max(y - _TUNING.radius, 0), min(y + _TUNING.radius + 1, interiors.shape[0])):
        line = interiors[row, left:right]
        for column in range(len(line)):
            color = line[column]
            nearby[count] = color  # Writing always is faster than a branch that is hard to predict.
            count += 1 - np.int64(is_nearby[color])  # type: ignore[assignment]
            is_nearby[color] = 1
    return count


@subroutine
def _cached_main_color(rgb: Bytes, colors: Floats, count: int, workspace: _Workspace) -> int:
    """`_main_color` with a cache, whose entries pack the pixel, the nearby colours and the answer."""
    nearby, _, cache = workspace
    key = 1 << 24 | np.int64(rgb[0]) << 16 | np.int64(rgb[1]) << 8 | np.int64(rgb[2])
    for i in range(_CACHE_KEY_COLORS):
        key = key << 8 | (nearby[i] if i < count else 0)
    slot = (key * 0x2545F4914F6CDD1D >> 48) & (len(cache) - 1)
    if count <= _CACHE_KEY_COLORS and cache[slot] >> 8 == key:
        return int(cache[slot] & 255)
    color = _main_color((rgb[0] * 1.0, rgb[1] * 1.0, rgb[2] * 1.0), colors, count, workspace)
    if count <= _CACHE_KEY_COLORS:
        cache[slot] = key << 8 | color
    return color


@subroutine
def _main_color(pixel: Color, colors: Floats, count: int, workspace: _Workspace) -> int:
    """Find the blend that best explains the pixel, and return its larger component, or 0 if none."""
    nearby, is_nearby, _ = workspace
    best = 0
    # A blend with a colour that is not nearby can win only if the best error exceeds its penalty.
    for tries_all in range(2):
        best_error = _TUNING.max_blend_error
        for a in nearby[:count]:
            for b in range(1, len(colors)):
                if is_nearby[b] or tries_all:
                    mix, squared = project_onto_blend(
                        pixel, color_in(colors, a), color_in(colors, b)
                    )
                    squared += 0.0 if is_nearby[b] else _TUNING.absent_penalty
                    if squared < best_error:
                        best_error = squared
                        best = a if mix <= 0.5 else b
        if best_error < _TUNING.absent_penalty:
            break
    return best
