"""How the pixels of each colour lie among their neighbours. A shape has an interior, and an edge has none."""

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

_REACH = 2  # pixels
_NEIGHBORS = np.array(
    [(0, 0), (1, 1), *(way for far in (-2, -1, 1, 2) for way in ((far, 0), (0, far)))]
)
# In levels of sRGB: the noise that JPEG leaves near an edge, and a little away from it.
_CALM_STEP = 10
_STILL_STEP = 6
_LEAST_SLOPE = 16  # the product of the steps on either side; noise alone stays below it

_Color = tuple[int, int, int]


class Evenness(NamedTuple):
    """For each bin, how many of its pixels are of each kind."""

    counted: Floats
    solid: Floats  # equal to all around it
    block: Floats  # the first of 2 x 2 equal pixels
    crest: Floats  # on no slope from one colour to another
    calm: Floats  # a crest that nearly equals its four neighbours
    still: Floats  # nearly equal to those within two pixels


class Sample(NamedTuple):
    """The bins of a detailed histogram that have a say."""

    rgb: Floats
    lab: Floats
    pixels: Evenness

    @property
    def off_ground(self) -> float:
        """How many pixels are not of the commonest colour."""
        return float(self.pixels.counted.sum() - self.pixels.counted.max())

    def within(self, colors: Floats, radius: float, amounts: Floats) -> Floats:
        """The total of the bins' `amounts` within `radius` ΔE of each of `colors`."""
        return weight_within(colors, radius, self.lab, amounts)


def sample_of(picture: Picture, histogram: Histogram) -> Sample:
    """The evenness of the visible pixels in each bin of a detailed `histogram`."""
    index = histogram.index
    assert index is not None

    def add(start: int, stop: int, table: Ints) -> None:
        strip, rows = strip_around(picture, start, stop, _REACH)
        starts = run_starts(strip, rows, _NEIGHBORS).nonzero()[0]
        _tally(strip, rows.start, starts, index.pages, index.bins, table)

    table = sum_over_strips(picture, (len(histogram.counts) + 1, 32), add)[:-1]
    is_of_kind = np.arange(32) >> np.arange(5)[:, None] & 1
    counts = np.vstack([np.ones(32), is_of_kind]) @ table.T.astype(np.float64)
    has_say = counts[0] > 0
    rgb = histogram.colors[has_say]
    return Sample(rgb, to_lab(rgb), Evenness(*np.ascontiguousarray(counts[:, has_say])))


@kernel
def _tally(
    strip: Strip, top: int, starts: Ints, pages: UInt32s, bins: UInt32s, table: Ints2D
) -> None:
    """Count each run in its bin's row of `table`, at the column whose bits say which kinds it is of."""
    y = top - 1
    x = strip.width
    for run in range(len(starts) - 1):
        if x == strip.width:
            x = 0
            y += 1
        length = starts[run + 1] - starts[run]
        table[bins[entry_at(strip, y * strip.width + x, pages)], _kinds(strip, y, x)] += length
        x += length


@subroutine
def _kinds(strip: Strip, y: int, x: int) -> int:
    """A bit for each field of `Evenness` after the first."""
    here = _color(strip, y, x)
    right = _color(strip, y, x + 1)
    below = _color(strip, y + 1, x)
    step, slope = _look_both_ways(_color(strip, y, x - 1), here, right, 0, 0)
    step, slope = _look_both_ways(_color(strip, y - 1, x), here, below, step, slope)
    wide_step = step
    for down in (0, _REACH):
        if wide_step > _STILL_STEP and slope > _LEAST_SLOPE:  # it is neither still nor a crest
            break
        before = _color(strip, y - down, x - (_REACH - down))
        after = _color(strip, y + down, x + (_REACH - down))
        wide_step, slope = _look_both_ways(before, here, after, wide_step, slope)
    is_block = here == right and here == below and here == _color(strip, y + 1, x + 1)
    is_crest = slope <= _LEAST_SLOPE
    is_calm = is_crest & (step <= _CALM_STEP)
    is_still = wide_step <= _STILL_STEP
    return (step == 0) | is_block << 1 | is_crest << 2 | is_calm << 3 | is_still << 4


@subroutine
def _color(strip: Strip, y: int, x: int) -> _Color:
    """A hidden pixel is black, since what lies under it must not sway its neighbours."""
    pixel = mirrored(y, strip.height) * strip.width + mirrored(x, strip.width)
    if len(strip.visible) and not strip.visible[pixel]:
        return 0, 0, 0
    at = np.uint64(3 * pixel)  # Unsigned, it needs no check for counting from the end.
    red, green, blue = strip.rgb[at], strip.rgb[at + np.uint64(1)], strip.rgb[at + np.uint64(2)]
    return np.int64(red), np.int64(green), np.int64(blue)  # type: ignore[return-value]


@subroutine
def _look_both_ways(
    before: _Color, here: _Color, after: _Color, step: int, slope: int
) -> tuple[int, int]:
    """A pixel's greatest `step` and steepest `slope`, raised by two opposite neighbours."""
    rises = here[0] - before[0], here[1] - before[1], here[2] - before[2]
    nexts = after[0] - here[0], after[1] - here[1], after[2] - here[2]
    step = max(step, abs(rises[0]), abs(rises[1]), abs(rises[2]))
    step = max(step, abs(nexts[0]), abs(nexts[1]), abs(nexts[2]))
    return step, max(slope, rises[0] * nexts[0] + rises[1] * nexts[1] + rises[2] * nexts[2])
