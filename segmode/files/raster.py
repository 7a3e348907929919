"""Decoded samples, before they are scaled to 8 bits and converted to sRGB."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Raster(NamedTuple):
    samples: NDArray[Any]  # upright; grey or RGB, and perhaps alpha, in the file's own number type
    profile: bytes | None = None  # ICC
    is_lossy: bool = False


def upright(samples: NDArray[Any], orientation: object) -> NDArray[Any]:
    """A view of `samples` as EXIF `orientation` says to show them. Any other value changes nothing."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    return samples[:: -1 if orientation in (3, 4, 7, 8) else 1, :: -1 if orientation in (2, 3, 6, 7) else 1]


def with_color_key(samples: NDArray[Any], key: object) -> NDArray[Any]:
    """`samples` with an alpha channel that hides the colour `key`."""
    shown = (np.atleast_3d(samples) != np.asarray(key)).any(axis=2)
    return np.dstack([samples, shown * samples.dtype.type(np.iinfo(samples.dtype).max)])
