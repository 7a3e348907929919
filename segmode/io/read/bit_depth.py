"""Scaling 16-bit samples whose header says that they hold fewer bits, as a 12-bit camera's do."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

_BITS_PER_SAMPLE = 258
_DESCRIPTION = 270
_MAXIMA = 281, 341  # MaxSampleValue and SMaxSampleValue
_MICRO_MANAGER = 51123
DEPTH_TAGS = *_MAXIMA, _MICRO_MANAGER
_OME_BITS = re.compile(r"""<(?:\w+:)?Pixels\b[^>]*\bSignificantBits=["'](\d{1,2})["']""")
_DEPTHS = range(8, 16)


def to_full_range(samples: NDArray[Any], bits: int) -> NDArray[Any]:
    """Scale unsigned samples of `bits` bits to the whole range of their type."""
    top = np.iinfo(samples.dtype).max
    return np.asarray(samples * np.float32(top / (2**bits - 1)) + 0.5, samples.dtype)


def with_stated_depth(samples: NDArray[Any], bits: int | None) -> NDArray[Any]:
    """Scale 16-bit samples from `bits` bits, unless a visible one is too large for that."""
    if bits is None or bits not in _DEPTHS or samples.dtype.str[1:] != "u2":
        return samples
    channels = np.atleast_3d(samples)
    has_alpha = channels.shape[2] % 2 == 0
    colors, alpha = np.split(channels, [channels.shape[2] - has_alpha], axis=2)
    if colors.max(where=alpha > 0 if has_alpha else True, initial=0) >> bits:
        return samples
    if has_alpha and not alpha.max() >> bits:
        alpha = to_full_range(alpha, bits)
    return np.dstack([to_full_range(np.minimum(colors, 2**bits - 1), bits), alpha])


def tiff_depth(tags: Mapping[int, Any]) -> int | None:
    """The bits in use according to a TIFF's tags, or None if they do not say."""
    if len(stated := set(_OME_BITS.findall(str(tags.get(_DESCRIPTION, ""))))) == 1:
        return int(stated.pop())
    if isinstance(settings := tags.get(_MICRO_MANAGER), dict) and "BitDepth" in settings:
        return next((bits for bits in _DEPTHS if str(bits) == str(settings["BitDepth"])), None)
    # Some programs record the brightest pixel here, so only the top of a bit depth counts.
    maxima = {value for tag in _MAXIMA for value in np.ravel(tags.get(tag, ())).tolist()}
    return next((bits for bits in _DEPTHS if maxima == {2**bits - 1}), None)


def pillow_tiff_depth(tags: Mapping[int, Any]) -> int | None:
    """As `tiff_depth`, for a TIFF that Pillow has decoded. It does not scale packed 12-bit data."""
    return 12 if tags.get(_BITS_PER_SAMPLE) == (12,) else tiff_depth(tags)


def png_depth(samples: NDArray[Any], significant_bits: bytes) -> int | None:
    """The depth in a PNG's sBIT chunk, if the samples were stored without being scaled up.

    The standard requires scaling, but some cameras' programs omit it. Scaled samples give
    themselves away even in a dark picture: their low bits are zero, or repeat the high bits.
    """
    channels = np.atleast_3d(samples)
    count = 3 if channels.shape[2] >= 3 else 1
    depths = set(significant_bits[:count])
    if samples.dtype.str[1:] != "u2" or len(depths) != 1 or (bits := depths.pop()) not in _DEPTHS:
        return None
    values = np.flatnonzero(np.bincount(channels[..., :count].ravel()))
    high_bits = values >> 16 - bits
    is_shifted = (values == high_bits << 16 - bits).all()
    is_scaled = (np.abs(values - high_bits * (65535 / (2**bits - 1))) < 1).all()
    return None if is_shifted or is_scaled else bits
