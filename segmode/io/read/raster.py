"""Decoded samples, before they are scaled to 8 bits and converted to sRGB."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Metadata(NamedTuple):
    """The parts of a file's header that may state its resolution, not yet interpreted."""

    info: Mapping[Any, Any]  # Pillow's
    tags: Mapping[int, Any]  # TIFF and EXIF tags by number
    series: int = 0  # which of an OME file's images this is


class Raster(NamedTuple):
    samples: NDArray[Any]  # upright; grey or RGB, and perhaps alpha, in the file's own number type
    profile: bytes | None = None  # ICC
    is_lossy: bool = False
    indices: NDArray[Any] | None = None  # the palette indices, if it is an indexed mask
    metadata: Metadata | None = None  # if it was asked for


def apply_orientation(samples: NDArray[Any], orientation: object) -> NDArray[Any]:
    """A view of `samples` as EXIF `orientation` says to show them. Any other value changes nothing."""
    if orientation in (5, 6, 7, 8):
        samples = samples.swapaxes(0, 1)
    down = -1 if orientation in (3, 4, 7, 8) else 1
    across = -1 if orientation in (2, 3, 6, 7) else 1
    return samples[::down, ::across]


def with_color_key(samples: NDArray[Any], key: object) -> NDArray[Any]:
    """`samples` with an alpha channel that hides the colour `key`."""
    return with_hidden_pixels(samples, (np.atleast_3d(samples) == np.asarray(key)).all(axis=2))


def with_hidden_pixels(samples: NDArray[Any], hidden: Any) -> NDArray[Any]:
    """`samples` with an alpha channel that is 0 where `hidden`."""
    channels = np.atleast_3d(samples)
    if channels.shape[2] % 2 == 0:
        return np.dstack([channels[..., :-1], channels[..., -1] * ~hidden])
    opaque = np.iinfo(samples.dtype).max if samples.dtype.kind in "iu" else 1
    return np.dstack([channels, ~hidden * samples.dtype.type(opaque)])
