"""Elliptical blobs among the connected components of all the thresholds of an image.

The components form a tree, which is flooded in linear time as for maximally stable extremal
regions (Nistér and Stewénius, ECCV 2008). OpenCV's MSER lists the pixels of every region, which
takes several times as long as keeping their moments.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Floats, Floats2D, Int16s, Int32s, Ints
from segmode._runtime.kernels import kernel, subroutine

_LEVELS = 64
_VISITED = 255


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    min_area: int = 5  # pixels
    min_ellipticity: float = 0.93  # A rectangle has 0.955, and two discs that touch have 0.89.
    # Nested components within this ratio of area are one blob at two thresholds.
    same_blob_ratio: float = 3.0


_TUNING = _Tuning()


# The columns of a component on the stack.
_LEVEL, _AREA, _X, _Y, _XX, _XY, _YY, _GREY, _FLUX, _BLOB = range(10)
# The columns of a blob.
_CENTER_X, _CENTER_Y, _LENGTH, _WIDTH, _BLOB_AREA, _EDGE, _CONTRAST = range(7)


class Blobs(NamedTuple):
    """Dark, roughly elliptical regions, each at the threshold where its edge is steepest."""

    x: Floats
    y: Floats
    length: Floats  # of the ellipse with the same moments
    width: Floats
    area: Floats
    edge: Floats  # the mean gradient across the outline, in grey levels per pixel
    contrast: Floats  # twice the depth of the mean below the threshold, in grey levels

    def where(self, chosen: NDArray[Any]) -> "Blobs":
        """The blobs that a mask or a list of indices selects."""
        return Blobs(*(column[chosen] for column in self))


class _Queue(NamedTuple):
    """The pixels next to the flooded area, with a stack for each level."""

    pixels: Int32s
    bottoms: Ints
    tops: Ints


def dark_blobs(grey: Bytes, min_edge: float) -> Blobs:
    """The blobs of `grey` whose edge is at least `min_edge` steep."""
    levels = np.pad(grey // (256 // _LEVELS), 1, constant_values=_VISITED)
    # By the divergence theorem, the Laplacian's sum over a region is the flux through its outline.
    laplacian: Any = cv2.Laplacian(grey, cv2.CV_16S, borderType=cv2.BORDER_REPLICATE)
    counts = cv2.calcHist([levels], [0], None, [_LEVELS], [0, _LEVELS]).ravel().astype(np.int64)
    bottoms = counts.cumsum() - counts
    queue = _Queue(np.empty(grey.size, np.int32), bottoms, bottoms.copy())
    blobs = np.empty((grey.size // _TUNING.min_area + 1, len(Blobs._fields)))
    stack = np.zeros((_LEVELS + 2, _BLOB + 1))
    count = _flood(
        levels.ravel(), np.pad(laplacian, 1).ravel(), levels.shape[1], queue, stack, min_edge, blobs
    )
    return Blobs(*blobs[:count].T.copy())


@kernel
def _flood(
    levels: Bytes,
    laplacian: Int16s,
    stride: int,
    queue: _Queue,
    stack: Floats2D,
    min_edge: float,
    blobs: Floats2D,
) -> int:
    """Flood the padded image `levels`, marking its pixels as visited. Returns the number of blobs."""
    pixels, bottoms, tops = queue
    count = 0
    pixel: Any = stride + 1
    level: Any = np.int64(levels[pixel])
    levels[pixel] = _VISITED
    stack[0, _LEVEL] = _LEVELS
    top = 1
    _start_component(stack, top, level)
    while True:
        descended = False
        for side in range(4):
            neighbor = pixel + (1 if side < 2 else stride) * (1 if side % 2 else -1)
            other = np.int64(levels[neighbor])
            if other == _VISITED:
                continue
            levels[neighbor] = _VISITED
            if other >= level:
                pixels[tops[other]] = neighbor
                tops[other] += 1
            else:
                pixels[tops[level]] = pixel
                tops[level] += 1
                pixel, level = neighbor, other
                top += 1
                _start_component(stack, top, level)
                descended = True
                break
        if descended:
            continue

        y = np.float64(np.uint32(pixel) // np.uint32(stride))
        x = pixel - y * stride
        stack[top, _AREA] += 1
        stack[top, _X] += x
        stack[top, _Y] += y
        stack[top, _XX] += x * x
        stack[top, _XY] += x * y
        stack[top, _YY] += y * y
        stack[top, _GREY] += level
        stack[top, _FLUX] += laplacian[pixel]

        while level < _LEVELS and tops[level] == bottoms[level]:
            level += 1
        if level == _LEVELS:
            return count
        tops[level] -= 1
        pixel = np.int64(pixels[tops[level]])
        while stack[top, _LEVEL] < level:
            count = _record(stack, top, level, min_edge, blobs, count)
            if level < stack[top - 1, _LEVEL]:
                stack[top, _LEVEL] = level
            else:
                if stack[top, _AREA] > stack[top - 1, _AREA]:
                    stack[top - 1, _BLOB] = stack[top, _BLOB]
                for column in range(_AREA, _BLOB):
                    stack[top - 1, column] += stack[top, column]
                top -= 1


@subroutine
def _start_component(stack: Floats, top: int, level: int) -> None:
    for column in range(_AREA, _BLOB):
        stack[top, column] = 0
    stack[top, _LEVEL] = level
    stack[top, _BLOB] = -1


@subroutine
def _record(
    stack: Floats, top: int, next_level: int, min_edge: float, blobs: Floats, count: int
) -> int:
    """Add the top component to `blobs`, or let it replace a weaker outline of the same blob."""
    area = stack[top, _AREA]
    if area < _TUNING.min_area:
        return count
    x, y = stack[top, _X] / area, stack[top, _Y] / area
    xx = stack[top, _XX] / area - x * x + 1 / 12
    yy = stack[top, _YY] / area - y * y + 1 / 12
    xy = stack[top, _XY] / area - x * y
    gap = math.sqrt((xx - yy) ** 2 + 4 * xy * xy)
    major, minor = math.sqrt(2 * (xx + yy + gap)), math.sqrt(2 * max(xx + yy - gap, 1e-9))
    perimeter = math.pi * (
        3 * (major + minor) - math.sqrt((3 * major + minor) * (major + 3 * minor))
    )
    edge = stack[top, _FLUX] / perimeter
    if area < _TUNING.min_ellipticity * math.pi * major * minor or edge < min_edge:
        return count
    index = int(stack[top, _BLOB])
    if index < 0 or area > _TUNING.same_blob_ratio * blobs[index, _BLOB_AREA]:
        if count == len(blobs):
            return count
        index = count
        stack[top, _BLOB] = index
        count += 1
    elif edge <= blobs[index, _EDGE]:
        return count
    threshold = (stack[top, _LEVEL] + next_level) / 2
    blobs[index, _CENTER_X], blobs[index, _CENTER_Y] = x - 1, y - 1
    blobs[index, _LENGTH], blobs[index, _WIDTH] = 2 * major, 2 * minor
    blobs[index, _BLOB_AREA], blobs[index, _EDGE] = area, edge
    blobs[index, _CONTRAST] = 2 * (threshold - stack[top, _GREY] / area) * (256 // _LEVELS)
    return count
