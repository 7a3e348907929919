"""Giving every pixel the nearest of some given colours, exactly."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats2D, Ints, ReadOnly
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.color.notation import RGB
from segmode.color.spaces import LAB_TABLES, LabTables, SpaceName, lab_of, to_lab
from segmode.picture.picture import Picture

_MEMO_BITS = 15  # colours recur, so their answers are kept in a table that fits the cache


class _Targets(NamedTuple):
    points: Floats2D
    in_lab: bool
    reach: float  # squared


def match_colors(
    picture: Picture, colors: Sequence[RGB], space: SpaceName, radius: float = math.inf
) -> tuple[Bytes, Ints]:
    """Each pixel's nearest colour, from 1 (0 if it is hidden or none is within `radius`), and their counts."""
    labels = np.empty(picture.shape, np.uint8)
    points = to_lab(colors) if space == "lab" else np.array(colors, np.float64)
    targets = _Targets(points, space == "lab", radius**2 + 1e-9)

    def work(start: int, stop: int) -> Ints:
        counts = np.zeros(len(colors) + 1, np.int64)
        memo = np.full(1 << _MEMO_BITS, -1)
        _match(
            *picture.strip(start, stop),
            targets,
            LAB_TABLES,
            memo,
            labels[start:stop].reshape(-1),
            counts,
        )
        return counts[1:]

    return labels, np.sum(map_chunks(work, len(labels), 4 * picture.strip_rows), axis=0)


@kernel
def _match(
    rgb: ReadOnly[Bytes],
    visible: Flags,
    wanted: _Targets,
    tables: LabTables,
    memo: Ints,
    labels: Bytes,
    counts: Ints,
) -> None:
    targets, in_lab, reach = wanted
    for i in range(len(labels)):
        color = rgb[3 * i] << 16 | rgb[3 * i + 1] << 8 | rgb[3 * i + 2]
        slot = (color * 0x9E3779B1 & 0xFFFFFFFF) >> (32 - _MEMO_BITS)
        if memo[slot] >> 8 != color:
            x, y, z = float(rgb[3 * i]), float(rgb[3 * i + 1]), float(rgb[3 * i + 2])
            if in_lab:
                x, y, z = lab_of(x, y, z, tables)
            label = 0
            least = reach
            for j in range(len(targets)):
                dx = x - targets[j, 0]
                dy = y - targets[j, 1]
                dz = z - targets[j, 2]
                squared = dx * dx + dy * dy + dz * dz
                if squared < least:
                    label = j + 1
                    least = squared
            memo[slot] = color << 8 | label
        labels[i] = memo[slot] & 255 if len(visible) == 0 or visible[i] else 0
        counts[labels[i]] += 1
