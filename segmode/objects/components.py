"""The connected components of a foreground, with the measurements that detection needs."""

from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.objects.measuring import touches_edge
from segmode.picture.moments import ellipses_of
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs


class Components(NamedTuple):
    """A label map. Each array but the first two has a row for each label from 1."""

    labels: Labels
    runs: Runs
    areas: Ints
    boxes: Ints  # x, y, width and height
    ellipticity: Floats
    elongation: Floats

    @classmethod
    def of(cls, labels: Labels) -> "Components":
        runs = Runs.of(labels)
        width = labels.shape[1]
        return cls(
            labels, runs, runs.areas()[1:], runs.extents(width)[0], *ellipses_of(runs, width)
        )

    @property
    def touches_edge(self) -> Flags:
        return touches_edge(self.boxes, self.labels.shape[:2])

    @property
    def is_elliptical(self) -> Flags:
        """Small shapes are jagged, so less is asked of them."""
        return np.asarray(self.ellipticity >= 0.98 - 0.25 / np.sqrt(np.maximum(self.areas, 1)))


def components_of(picture: Picture) -> Components:
    """The 8-connected components of the visible pixels."""
    shown = np.ones(picture.shape, np.bool_) if picture.visible is None else picture.visible
    return Components.of(cv2.connectedComponents(shown.view(np.uint8), connectivity=8)[1])
