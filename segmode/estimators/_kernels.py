"""The kernels and the hierarchy that `HMAC` and `ModeClustering` use by default."""

import numpy as np
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats
from segmode._checks import whole
from segmode._runtime.notices import gather_notices
from segmode.engine.core import CENTERS, Climbing, Sample, as_weights, hierarchy_over

_MOST_KERNELS = 4000  # Larger data are quantized, because Modal EM takes quadratic time.


def default_sample(points: Floats, sample_weight: ArrayLike | None, centers: int | None) -> Sample:
    weights = as_weights(sample_weight, len(points))
    if centers is None and np.count_nonzero(weights) <= _MOST_KERNELS:
        return Sample.of(points, weights, None)
    return Sample.of(points, weights, CENTERS if centers is None else whole("centers", centers))


def default_hierarchy(sample: Sample, options: Climbing) -> engine.Hierarchy:
    # Ascents on a plateau do not converge. Their clusters are merged later, so no warning is due.
    with gather_notices():
        return hierarchy_over(sample.kernels, sample.bandwidths().tolist(), options)
