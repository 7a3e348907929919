"""The least area of an object, when the user does not give one."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats
from segmode.foreground.blobs.sizes import size_mode
from segmode.objects.components import Components
from segmode.objects.typical_shape import MIN_EXAMPLES, is_similar, log_spread


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    min_area: int = 5  # pixels
    # An object's log area is at most this many standard deviations below the mode.
    deviations: float = 5.0
    # of the typical area, between which the limit lies
    share_limits: tuple[float, float] = 0.02, 0.25
    edge_share: float = 0.3  # of the limit, for an object that the image's edge cuts
    # as a share of the image, if the objects are few and unlike each other
    max_limit: float = 0.0003
    smallest_specimen: int = 40  # pixels; anything smaller beside a large object is debris
    uniform_spread: float = 0.3  # the standard deviation of the log areas of specimens


_TUNING = _Tuning()


def least_areas(components: Components, diameter: float | None) -> Floats:
    """For each component, the area below which it is debris.

    The limit follows the given `diameter` or else the mode of the sizes, so a ruler or a coin does not raise it.
    """
    areas = components.areas[components.areas > 0]
    if len(areas) == 0:
        return np.zeros(len(components.areas))
    pixels = components.labels.size
    mode = size_mode(areas, np.sqrt(areas) * (areas >= min(_TUNING.min_area, areas.max())))
    if diameter is not None:
        mode = np.pi / 4 * diameter**2
    similar = areas[is_similar(areas, mode)]
    if len(similar) < MIN_EXAMPLES:
        limit = min(
            _TUNING.share_limits[0] * mode,
            max(_TUNING.max_limit * pixels, _TUNING.smallest_specimen),
        )
        edge_share = 1.0
    else:
        limit = mode * np.clip(
            np.exp(-_TUNING.deviations * log_spread(similar, 0.1, 1)), *_TUNING.share_limits
        )
        edge_share = _TUNING.edge_share
    limits = _below_small_specimens(components, limit) * np.where(
        components.touches_edge, edge_share, 1
    )
    return np.asarray(np.maximum(limits, min(_TUNING.min_area, pixels // 200)))


def _below_small_specimens(components: Components, limit: float) -> float:
    """Lower the limit if what it would drop is round and uniform, as specimens are and debris is not."""
    areas = components.areas
    is_dropped = (
        (areas >= _TUNING.smallest_specimen) & (areas < 1.5 * limit) & ~components.touches_edge
    )
    rounded = areas[is_dropped & components.is_elliptical]
    if (
        len(rounded) < max(3, 0.8 * is_dropped.sum())
        or np.log(rounded).std() > _TUNING.uniform_spread
    ):
        return limit
    return min(limit, float(np.median(rounded)) / 2)
