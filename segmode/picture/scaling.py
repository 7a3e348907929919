"""Analysing a large picture at reduced size, and bringing its superpixels back to full-resolution edges."""

import math
from typing import Annotated, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Bytes3D, Flags, Ints3D, ReadOnly, Singles2D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, absorb_small_components, connected_parts

_Label = TypeVar("_Label", np.uint8, np.int32)

_WORKING_PIXELS = 200_000
_CELL_DISTANCE = 400.0  # lying one cell away counts as this squared difference of RGB


class Reduction(NamedTuple):
    """A picture whose pixels are the means of square cells of another's visible ones."""

    picture: Picture
    step: int


def reduce(picture: Picture, most: int = _WORKING_PIXELS) -> Reduction:
    """Reduce the picture by the least whole factor that leaves about `most` pixels or fewer."""
    height, width = picture.shape
    step = math.ceil(math.sqrt(height * width / most))
    if step == 1:
        return Reduction(picture, 1)
    sums = np.zeros((-(-height // step), -(-width // step), 4), np.int64)
    map_chunks(
        lambda start, stop: _add_cells(
            *picture.strip(start, stop), width, step, sums[start // step :]
        ),
        height,
        _whole_cells(picture, step),
    )
    counts = sums[..., 3:]
    means = (sums[..., :3] + counts // 2) // np.maximum(counts, 1)
    return Reduction(
        Picture(means.astype(np.uint8), None, None if counts.all() else counts[..., 0] > 0), step
    )


def enlarge(superpixels: Labels, reduction: Reduction, picture: Picture) -> Labels:
    """`follow_cells`, with each superpixel still in one part."""
    if reduction.step == 1:
        return superpixels
    runs, sources = connected_parts(follow_cells(superpixels, reduction, picture))
    is_largest = np.zeros(len(sources), np.bool_)
    is_largest[runs.largest_of_each(sources)] = True
    return absorb_small_components(runs, runs.painted(picture.shape), is_largest)


def follow_cells(cells: Labels, reduction: Reduction, picture: Picture) -> Labels:
    """Labels for `picture`, of the type of `cells`: each pixel takes that of the nearby cell that it most resembles."""
    small, step = reduction
    labels = np.empty(picture.shape, cells.dtype)

    def work(start: int, stop: int) -> None:
        scratch = np.empty((9, 6), np.float32)
        _follow_cells(
            *picture.strip(start, stop),
            start // step,
            step,
            small.rgb,
            cells,
            labels[start:stop],
            scratch,
        )

    map_chunks(work, len(labels), _whole_cells(picture, step))
    return labels


def _whole_cells(picture: Picture, step: int) -> int:
    return -(-picture.strip_rows // step) * step


@kernel
def _add_cells(rgb: ReadOnly[Bytes], visible: Flags, width: int, step: int, sums: Ints3D) -> None:
    for y in range(len(rgb) // (3 * width)):
        for column in range(sums.shape[1]):
            red = 0
            green = 0
            blue = 0
            count = 0
            for i in range(y * width + column * step, y * width + min((column + 1) * step, width)):
                if len(visible) == 0 or visible[i]:
                    red += rgb[3 * i]
                    green += rgb[3 * i + 1]
                    blue += rgb[3 * i + 2]
                    count += 1
            cell = sums[y // step, column]
            cell[0] += red
            cell[1] += green
            cell[2] += blue
            cell[3] += count


@kernel
def _follow_cells(
    rgb: ReadOnly[Bytes],
    visible: Flags,
    first_row: int,
    step: int,
    means: Bytes3D,
    cells: Annotated[NDArray[_Label], 2],
    labels: Annotated[NDArray[_Label], 2],
    near: Singles2D,
) -> None:
    height, width = labels.shape
    for top in range(0, height, step):
        row = first_row + top // step
        for column in range(cells.shape[1]):
            own = cells[row, column]
            count = 0
            is_mixed = False
            for r in range(max(row - 1, 0), min(row + 2, cells.shape[0])):
                for c in range(max(column - 1, 0), min(column + 2, cells.shape[1])):
                    if cells[r, c]:
                        near[count, 0] = means[r, c, 0]
                        near[count, 1] = means[r, c, 1]
                        near[count, 2] = means[r, c, 2]
                        near[count, 3] = r - row + 0.5
                        near[count, 4] = c - column + 0.5
                        near[count, 5] = cells[r, c]
                        count += 1
                        is_mixed = is_mixed or cells[r, c] != own
            for y in range(top, min(top + step, height)):
                for x in range(column * step, min((column + 1) * step, width)):
                    i = y * width + x
                    best = own
                    least = np.inf
                    for j in range(count if is_mixed else 0):
                        dr = rgb[3 * i] - near[j, 0]
                        dg = rgb[3 * i + 1] - near[j, 1]
                        db = rgb[3 * i + 2] - near[j, 2]
                        dy = (y - top + 0.5) / step - near[j, 3]
                        dx = (x + 0.5) / step - column - near[j, 4]
                        cost = dr * dr + dg * dg + db * db + _CELL_DISTANCE * (dy * dy + dx * dx)
                        best, least = (
                            (np.uint32(near[j, 5]), cost) if cost < least else (best, least)
                        )
                    labels[y, x] = best if len(visible) == 0 or visible[i] else 0
