"""The least area of an object, when the user does not give one."""

import numpy as np

from segmode._arrays import Floats
from segmode.foreground.sizes import size_mode
from segmode.objects.components import Components
from segmode.objects.typical_shape import MIN_EXAMPLES, is_similar, log_spread

_SPECK = 5  # pixels
_SPREADS = 5.0  # An object is at most this many standard deviations smaller than the typical one.
_SHARE_LIMITS = 0.02, 0.25  # of the typical area
_CUT_BY_EDGE = 0.3  # The limit is this share for an object that the image's edge cuts.
_ALWAYS_AN_OBJECT = 0.0003  # of the image, if the objects are few and unlike each other
_SMALLEST_SPECIMEN = 40  # pixels; anything smaller beside a large object is taken for dust
_UNIFORM_SPREAD = 0.3  # of the log areas


def least_areas(components: Components, diameter: float | None) -> Floats:
    """For each component, the area below which it is debris.

    The limit follows the given `diameter` or else the mode of the sizes, so a ruler or a coin does not raise it.
    """
    areas = components.areas[components.areas > 0]
    if len(areas) == 0:
        return np.zeros(len(components.areas))
    pixels = components.labels.size
    mode = size_mode(areas, np.sqrt(areas) * (areas >= min(_SPECK, areas.max())))
    if diameter is not None:
        mode = np.pi / 4 * diameter**2
    similar = areas[is_similar(areas, mode)]
    if len(similar) < MIN_EXAMPLES:
        limit = min(_SHARE_LIMITS[0] * mode, max(_ALWAYS_AN_OBJECT * pixels, _SMALLEST_SPECIMEN))
        edge_share = 1.0
    else:
        limit = mode * np.clip(np.exp(-_SPREADS * log_spread(similar, 0.1, 1)), *_SHARE_LIMITS)
        edge_share = _CUT_BY_EDGE
    limits = _below_small_specimens(components, limit) * np.where(
        components.touches_edge, edge_share, 1
    )
    return np.asarray(np.maximum(limits, min(_SPECK, pixels // 200)))


def _below_small_specimens(components: Components, limit: float) -> float:
    """Lower the limit if what it would drop is round and uniform, as specimens are and debris is not."""
    areas = components.areas
    is_dropped = (areas >= _SMALLEST_SPECIMEN) & (areas < 1.5 * limit) & ~components.touches_edge
    rounded = areas[is_dropped & components.is_elliptical]
    if len(rounded) < max(3, 0.8 * is_dropped.sum()) or np.log(rounded).std() > _UNIFORM_SPREAD:
        return limit
    return min(limit, float(np.median(rounded)) / 2)
