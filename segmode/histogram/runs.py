"""Runs of pixels whose neighbourhoods are equal, so that a pass over a graphic visits each run once."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Ints, Ints2D, ReadOnly
from segmode._runtime.kernels import kernel, subroutine
from segmode.picture.picture import Picture


class Strip(NamedTuple):
    """Some rows of a picture, as `Picture.strip` gives them."""

    rgb: ReadOnly[Bytes]
    visible: Flags
    height: int
    width: int


def strip_around(picture: Picture, start: int, stop: int, margin: int) -> tuple[Strip, slice]:
    """Return rows `start` to `stop` with up to `margin` more on each side.

    The slice locates the requested rows within that strip.
    """
    top = max(start - margin, 0)
    bottom = min(stop + margin, picture.shape[0])
    strip = Strip(*picture.strip(top, bottom), bottom - top, picture.shape[1])
    return strip, slice(start - top, stop - top)


def run_starts(strip: Strip, rows: slice, neighbors: Ints) -> Flags:
    """For each pixel of `rows`, whether it starts a run; and a last True that ends the last run.

    Within a run, the pixels at each offset (down, right) of `neighbors` have one colour and one
    visibility. No run spans two rows.
    """
    starts = np.zeros((rows.stop - rows.start) * strip.width + 1, np.uint8)
    changes = np.empty(strip.height * strip.width, np.uint8)
    _mark_starts(strip, rows.start, neighbors, changes, starts)
    return starts.view(np.bool_)


@kernel
def _mark_starts(strip: Strip, top: int, neighbors: Ints2D, changes: Bytes, starts: Bytes) -> None:
    _mark_changes(strip, changes)
    width = strip.width
    for y in range((len(starts) - 1) // width):
        row = starts[y * width : (y + 1) * width]
        for neighbor in range(len(neighbors)):
            down, right = neighbors[neighbor, 0], neighbors[neighbor, 1]
            # Where the neighbour or the one before it is outside, each pixel is a run of its own.
            left = min(max(1 - right, 1), width)
            inner = row[left : max(width - max(right, 0), left)]
            source = changes[mirrored(top + y + down, strip.height) * width + left + right :]
            for x in range(len(inner)):
                inner[x] |= source[x]
            for x in range(left):
                row[x] = 1
            for x in range(left + len(inner), width):
                row[x] = 1
    starts[len(starts) - 1] = 1


@subroutine
def _mark_changes(strip: Strip, changes: Bytes) -> None:
    """Mark the pixels that differ from the one before."""
    rgb, visible, _, _ = strip
    changes[0] = 1
    for i in range(len(changes) - 1):
        red = rgb[3 * i] != rgb[3 * i + 3]
        green = rgb[3 * i + 1] != rgb[3 * i + 4]
        blue = rgb[3 * i + 2] != rgb[3 * i + 5]
        changes[i + 1] = red | green | blue
    for i in range(len(visible) - 1):
        changes[i + 1] |= visible[i] != visible[i + 1]


@subroutine
def mirrored(index: int, size: int) -> int:
    """In a kernel, reflect `index` into `range(size)`, as numpy's "reflect" padding does."""
    while not 0 <= index < size:
        index = 0 if size == 1 else -index if index < 0 else 2 * (size - 1) - index
    return index
