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
    """The HMAC hierarchy of an image's colours, in its working colour space.

    `Segmentation.hierarchy` returns one. It has every attribute of `segmode.engine.Hierarchy`.

    Attributes
    ----------
    leaf_colors : ndarray of shape (n, 3)
        The modes of the first level as sRGB from 0 to 1, as matplotlib takes them.

    References
    ----------
    .. [1] J. Li, S. Ray and B. G. Lindsay, "A nonparametric statistical approach to clustering via
       mode identification", Journal of Machine Learning Research 8, 2007.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> segmode.segment(np.eye(8)).hierarchy.leaf_colors.shape
    (2, 3)
    """

    leaf_colors: Floats


def color_hierarchy(histogram: Histogram, settings: Settings) -> ColorHierarchy:
    """Cluster the histogram's centres at growing bandwidths until one cluster is left."""
    centers = paper_centers(histogram, settings)
    levels = []
    for level in ascend(centers, paper_bandwidths(centers)):
        levels.append(level)
        if level.n_clusters == 1:
            break
    return ColorHierarchy(
        tuple(levels), (SPACES[settings.space].decode(levels[0].modes) / 255).clip(0, 1)
    )
