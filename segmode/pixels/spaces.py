"""Colour spaces. Every function takes and returns n x 3 arrays; sRGB runs from 0 to 255."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Bytes, Floats
from segmode._jit import kernel, subroutine
from segmode.pixels.settings import SpaceName

_RGB_TO_XYZ = np.array([[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]])
# Relative to sRGB's own white (D65), so that greys have no chroma at all.
_RGB_TO_XYZ /= _RGB_TO_XYZ.sum(axis=1, keepdims=True)
_XYZ_TO_RGB = np.linalg.inv(_RGB_TO_XYZ)
_KNEE = 6 / 29  # where CIELAB's cube root turns into a line

# Gives black and white the distance that CIELAB gives them, so one set of constants serves both.
_RGB_UNIT = 100 / (255 * 3**0.5)


def to_linear(rgb: ArrayLike) -> Floats:
    """Linear light from 0 to 1."""
    values = np.asarray(rgb, np.float64) / 255
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


# Both of CIELAB's curves as tables to interpolate in, which errs by less than 0.005 ΔE.
_LINEAR_TABLE = to_linear(np.arange(257))
_ROOT_STEPS = 8192
_RELATIVE = np.arange(_ROOT_STEPS + 2) / _ROOT_STEPS
_ROOT_TABLE = np.where(_RELATIVE > _KNEE**3, np.cbrt(_RELATIVE), _RELATIVE / (3 * _KNEE**2) + 4 / 29)


def to_lab(rgb: ArrayLike) -> Floats:
    """CIELAB under D65."""
    colors = np.array(rgb, np.float64, order="C")
    _to_lab(colors, _LINEAR_TABLE, _RGB_TO_XYZ * _ROOT_STEPS, _ROOT_TABLE)
    return colors


@kernel
def _to_lab(colors: Floats, linear: Floats, mix: Floats, roots: Floats) -> None:
    for i in range(len(colors)):
        red, green, blue = _at(linear, colors[i, 0]), _at(linear, colors[i, 1]), _at(linear, colors[i, 2])
        for axis in range(3):
            colors[i, axis] = _at(roots, mix[axis, 0] * red + mix[axis, 1] * green + mix[axis, 2] * blue)
        x, y, z = colors[i, 0], colors[i, 1], colors[i, 2]
        colors[i, 0], colors[i, 1], colors[i, 2] = 116 * y - 16, 500 * (x - y), 200 * (y - z)


@subroutine
def _at(table: Floats, place: float) -> float:
    index = int(place)
    return float(table[index] + (place - index) * (table[index + 1] - table[index]))


def from_lab(lab: Floats) -> Floats:
    """sRGB, clipped to its gamut."""
    y = (lab[:, 0] + 16) / 116
    roots = np.stack([y + lab[:, 1] / 500, y, y - lab[:, 2] / 200], axis=1)
    xyz = np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29))
    linear = np.einsum("ij,nj->ni", _XYZ_TO_RGB, xyz).clip(0, 1)
    encoded: Floats = np.where(linear > 0.0031308, 1.055 * linear ** (1 / 2.4) - 0.055, 12.92 * linear)
    return encoded * 255


def to_bytes(rgb: Floats) -> Bytes:
    """The nearest 8-bit colours."""
    # The nudge stops rounding noise from sending the channels of a grey at x.5 different ways.
    return np.array(rgb.clip(0, 255) + 0.500001, np.uint8)


class Space(NamedTuple):
    """A space to cluster in: the ways into it from sRGB and back."""

    encode: Callable[[ArrayLike], Floats]
    decode: Callable[[Floats], Floats]


SPACES: dict[SpaceName, Space] = {
    "lab": Space(to_lab, from_lab),
    "rgb": Space(lambda rgb: np.asarray(rgb, np.float64) * _RGB_UNIT, lambda points: points / _RGB_UNIT),
}
