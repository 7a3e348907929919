"""Locating the edge of a convex shape to a fraction of a pixel, along rays from its centre."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Floats, Singles


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on drawn markers of 12 to 200 pixels."""

    rays: int = 120
    samples: int = 41  # along each ray
    plateau: int = 6  # the samples at each end that give the inner and the outer colour
    min_contrast: float = 0.25  # as a share of the median ray's; a weaker ray finds no edge


_TUNING = _Tuning()
_ANGLES = (np.arange(_TUNING.rays) + 0.5) * 2 * np.pi / _TUNING.rays
DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_STEPS = np.linspace(-1, 1, _TUNING.samples)


class Edge(NamedTuple):
    points: Floats  # one for each ray that met an edge
    blur: float  # the standard deviation of the edge's spread, in pixels
    bow: float  # how far its colours stray from a mixture of the two sides, over the contrast
    skew: float  # how much longer its tail is on the lighter side, as a share of its width
    contrast: float  # in levels

    @property
    def coverage(self) -> float:
        """The share of the rays that met an edge."""
        return len(self.points) / _TUNING.rays


def radii_of(outline: Floats, center: Floats) -> Floats:
    """How far each ray runs to a convex polygon around `center`."""
    starts = outline - center
    normals = (np.roll(starts, -1, axis=0) - starts)[:, ::-1] * (1, -1)
    offsets = (starts * normals).sum(axis=1)
    is_side = np.abs(offsets) > 1e-9
    return np.asarray(1 / (DIRECTIONS @ (normals[is_side] / offsets[is_side, None]).T).max(axis=1))


def find_edge(planes: Singles, center: Floats, radii: Floats, reach: float) -> Edge | None:
    """Search within `reach` pixels of `radii`. Each ray has its own colours, so shade does not matter."""
    distances = radii[:, None] + reach * _STEPS
    places = (center + distances[..., None] * DIRECTIONS[:, None]).astype(np.float32)
    colors = np.asarray(
        cv2.remap(planes, places, None, cv2.INTER_LINEAR, None, cv2.BORDER_REPLICATE)
    )
    inner = colors[:, : _TUNING.plateau].mean(axis=1, keepdims=True)
    change = colors[:, -_TUNING.plateau :].mean(axis=1, keepdims=True) - inner
    squares = (change**2).sum(axis=2)
    contrasts = np.sqrt(squares[:, 0])
    has_edge = contrasts > max(_TUNING.min_contrast * np.median(contrasts), 1e-3)
    if has_edge.mean() < 0.5:
        return None
    # Each profile rises from 0 inside the shape to 1 outside it.
    profiles = ((colors - inner) * change).sum(axis=2)[has_edge] / squares[has_edge]
    # Counting the samples below one half finds the crossing even where noise makes several.
    low, high = np.sort([profiles[:, :-1], profiles[:, 1:]], axis=0)
    below = ((0.5 - low) / np.maximum(high - low, 1e-6)).clip(0, 1).mean(axis=1)
    crossings = 2 * below - 1
    aligned = [np.interp(_STEPS + x, _STEPS, y) for x, y in zip(crossings, profiles, strict=True)]
    profile = np.median(aligned, axis=0)
    # A Gaussian edge takes 1.35 standard deviations to rise from a quarter to three quarters.
    start, *quartiles, end = np.interp(
        [0.04, 0.25, 0.75, 0.96], np.maximum.accumulate(profile), _STEPS
    )
    skew = (start + end - sum(quartiles)) / max(end - start, 1e-6)
    strays = (colors - inner)[has_edge] - profiles[..., None] * change[has_edge]
    weights = (profiles * (1 - profiles)).clip(1e-6)[..., None]
    bows = (weights * strays).sum(axis=1) / weights.sum(axis=1) / contrasts[has_edge, None]
    return Edge(
        center + (radii[has_edge] + reach * crossings)[:, None] * DIRECTIONS[has_edge],
        float(reach * np.ptp(quartiles) / 1.35),
        float(np.linalg.norm(np.median(bows, axis=0))),
        float(skew * np.sign(np.median(change.sum(axis=2)))),
        float(np.median(contrasts)),
    )
