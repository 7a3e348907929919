"""The whole HMAC hierarchy of an image's colours."""

from dataclasses import dataclass

from segmode._arrays import Floats
from segmode.color.spaces import SPACES
from segmode.engine import Hierarchy
from segmode.engine.core import ascend
from segmode.histogram.histogram import Histogram
from segmode.palettes.paper import paper_bandwidths, paper_centers
from segmode.settings import Settings


@dataclass(frozen=True, eq=False)
class ColorHierarchy(Hierarchy):
    """A hierarchy over an image's centres, in its working space."""

    leaf_colors: Floats
    """The first level's modes as sRGB from 0 to 1, as matplotlib takes them."""


def color_hierarchy(histogram: Histogram, settings: Settings) -> ColorHierarchy:
    """Climb from the histogram's centres until one cluster is left."""
    centers = paper_centers(histogram, settings)
    levels = []
    for level in ascend(centers, paper_bandwidths(centers)):
        levels.append(level)
        if level.n_clusters == 1:
            break
    return ColorHierarchy(
        tuple(levels), (SPACES[settings.space].decode(levels[0].modes) / 255).clip(0, 1)
    )
