"""Labelling a graphic, so that a blend along an edge takes one of the two colours that meet there."""

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Floats2D, Ints, ReadOnly
from segmode._runtime.kernels import kernel, subroutine
from segmode._threads import map_chunks
from segmode.color.spaces import to_lab
from segmode.engine.core import nearest
from segmode.palettes.blends import place_between
from segmode.palettes.cells import look_up_entries
from segmode.palettes.histogram import Histogram
from segmode.palettes.survey import Graphic
from segmode.picture.grid import renumber
from segmode.picture.picture import Picture

_REACH = 2  # pixels
# Squared levels of sRGB.
# The doubt about a colour that has no interior nearby, as a thin stroke's has not.
_UNSEEN = 20.0**2
_NO_BLEND = 60.0**2  # a pixel that is further from every blend keeps its nearest colour


def label_graphic(
    picture: Picture, histogram: Histogram, graphic: Graphic, heirs: Bytes, others: Bytes
) -> Bytes:
    """The label of each pixel: that in `others` for its bin, or if that is 0, that in `heirs` for its own colour."""
    index = histogram.index
    assert index is not None
    owners, distances = nearest(to_lab(histogram.colors), to_lab(graphic.colors))
    owners += 1
    tables = [
        index.table_of(x.astype(np.uint8))
        for x in (owners, owners * (distances <= graphic.noise**2), others)
    ]
    colors = np.vstack([np.zeros(3), graphic.colors])
    labels = np.empty(picture.shape, np.uint8)

    def work(start: int, stop: int) -> None:
        above = max(start - _REACH - 1, 0)
        entries = index.entries_of(*picture.strip(above, stop + _REACH + 1))
        own, exact, other = layers = np.empty(
            (3, len(entries) // picture.shape[1], picture.shape[1]), np.uint8
        )
        for table, layer in zip(tables, layers, strict=True):
            look_up_entries(entries, table, layer.ravel())
        rows = slice(start - above, stop - above)
        nearby = np.empty((2 * _REACH + 1) ** 2, np.int64)
        rgb, _ = picture.strip(start, stop)
        _part_blends(rgb, _interiors(exact), rows.start, colors, own[rows], nearby, np.empty(3))
        labels[start:stop] = other[rows]
        renumber(own[rows], heirs)
        np.copyto(labels[start:stop], own[rows], where=other[rows] == 0)

    map_chunks(work, len(labels), picture.strip_rows)
    return labels


def _interiors(exact: Bytes) -> Bytes:
    """`exact` where three of the four neighbours agree with it, and 0 elsewhere."""
    padded = np.pad(exact, 1, "edge")
    agreeing = np.zeros(exact.shape, np.uint8)
    for neighbors in (padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]):
        agreeing += neighbors == exact
    return exact * (agreeing >= 3)


@kernel
def _part_blends(
    rgb: ReadOnly[Bytes],
    sure: Bytes2D,
    top: int,
    colors: Floats2D,
    labels: Bytes2D,
    nearby: Ints,
    pixel: Floats,
) -> None:
    """Relabel the pixels of a strip that are not `sure`. The strip begins at its row `top`."""
    height, width = labels.shape
    for y in range(height):
        for x in range(width):
            if sure[top + y, x] or not labels[y, x]:
                continue
            for channel in range(3):
                pixel[channel] = rgb[3 * (y * width + x) + channel]
            count = _list_nearby(sure, top + y, x, nearby)
            least = _NO_BLEND
            for a in nearby[:count]:
                for b in range(1, len(colors)):
                    mix, miss = place_between(pixel, colors[a], colors[b])
                    miss += 0.0 if _holds(nearby, count, b) else _UNSEEN
                    if miss < least:
                        least = miss
                        labels[y, x] = a if mix <= 0.5 else b


@subroutine
def _list_nearby(sure: Bytes, y: int, x: int, nearby: Ints) -> int:
    count = 0
    for row in range(max(y - _REACH, 0), min(y + _REACH + 1, sure.shape[0])):
        for column in range(max(x - _REACH, 0), min(x + _REACH + 1, sure.shape[1])):
            if sure[row, column] and not _holds(nearby, count, sure[row, column]):
                nearby[count] = sure[row, column]
                count += 1
    return count


@subroutine
def _holds(values: Ints, count: int, value: int) -> bool:
    is_found = False
    for i in range(count):
        is_found |= values[i] == value
    return is_found
