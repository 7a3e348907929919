"""The typical size of a set of shapes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode.engine.core import Density, find_modes

_BANDWIDTH = 0.35  # in the natural logarithm of the area
_BINS_PER_BANDWIDTH = 4


def size_mode(areas: NDArray[Any], weights: NDArray[Any]) -> float:
    """The area at the highest mode of the weighted density of the log areas."""
    logs = np.log(areas)
    bins = np.unique(np.rint(logs * _BINS_PER_BANDWIDTH / _BANDWIDTH), return_inverse=True)[1]
    weights = np.maximum(weights, 1e-9)
    masses = np.bincount(bins, weights).astype(np.float64)
    points = (np.bincount(bins, weights * logs) / masses)[:, None]
    modes, _ = find_modes(Density.of(points, masses, _BANDWIDTH), points, 1e-3)
    heights = (np.exp(-0.5 * ((modes - points.T) / _BANDWIDTH) ** 2) * masses).sum(axis=1)
    return float(np.exp(modes[heights.argmax(), 0]))
