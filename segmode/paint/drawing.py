"""The strokes of one image. They are kept as polylines, so a large image costs little memory."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes
from segmode.errors import InputError

_MAX_WIDTH = 2000  # Pixels.
_MAX_COORDINATE = 1e6  # A drag may leave the image, but its points must fit OpenCV's integers.


class Stroke(NamedTuple):
    """One drag of a round brush. The label 0 erases."""

    label: int
    width: int
    points: NDArray[np.float64]  # Rows of x and y. The first pixel spans 0 to 1 on both axes.

    @classmethod
    def parse(cls, fields: dict[str, object], classes: int) -> Self:
        """Check a stroke that the page has sent."""
        label, width = fields.get("label"), fields.get("width")
        if type(label) is not int or not 0 <= label <= classes:
            raise InputError(f"a stroke's label must be from 0 to {classes}; reload the page")
        if type(width) is not int or not 1 <= width <= _MAX_WIDTH:
            raise InputError(f"the brush must be 1 to {_MAX_WIDTH} pixels wide; change its size")
        try:
            points = np.array(fields.get("points"), np.float64)
        except (TypeError, ValueError, OverflowError):
            points = np.empty(0)
        if points.shape[1:] != (2,) or not (np.abs(points) < _MAX_COORDINATE).all():
            raise InputError("a stroke's points must be pairs of x and y near the image; redraw it")
        return cls(label, width, points)

    def draw(self, labels: Bytes) -> None:
        pixels = np.floor(self.points).astype(np.int32)
        line = np.concatenate([pixels[:1], pixels])  # The repeated point makes a click into a dot.
        # OpenCV's thick lines are one pixel wider than their thickness, rounded up to an odd width.
        cv2.polylines(labels, [line], False, (self.label,), max(self.width - 1, 1))


@dataclass(frozen=True, eq=False)
class Drawing:
    """Stored strokes, and new ones on top. It is immutable, so threads share it without a lock."""

    shape: tuple[int, int]
    # The flat positions and the labels of the pixels that were painted in an earlier run.
    positions: NDArray[np.intp] = field(default_factory=lambda: np.empty(0, np.intp))
    values: Bytes = field(default_factory=lambda: np.empty(0, np.uint8))
    strokes: tuple[Stroke, ...] = ()

    @classmethod
    def of(cls, labels: Bytes) -> Self:
        positions = np.flatnonzero(labels)
        return cls((labels.shape[0], labels.shape[1]), positions, labels.ravel()[positions])

    def with_stroke(self, stroke: Stroke) -> Self:
        return replace(self, strokes=(*self.strokes, stroke))

    def rasterize(self) -> Bytes:
        """The label of each pixel at full size, with 0 where nothing is painted."""
        labels = np.zeros(self.shape, np.uint8)
        labels.ravel()[self.positions] = self.values
        for stroke in self.strokes:
            stroke.draw(labels)
        return labels

    @cached_property
    def labels(self) -> frozenset[int]:
        """The labels that have at least one pixel."""
        counts = cv2.calcHist([self.rasterize()], [0], None, [256], [0, 256])
        return frozenset(np.flatnonzero(counts).tolist()) - {0}


class History:
    """The versions of one image's drawing, for undo and redo."""

    def __init__(self, drawing: Drawing) -> None:
        self.current = drawing
        self.earlier: list[Drawing] = []
        self.undone: list[Drawing] = []

    def add(self, drawing: Drawing) -> None:
        self.earlier.append(self.current)
        self.current = drawing
        self.undone.clear()

    def undo(self) -> None:
        self._move(self.earlier, self.undone)

    def redo(self) -> None:
        self._move(self.undone, self.earlier)

    def _move(self, source: list[Drawing], target: list[Drawing]) -> None:
        if source:
            target.append(self.current)
            self.current = source.pop()
