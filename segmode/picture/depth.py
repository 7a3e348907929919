"""From 16-bit, float and other samples to 8-bit ones."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes
from segmode._runtime.notices import notify
from segmode.errors import InputError

_NARROW_RANGE = 4096  # 12-bit cameras and anything narrower
_DARK_RANGE = 16384  # 14-bit cameras, whose white would be a quarter as bright
_STRETCH = "pass --stretch (stretch=True) to use the data's own range"
_STRAY_SHARE = 0.0002
_PROBES = 1 << 20
_STRIP_SAMPLES = 1 << 20


def to_8_bits(values: NDArray[Any], stretch: bool) -> Bytes:
    """height x width x channels of any number type as bytes. A pixel with a NaN becomes transparent."""
    if values.dtype == np.uint8:
        return values
    if values.dtype == np.bool_:
        return np.asarray(values * np.uint8(255))
    full = 1 if values.dtype.kind == "f" else 65535 if values.dtype.str[1:] == "u2" else None
    if values.dtype.kind not in "fiu" or (full is None and not stretch):
        raise InputError(
            f"samples of type {values.dtype} have no known range; "
            f"for values from 0 to 255 use array.astype(np.uint8), or {_STRETCH}"
        )
    depth = 3 if values.shape[2] >= 3 else 1
    colors = values[..., :depth]
    alpha = None
    if values.shape[2] > depth:
        alpha = _scaled(values[..., depth:], 0, full or max(float(values[..., depth].max()), 1))
    if full == 1 and np.isnan(values.min()):
        alpha = ~np.isnan(values).any(axis=2, keepdims=True) * (
            np.uint8(255) if alpha is None else alpha
        )
    shown = colors if alpha is None or alpha.all() or not alpha.any() else colors[alpha[..., 0] > 0]
    scaled = _scaled(
        colors, *(_own_range(shown, full) if stretch else _full_range(shown, full or 1))
    )
    return scaled if alpha is None else np.dstack([scaled, alpha])


def _own_range(samples: NDArray[Any], full: int | None) -> tuple[float, float]:
    finite = samples[np.isfinite(samples)] if full == 1 else samples
    low, high = _usual_range(finite) if finite.size else (0, 0)
    return (low, high) if low < high else (0, full or 255)


def _full_range(samples: NDArray[Any], full: int) -> tuple[float, float]:
    low = float(samples.min())
    high = float(samples.max())
    if full == 1 and (low < -0.5 / 255 or high > 1 + 0.5 / 255):
        raise InputError(
            f"float samples must lie in 0..1, not {low:g}..{high:g}; "
            f"{_float_advice(low, high)}{_STRETCH}"
        )
    if full > 1 and _has_fine_steps(samples):
        least, most = _usual_range(samples)
        message = (
            f"the 16-bit samples use only {least:g}..{most:g} of 0..65535; "
            f"{_depth_advice(most)}{_STRETCH}"
        )
        if high < _NARROW_RANGE:  # it would all be black
            raise InputError(message)
        if most < _DARK_RANGE or most - least < _NARROW_RANGE:
            notify(message)
    return 0, full


def _float_advice(low: float, high: float) -> str:
    """How to keep the colours, which stretching would change, if the range suggests a usual scale."""
    for white in (1, 255, 65535):
        # Resampling and sharpening overshoot, by less than a quarter of the range.
        if -white / 4 <= low and high <= white * 1.25 and -low <= high / 4:
            clip = ["clip them to 0..1"] * (low < 0 or high > white)
            steps = " and ".join([f"divide them by {white}"] * (white > 1) + clip)
            return f"if white is {white}, {steps}, or "
    return ""


def _depth_advice(high: float) -> str:
    """The same for samples that fit a camera's bit depth. They may also be just a dark picture."""
    for bits in (8, 10, 12, 14):
        if high < 2**bits:
            factor = 65535 // (2**bits - 1)
            return f"if they are {bits}-bit data, multiply them by {factor}, or "
    return ""


def _usual_range(samples: NDArray[Any]) -> tuple[float, float]:
    """The least and greatest value, leaving out a few hot or dead pixels that lie far from all the rest."""
    extremes = float(samples.min()), float(samples.max())
    if samples.size < 1000:
        return extremes
    probe = samples.ravel()[:: samples.size // _PROBES * 3 + 1]
    strays = max(int(_STRAY_SHARE * probe.size), 3)
    low, high = map(float, np.partition(probe, (strays, -1 - strays))[[strays, -1 - strays]])
    floor = 2 * low - high
    ceiling = 2 * high - low
    if low == high or (floor <= extremes[0] and extremes[1] <= ceiling):
        return extremes
    usual = samples[(samples >= floor) & (samples <= ceiling)]
    return float(usual.min()), float(usual.max())


def _has_fine_steps(samples: NDArray[Any]) -> bool:
    """Whether 16-bit samples are neither one flat colour nor 8-bit ones scaled up."""
    pixels = samples.reshape(-1, samples.shape[-1])
    pixels = pixels[:: len(pixels) // _PROBES + 1]
    return bool((pixels != pixels[0]).any() and (pixels % 257).any())


def _scaled(values: NDArray[Any], low: float, high: float) -> Bytes:
    out = np.empty(values.shape, np.uint8)
    rows = max(1, _STRIP_SAMPLES // values[0].size)
    with np.errstate(all="ignore"):  # hidden pixels may hold anything
        for start in range(0, len(values), rows):
            strip = values[start : start + rows].astype(np.promote_types(values.dtype, np.float32))
            out[start : start + rows] = np.fmin(
                np.fmax((strip - low) * (255 / (high - low)) + 0.5, 0), 255
            )
    return out
