"""Finding how far a colour card's frame extends beyond its patches."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from segmode._arrays import Bytes, Floats, Singles
from segmode.calibration.card_detection import CELL, COLUMNS, ROWS, rectified, to_pixels
from segmode.color.spaces import lab_planes
from segmode.picture.targets import Target


@dataclass(frozen=True)
class _Tuning:
    """Lengths are in card units. They were chosen by eye on cards from four makers."""

    frame_depth: float = 0.08  # where the frame's colour is sampled, outside the grid
    # ΔE from the frame's colour. The first passes over a Passport's case, and the second finds the
    # edge on a dark ground.
    contrasts: tuple[float, ...] = (15.0, 4.0)
    max_lettering: float = 0.75  # the share of a line along the frame that print may cover
    min_ground: float = 0.25  # A change of colour must last this far, which a highlight does not.
    usual_margin: float = 0.7  # for a side whose edge cannot be seen
    padding: float = 0.08
    shadow: float = 0.4  # how far the card's shadow or hinges may extend


_TUNING = _Tuning()
_REACH = 2  # card units that are searched on each side


def card_outline(rgb: Bytes, grid: Floats) -> Target:
    """The whole card in a corrected image."""
    lab = np.moveaxis(lab_planes(rectified(rgb, grid, _REACH)), 0, -1)
    depth = _REACH * CELL
    # Each strip runs along one side, with its rows in order from the patches outwards.
    found = [_margin(np.rot90(lab, turns)[:depth, depth:-depth][::-1]) for turns in range(4)]
    top, right, bottom, left = (
        _TUNING.padding + (margin or max(found[side - 2] or 0, _TUNING.usual_margin))
        for side, margin in enumerate(found)
    )
    right, bottom = right + COLUMNS, bottom + ROWS
    corners = np.array([(-left, -top), (right, -top), (right, bottom), (-left, bottom)])
    pitch = np.linalg.norm(np.diff(to_pixels(grid, np.array([(2.5, 2), (3.5, 2)])), axis=0))
    return Target(to_pixels(grid, corners), _TUNING.shadow * float(pitch))


def _margin(strip: Singles) -> float | None:
    """The depth at which the frame's colour ends, or None."""
    start = round(_TUNING.frame_depth * CELL)
    # Glare changes the frame's colour along a side, so each column has its own.
    line = np.pad(strip[start], ((CELL // 2, CELL // 2), (0, 0)), "reflect")
    frame = np.median(sliding_window_view(line, CELL + 1, axis=0), axis=-1)
    distances = np.linalg.norm(strip[start:] - frame, axis=2)
    changes = np.quantile(distances, 1 - _TUNING.max_lettering, axis=1)
    lasting = sliding_window_view(changes, round(_TUNING.min_ground * CELL)).min(axis=1)
    for contrast in _TUNING.contrasts:
        if lasting.max() > contrast:
            return (start + int((lasting > contrast).argmax())) / CELL
    return None
