"""Removing the lines of ruled paper, squared paper and cutting mats."""

from dataclasses import dataclass

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags
from segmode.foreground.filters import closing, dilate, opening, reconstruct


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on drawn sheets of ruled and squared paper."""

    line_radius: int = 3  # pixels; a line is thinner than twice this
    min_contrast: int = 6  # grey levels
    max_density: float = 0.55  # Ridges that cover a larger share of the image are texture.
    min_lines: int = 4  # that cross the whole image
    min_coverage: float = 0.6  # the share of a line that must show, since objects hide some
    hough_points: int = 3000  # ridge pixels that are sampled
    lines_tried: int = 60  # of the Hough transform's strongest


_TUNING = _Tuning()


def without_ruling(rgb: Bytes) -> Bytes:
    """The image with its ruling painted over, if it has any."""
    grey = cv2.blur(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), (3, 3))
    for remove_thin in (closing, opening):
        ridges = cv2.absdiff(grey, remove_thin(grey, _TUNING.line_radius)) >= _TUNING.min_contrast
        angles = _angles_of_lines(ridges)
        if len(angles) >= _TUNING.min_lines:
            lines = _straight_parts(ridges, angles)
            return np.where(lines[..., None], remove_thin(rgb, _TUNING.line_radius), rgb)
    return rgb


def _angles_of_lines(ridges: Flags) -> list[float]:
    """The normal's angle for some of the straight ridges that run from one side to another."""
    total = int(np.count_nonzero(ridges))
    side = min(ridges.shape)
    if (
        side < 16 * _TUNING.line_radius
        or not _TUNING.min_lines * side / 2 < total < _TUNING.max_density * ridges.size
    ):
        return []
    places = np.flatnonzero(ridges)
    sample = np.zeros(ridges.shape, np.uint8)
    sample.flat[
        np.random.default_rng(0).choice(places, min(total, _TUNING.hough_points), False)
    ] = 1
    votes = max(int(_TUNING.min_coverage * side * min(_TUNING.hough_points / total, 1)), 4)
    lines = cv2.HoughLines(sample, 2, np.pi / 360, votes)
    if lines is None:
        return []
    near = dilate(ridges, 1)
    expected = np.count_nonzero(near) / near.size
    found: list[tuple[float, float]] = []
    for distance, angle in lines.reshape(-1, lines.shape[-1])[: _TUNING.lines_tried, :2]:
        is_new = all(
            abs(distance - d) > 4 * _TUNING.line_radius or abs(angle - a) > 0.1 for d, a in found
        )
        if is_new and _crosses(near, distance, angle, expected):
            found.append((distance, angle))
    return [angle for _, angle in found]


def _straight_parts(ridges: Flags, angles: list[float]) -> Flags:
    """The surroundings of the ridges that follow the lines or cross them at a right angle."""
    near = dilate(ridges, 1).view(np.uint8)
    straight = np.zeros_like(near)
    reach = min(max(min(ridges.shape) // 24, 8), 20)
    for degrees in {3 * round(np.degrees(a) / 3 + turn) % 180 for a in angles for turn in (0, 30)}:
        dx, dy = (round(reach * f(np.radians(degrees))) for f in (np.cos, np.sin))
        segment = np.zeros((2 * reach + 1,) * 2, np.uint8)
        cv2.line(segment, (reach - dx, reach - dy), (reach + dx, reach + dy), 1)
        straight |= cv2.morphologyEx(near, cv2.MORPH_OPEN, segment)
    # A piece of line between two objects is too short to count as straight, but it is a ridge.
    return np.asarray(dilate(reconstruct(near.view(np.bool_), straight.view(np.bool_)), 1))


def _crosses(ridges: Flags, distance: float, angle: float, expected: float) -> bool:
    """Whether the ridges cover a line up to both ends, and far more of it than chance would."""
    height, width = ridges.shape
    along = np.arange(-height - width, height + width)
    x = np.rint(distance * np.cos(angle) - along * np.sin(angle)).astype(int)
    y = np.rint(distance * np.sin(angle) + along * np.cos(angle)).astype(int)
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    covered = ridges[y[inside], x[inside]]
    if len(covered) < min(height, width) / 2:
        return False
    end = len(covered) // 20
    least = expected + _TUNING.min_coverage * (1 - expected)
    return bool(min(covered.mean(), covered[:end].mean(), covered[-end:].mean()) >= least)
