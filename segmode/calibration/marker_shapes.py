"""Fitting an ellipse or a quadrilateral to edge points, some of which are wrong."""

from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Floats
from segmode.calibration.marker_edge import DIRECTIONS
from segmode.picture.targets import Target

_STRAIGHT_SHARE = 0.7  # of a square's side; blur rounds the rest


class Shape(NamedTuple):
    outline: Floats  # a convex polygon
    size: float  # the diameter of a disc, or the side of a square, of the same area
    aspect: float  # the shortest extent over the longest; 1 when seen from straight above
    is_disc: bool
    residuals: Floats  # the distances of the edge points from the outline


def fit_shape(points: Floats) -> Shape | None:
    """The better of an ellipse and a quadrilateral, or None if neither can be fitted."""
    shapes = filter(None, (_ellipse(points), _quadrilateral(points)))
    return min(shapes, key=lambda shape: np.quantile(shape.residuals, 0.6), default=None)


def _ellipse(points: Floats) -> Shape | None:
    kept = points
    for _ in range(4):
        center, axes, angle = cv2.fitEllipse(kept.astype(np.float32))
        if not 1 < min(axes) <= max(axes) < 2 * np.ptp(points, axis=0).max():
            return None
        outline = center + (DIRECTIONS * axes / 2) @ _rotation(angle)
        residuals = np.abs(Target(outline, 0).distances(points))
        kept = points[residuals <= 3 * np.median(residuals) + 1e-3]
    return Shape(outline, float(np.sqrt(np.prod(axes))), min(axes) / max(axes), True, residuals)


def _quadrilateral(points: Floats) -> Shape | None:
    # The fourth harmonic of the radius peaks at the corners, and stray points hardly move it.
    center = points.mean(axis=0)
    offsets = (points - center) @ (1, 1j)
    radii = np.abs(offsets)
    relief = (radii / np.median(radii) - 1).clip(-0.3, 0.3)
    corner = np.angle((relief * np.exp(4j * np.angle(offsets))).sum()) / 4
    turns = (np.angle(offsets) - corner) / (np.pi / 2) % 4
    is_straight = np.abs(turns % 1 - 0.5) * np.pi / 2 < np.arctan(_STRAIGHT_SHARE)
    lines = []
    for side in range(4):
        along = points[is_straight & (turns.astype(int) == side)].astype(np.float32)
        if len(along) < 5:
            return None
        dx, dy, x, y = cv2.fitLine(along, cv2.DIST_L12, 0, 0.01, 0.01).ravel().tolist()
        lines.append((dy, -dx, dx * y - dy * x))
    crossings = np.cross(lines, np.roll(lines, 1, axis=0))
    if np.abs(crossings[:, 2]).min() < 0.5:  # This is the sine of a corner's angle.
        return None
    outline = crossings[:, :2] / crossings[:, 2:]
    if not cv2.isContourConvex(outline.astype(np.float32)):
        return None
    sides = np.linalg.norm(outline - np.roll(outline, 1, axis=0), axis=1)
    diagonals = np.linalg.norm(outline[:2] - outline[2:], axis=1)
    return Shape(
        outline,
        float(np.sqrt(cv2.contourArea(outline.astype(np.float32)))),
        float(min(sides.min() / sides.max(), diagonals.min() / diagonals.max())),
        False,
        np.abs(Target(outline, 0).distances(points[is_straight])),
    )


def _rotation(degrees: float) -> Floats:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, sine], [-sine, cosine]])
