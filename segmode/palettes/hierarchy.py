"""The whole HMAC hierarchy of an image's colours."""

from dataclasses import dataclass

from segmode._arrays import Floats
from segmode.color.spaces import Space
from segmode.engine import Clustering, Hierarchy
from segmode.engine._hmac import ascend
from segmode.palettes.paper import paper_bandwidths


@dataclass(frozen=True, eq=False)
class ColorHierarchy(Hierarchy):
    """A hierarchy over an image's centres, in its working space."""

    leaf_colors: Floats
    """The first level's modes as sRGB from 0 to 1, as matplotlib takes them."""


def color_hierarchy(centers: Clustering, space: Space) -> ColorHierarchy:
    """Climb from `centers` until one cluster is left."""
    levels = []
    for level in ascend(centers, paper_bandwidths(centers)):
        levels.append(level)
        if level.n_clusters == 1:
            break
    return ColorHierarchy(tuple(levels), (space.decode(levels[0].modes) / 255).clip(0, 1))
