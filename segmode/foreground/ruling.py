"""Removing the lines of ruled paper, squared paper and cutting mats."""

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags
from segmode.foreground.filters import closing, dilate, opening, reconstruct

_LINE_RADIUS = 3  # pixels; a line is thinner than twice this
_MIN_CONTRAST = 6  # grey levels
_MAX_DENSITY = 0.55  # Ridges that cover more of the image are texture.
_MIN_LINES = 4
_MIN_COVERAGE = 0.6  # of a line from side to side; objects may hide the rest
_HOUGH_POINTS = 3000
_LINES_TRIED = 60


def without_ruling(rgb: Bytes) -> Bytes:
    """The image with its ruling painted over, if it has any."""
    grey = cv2.blur(cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY), (3, 3))
    for remove_thin in (closing, opening):
        ridges = cv2.absdiff(grey, remove_thin(grey, _LINE_RADIUS)) >= _MIN_CONTRAST
        angles = _angles_of_lines(ridges)
        if len(angles) >= _MIN_LINES:
            lines = _straight_parts(ridges, angles)
            return np.where(lines[..., None], remove_thin(rgb, _LINE_RADIUS), rgb)
    return rgb


def _angles_of_lines(ridges: Flags) -> list[float]:
    """The normal's angle for some of the straight ridges that run from one side to another."""
    total = int(np.count_nonzero(ridges))
    side = min(ridges.shape)
    if side < 16 * _LINE_RADIUS or not _MIN_LINES * side / 2 < total < _MAX_DENSITY * ridges.size:
        return []
    places = np.flatnonzero(ridges)
    sample = np.zeros(ridges.shape, np.uint8)
    sample.flat[np.random.default_rng(0).choice(places, min(total, _HOUGH_POINTS), False)] = 1
    votes = max(int(_MIN_COVERAGE * side * min(_HOUGH_POINTS / total, 1)), 4)
    lines = cv2.HoughLines(sample, 2, np.pi / 360, votes)
    if lines is None:
        return []
    near = dilate(ridges, 1)
    expected = np.count_nonzero(near) / near.size
    found: list[tuple[float, float]] = []
    for distance, angle in lines.reshape(-1, lines.shape[-1])[:_LINES_TRIED, :2]:
        is_new = all(abs(distance - d) > 4 * _LINE_RADIUS or abs(angle - a) > 0.1 for d, a in found)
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
    least = expected + _MIN_COVERAGE * (1 - expected)
    return bool(min(covered.mean(), covered[:end].mean(), covered[-end:].mean()) >= least)
