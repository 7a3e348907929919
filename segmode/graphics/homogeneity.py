"""The local homogeneity of each colour's pixels. A fill has an interior, and an edge blend has none."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats, Ints, Ints2D, UInt32s
from segmode._runtime.kernels import kernel, subroutine
from segmode.color.spaces import to_lab
from segmode.histogram.cells import entry_at
from segmode.histogram.histogram import Histogram, sum_over_strips
from segmode.histogram.radius import weight_within
from segmode.histogram.runs import Strip, mirrored, run_starts, strip_around
from segmode.picture.picture import Picture

_RADIUS = 2  # pixels
_NEIGHBORS = np.array(
    [
        (0, 0),
        (1, 1),
        *(offset for distance in (-2, -1, 1, 2) for offset in ((distance, 0), (0, distance))),
    ]
)


@dataclass(frozen=True)
class _Tuning:
    """Set from the noise that JPEG leaves in graphics."""

    smooth_step: int = 10  # in sRGB levels: the noise near an edge
    uniform_step: int = 6  # in sRGB levels: the noise a little way from an edge
    max_ridge_slope: int = 16  # in levels²: the product of the steps on either side of a pixel


_TUNING = _Tuning()

_Color = tuple[int, int, int]


class Homogeneity(NamedTuple):
    """For each bin, the number of its pixels in each class."""

    total: Floats  # all of them; a pixel may be in several of the classes below
    solid: Floats  # equal to its four neighbours
    block: Floats  # the top left of 2 x 2 equal pixels
    ridge: Floats  # not on a slope between two colours: a plateau, or the middle of a stroke
    smooth: Floats  # a ridge pixel that nearly equals its four neighbours
    uniform: Floats  # nearly equal to the pixels up to two away in its row and column


class BinStatistics(NamedTuple):
    """The colours and the local homogeneity of the occupied bins of a detailed histogram."""

    rgb: Floats
    lab: Floats
    pixels: Homogeneity

    @property
    def foreground_pixels(self) -> float:
        """The number of pixels that are not of the commonest colour."""
        return float(self.pixels.total.sum() - self.pixels.total.max())

    def within(self, colors: Floats, radius: float, weights: Floats) -> Floats:
        """Sum the bins' `weights` within `radius` ΔE of each of `colors`."""
        return weight_within(colors, radius, self.lab, weights)


def measure_homogeneity(picture: Picture, histogram: Histogram) -> BinStatistics:
    """Classify the visible pixels, and count the classes in each bin of a detailed `histogram`."""
    index = histogram.index
    assert index is not None

    def add(start: int, stop: int, table: Ints) -> None:
        strip, rows = strip_around(picture, start, stop, _RADIUS)
        starts = run_starts(strip, rows, _NEIGHBORS).nonzero()[0]
        _tally(strip, rows.start, starts, index.pages, index.bins, table)

    table = sum_over_strips(picture, (len(histogram.counts) + 1, 32), add)[:-1]
    # The table has a column for each combination of the five classes. Sum them for each class.
    is_in_class = np.arange(32) >> np.arange(5)[:, None] & 1
    counts = np.vstack([np.ones(32), is_in_class]) @ table.T.astype(np.float64)
    is_occupied = counts[0] > 0
    rgb = histogram.colors[is_occupied]
    return BinStatistics(
        rgb, to_lab(rgb), Homogeneity(*np.ascontiguousarray(counts[:, is_occupied]))
    )


@kernel
def _tally(
    strip: Strip, top: int, starts: Ints, pages: UInt32s, bins: UInt32s, table: Ints2D
) -> None:
    """Count each run in its bin's row of `table`, in the column given by `_class_bits`."""
    y = top - 1
    x = strip.width
    for run in range(len(starts) - 1):
        if x == strip.width:
            x = 0
            y += 1
        length = starts[run + 1] - starts[run]
        table[bins[entry_at(strip, y * strip.width + x, pages)], _class_bits(strip, y, x)] += length
        x += length


@subroutine
def _class_bits(strip: Strip, y: int, x: int) -> int:
    """Return a pixel's classes, as one bit for each field of `Homogeneity` after `total`."""
    here = _color(strip, y, x)
    right = _color(strip, y, x + 1)
    below = _color(strip, y + 1, x)
    step, slope = _update_gradient(_color(strip, y, x - 1), here, right, 0, 0)
    step, slope = _update_gradient(_color(strip, y - 1, x), here, below, step, slope)
    wide_step = step
    for down in (0, _RADIUS):
        if (
            wide_step > _TUNING.uniform_step and slope > _TUNING.max_ridge_slope
        ):  # It is neither uniform nor a ridge.
            break
        before = _color(strip, y - down, x - (_RADIUS - down))
        after = _color(strip, y + down, x + (_RADIUS - down))
        wide_step, slope = _update_gradient(before, here, after, wide_step, slope)
    is_block = here == right and here == below and here == _color(strip, y + 1, x + 1)
    is_ridge = slope <= _TUNING.max_ridge_slope
    is_smooth = is_ridge & (step <= _TUNING.smooth_step)
    is_uniform = wide_step <= _TUNING.uniform_step
    return (step == 0) | is_block << 1 | is_ridge << 2 | is_smooth << 3 | is_uniform << 4


@subroutine
def _color(strip: Strip, y: int, x: int) -> _Color:
    """Return a pixel, or black if it is hidden, so that hidden colours cannot affect the result."""
    pixel = mirrored(y, strip.height) * strip.width + mirrored(x, strip.width)
    if len(strip.visible) and not strip.visible[pixel]:
        return 0, 0, 0
    at = np.uint64(3 * pixel)  # An unsigned index skips numba's check for negative ones.
    red, green, blue = strip.rgb[at], strip.rgb[at + np.uint64(1)], strip.rgb[at + np.uint64(2)]
    return np.int64(red), np.int64(green), np.int64(blue)  # type: ignore[return-value]


@subroutine
def _update_gradient(
    before: _Color, here: _Color, after: _Color, step: int, slope: int
) -> tuple[int, int]:
    """Update a pixel's largest `step` and `slope` with two opposite neighbours.

    The step is the largest difference in any channel. The slope is the dot product of the
    differences on either side, which is large only if the colour keeps changing in one direction.
    """
    step_in = here[0] - before[0], here[1] - before[1], here[2] - before[2]
    step_out = after[0] - here[0], after[1] - here[1], after[2] - here[2]
    step = max(step, abs(step_in[0]), abs(step_in[1]), abs(step_in[2]))
    step = max(step, abs(step_out[0]), abs(step_out[1]), abs(step_out[2]))
    return step, max(
        slope, step_in[0] * step_out[0] + step_in[1] * step_out[1] + step_in[2] * step_out[2]
    )
