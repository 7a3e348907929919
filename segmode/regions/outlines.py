"""The closed paths along the pixel edges around regions and their holes."""

from collections.abc import Iterator

import numpy as np

from segmode._arrays import Flags, Ints, UInt16s
from segmode._runtime.kernels import kernel
from segmode.picture.runs import Labels, Runs


def outlines(labels: Labels) -> Iterator[tuple[int, int, int, list[int]]]:
    """For each path its label, its starting corner x and y, and its signed moves: across, then down, in turn."""
    padded = np.pad(labels.astype(np.uint16), 1)
    # A corner begins or ends a run on one of the two rows that it lies between.
    out = np.empty(8 * len(Runs.of(labels).starts), np.int64)
    size = _trace(padded.ravel(), padded.shape[1], np.zeros(padded.size, np.bool_), out)
    at = 0
    while at < size:
        label, x, y, count = out[at : at + 4].tolist()
        yield label, x, y, out[at + 4 : at + 4 + count].tolist()
        at += 4 + count


@kernel
def _trace(labels: UInt16s, width: int, traced: Flags, out: Ints) -> int:
    """Walk with the region on the right, from each upper edge of a pixel that no path has passed."""
    size = 0
    for start in range(width, len(labels) - width):
        label = labels[start]
        if label == 0 or traced[start] or labels[start - width] == label:
            continue
        header = size
        size += 4
        pixel = start
        ahead = 1
        left = -width
        length = 0
        while True:
            traced[pixel] |= ahead == 1
            length += 1 if ahead > 0 else -1
            goes_on = labels[pixel + ahead] == label
            if goes_on and labels[pixel + ahead + left] != label:
                pixel += ahead
                continue
            out[size] = length
            size += 1
            length = 0
            if goes_on:
                pixel += ahead + left
                ahead, left = left, -ahead
            else:
                ahead, left = -left, ahead
            if pixel == start and ahead == 1:
                break
        out[header] = label
        out[header + 1] = start % width - 1
        out[header + 2] = start // width - 1
        out[header + 3] = size - header - 4
    return size
