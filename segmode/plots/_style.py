"""The colours and the default axes that all plots share."""

import numpy as np
from matplotlib import colormaps, pyplot
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from segmode._arrays import Floats

LINE = "0.35"
_NOISE = 0.7  # a lighter grey than that of boundary points
# The strong half of tab20 first, less its greys, which mark noise and boundary points.
_COLORS = np.delete(colormaps["tab20"](np.r_[0:20:2, 1:20:2])[:, :3], [7, 17], axis=0)


def axes(ax: Axes | None) -> Axes:
    return pyplot.subplots(layout="constrained")[1] if ax is None else ax


def cluster_colors(labels: ArrayLike) -> Floats:
    return with_grey_noise(_COLORS.take(np.asarray(labels), axis=0, mode="wrap"), labels)


def with_grey_noise(colors: Floats, labels: ArrayLike) -> Floats:
    return np.where(np.asarray(labels)[..., None] < 0, _NOISE, colors)
