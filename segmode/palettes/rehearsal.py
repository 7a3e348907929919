"""A photograph's later stages on made-up data, so that other processes can compile them beside the earlier ones."""

import numpy as np

from segmode._jit import is_compiled
from segmode.color.spaces import SPACES
from segmode.engine.core import (
    Density,
    Hills,
    Members,
    Quantization,
    find_modes,
    merge_outliers,
    nearest,
)
from segmode.palettes.cells import tally
from segmode.palettes.choice import choose_colors, climb_to_modes, draw_up_ballot
from segmode.palettes.cloud import Cloud
from segmode.palettes.histogram import Histogram, label_pixels
from segmode.palettes.peaks import Peaks
from segmode.picture.picture import Picture

_POINTS = np.eye(3)
_SHARES = np.array([0.8, 0.15, 0.05])
_LABELS = np.arange(3)


def is_first_run() -> bool:
    """Judged by the first stage, which every picture needs. A graphic never reaches some later ones."""
    return not is_compiled(tally)


def _merge() -> None:
    hills = Hills(Density.of(_POINTS, _SHARES, 1, _LABELS, 3), _POINTS, np.log(_SHARES), 0.1)
    merge_outliers(hills, Members(_LABELS, _SHARES, _SHARES > 1), _LABELS, 0.9, 1)


def _choose() -> None:
    cloud = Cloud(_POINTS, _SHARES, _LABELS, Quantization(_POINTS, _SHARES, _LABELS, _POINTS))
    choose_colors(
        draw_up_ballot(cloud, Peaks(_POINTS, _SHARES, _LABELS), SPACES["lab"]), 2, _POINTS[:0]
    )


def _label() -> None:
    histogram = Histogram(_POINTS, _SHARES, _SHARES, _LABELS)
    label_pixels(
        Picture(np.zeros((2, 2, 3), np.uint8)),
        histogram,
        nearest(_POINTS, _POINTS)[0].astype(np.uint8),
    )
    climb_to_modes(SPACES["lab"].decode(_POINTS), 0, _POINTS, _SHARES, _SHARES, SPACES["lab"])


def _climb() -> None:
    find_modes(Density.of(_POINTS, _SHARES, 1), _POINTS, 0.1)


LATE_STAGES = (_choose, _merge, _label, _climb)
