"""How the pixels of each colour lie among their neighbours. A shape has an interior, and an edge has none."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Int32s2D, Ints, Ints2D, UInt32s
from segmode._runtime.kernels import kernel, subroutine
from segmode.color.spaces import to_lab
from segmode.palettes.histogram import Histogram, sum_over_strips
from segmode.palettes.peaks import weight_within
from segmode.picture.picture import Picture

_REACH = 2  # pixels
# In levels of sRGB: the noise that JPEG leaves near an edge, and a little away from it.
_CALM_STEP = 10
_STILL_STEP = 6
_LEAST_SLOPE = 16  # the product of the steps on either side; noise alone stays below it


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
        entries = index.entries_of(*picture.strip(start, stop))
        planes = _padded_planes(picture, start, stop)
        _tally(planes, entries, index.bins, table, np.empty((4, picture.shape[1]), np.int32))

    table = sum_over_strips(picture, (len(histogram.counts) + 1, 32), add)[:-1]
    is_of_kind = np.arange(32) >> np.arange(5)[:, None] & 1
    counts = np.vstack([np.ones(32), is_of_kind]) @ table.T.astype(np.float64)
    has_say = counts[0] > 0
    rgb = histogram.colors[has_say]
    return Sample(rgb, to_lab(rgb), Evenness(*np.ascontiguousarray(counts[:, has_say])))


def _padded_planes(picture: Picture, start: int, stop: int) -> Bytes:
    """Rows `start` to `stop` as three flat planes, inside a margin that mirrors the picture at its borders."""
    height = picture.shape[0]
    above = min(start, _REACH)
    below = min(height - stop, _REACH)
    rows = slice(start - above, stop + below)
    planes = picture.rgb[rows].transpose(2, 0, 1)
    if picture.visible is not None:  # what lies under a hidden pixel must not sway its neighbours
        planes = planes * picture.visible[rows]
    margins = (0, 0), (_REACH - above, _REACH - below), (_REACH, _REACH)
    return np.ascontiguousarray(np.pad(planes, margins, "reflect")).reshape(3, -1)


@kernel
def _tally(
    planes: Bytes2D, entries: UInt32s, bins: UInt32s, table: Ints2D, scratch: Int32s2D
) -> None:
    """Count each pixel in its bin's row of `table`, at the column whose bits say which kinds it is of."""
    steps, wide_steps, slopes, kinds = scratch[0], scratch[1], scratch[2], scratch[3]
    width = len(kinds)
    stride = width + 2 * _REACH
    for y in range(planes.shape[1] // stride - 2 * _REACH):
        start = (y + _REACH) * stride + _REACH
        for x in range(width):
            steps[x] = wide_steps[x] = slopes[x] = 0
        for look in range(4):
            offset = (1 if look % 2 else stride) * (1 + look // 2)
            _look_both_ways(planes, start, offset, steps if look < 2 else wide_steps, slopes)
        _start_blocks(planes, start, stride, kinds)
        for x in range(width):
            is_crest = slopes[x] <= _LEAST_SLOPE
            is_calm = is_crest & (steps[x] <= _CALM_STEP)
            is_still = max(steps[x], wide_steps[x]) <= _STILL_STEP
            kinds[x] = (
                (steps[x] == 0)
                | (kinds[x] == 0) << 1
                | is_crest << 2
                | is_calm << 3
                | is_still << 4
            )
        row = entries[y * width :]
        for x in range(width):
            table[bins[row[x]], kinds[x]] += 1


@subroutine
def _look_both_ways(planes: Bytes, start: int, offset: int, steps: Ints, slopes: Ints) -> None:
    """Raise each pixel's greatest step and steepest slope by its two neighbours at `offset`."""
    first = np.uint64(start)  # unsigned, so that no index needs a check for wrapping around
    gap = np.uint64(offset)
    for x in range(len(steps)):
        at = first + np.uint64(x)
        step = steps[x]
        slope = np.int32(0)
        for channel in range(3):
            rise = np.int32(np.int32(planes[channel, at]) - np.int32(planes[channel, at - gap]))
            next_rise = np.int32(
                np.int32(planes[channel, at + gap]) - np.int32(planes[channel, at])
            )
            step = max(step, abs(rise), abs(next_rise))
            slope = np.int32(slope + rise * next_rise)
        steps[x] = step
        slopes[x] = max(slopes[x], slope)


@subroutine
def _start_blocks(planes: Bytes, start: int, stride: int, differences: Ints) -> None:
    """Leave 0 for each pixel that equals those to its right, below, and both."""
    for x in range(len(differences)):
        differences[x] = 0
    for channel in range(3):
        here, right = planes[channel, start:], planes[channel, start + 1 :]
        below, both = planes[channel, start + stride :], planes[channel, start + stride + 1 :]
        for x in range(len(differences)):
            differences[x] |= (here[x] ^ right[x]) | (here[x] ^ below[x]) | (here[x] ^ both[x])
