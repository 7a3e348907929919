"""Colour spaces. Every function takes and returns n x 3 arrays; sRGB runs from 0 to 255."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from segmode._arrays import Bytes, Bytes2D, Floats, Floats2D, Singles, Singles2D
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.threads import map_chunks
from segmode.color.space_names import SpaceName as SpaceName

_RGB_TO_XYZ = np.array(
    [[0.412453, 0.357580, 0.180423], [0.212671, 0.715160, 0.072169], [0.019334, 0.119193, 0.950227]]
)
# Relative to sRGB's own white (D65), so that greys have no chroma at all.
_RGB_TO_XYZ /= _RGB_TO_XYZ.sum(axis=1, keepdims=True)
_XYZ_TO_RGB = np.linalg.inv(_RGB_TO_XYZ)
# From XYZ relative to D50's white, adapted by Bradford's method.
_D50_TO_RGB = np.array(
    [[3.02173, -1.61687, -0.40486], [-0.94375, 1.91614, 0.02761], [0.06937, -0.22899, 1.15962]]
)
_KNEE = 6 / 29  # where CIELAB's cube root turns into a line
_RGB_TO_YCC = np.array(
    [[0.299, 0.587, 0.114], [-0.168736, -0.331264, 0.5], [0.5, -0.418688, -0.081312]]
)
_RGB_TO_LMS = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
_LMS_TO_OKLAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)

# Gives black and white the distance that CIELAB gives them, so one set of constants serves both.
_RGB_UNIT = 100 / (255 * 3**0.5)


def to_linear(rgb: ArrayLike) -> Floats:
    """Linear light from 0 to 1."""
    values = np.asarray(rgb, np.float64) / 255
    return np.where(values > 0.04045, ((values + 0.055) / 1.055) ** 2.4, values / 12.92)


def from_linear(light: ArrayLike) -> Floats:
    """sRGB, clipped to its gamut."""
    values = np.clip(np.asarray(light, np.float64), 0, 1)
    return np.asarray(
        255 * np.where(values > 0.0031308, 1.055 * values ** (1 / 2.4) - 0.055, 12.92 * values)
    )


# Lookup tables for the sRGB curve and CIELAB's cube root. Interpolating errs by under 0.005 ΔE.
_LINEAR_TABLE = to_linear(np.arange(257))
_ROOT_STEPS = 8192
_RELATIVE = np.arange(_ROOT_STEPS + 2) / _ROOT_STEPS
_ROOT_TABLE = np.where(
    _RELATIVE > _KNEE**3, np.cbrt(_RELATIVE), _RELATIVE / (3 * _KNEE**2) + 4 / 29
)


class LabTables(NamedTuple):
    """What the kernels need to convert sRGB to CIELAB."""

    linear: Floats  # for each level of sRGB
    to_xyz: Floats2D  # scaled to give indices into `roots`
    roots: Floats


LAB_TABLES = LabTables(_LINEAR_TABLE, _RGB_TO_XYZ * _ROOT_STEPS, _ROOT_TABLE)


def to_lab(rgb: ArrayLike) -> Floats:
    """CIELAB under D65."""
    colors = np.array(rgb, np.float64, order="C")
    _to_lab(colors, LAB_TABLES)
    return colors


@kernel
def _to_lab(colors: Floats2D, tables: LabTables) -> None:
    for i in range(len(colors)):
        colors[i, 0], colors[i, 1], colors[i, 2] = lab_of(
            colors[i, 0], colors[i, 1], colors[i, 2], tables
        )


def lab_planes(rgb: Bytes) -> Singles:
    """A height x width x 3 image as 3 x height x width of CIELAB."""
    lab = np.empty((3, *rgb.shape[:2]), np.float32)
    pixels = np.array(rgb, order="C").reshape(-1, 3)
    map_chunks(partial(_lab_pixels, pixels, LAB_TABLES, lab.reshape(3, -1)), len(pixels), 1 << 15)
    return lab


@kernel
def _lab_pixels(rgb: Bytes2D, tables: LabTables, lab: Singles2D, start: int, stop: int) -> None:
    linear = tables[0]
    for i in range(np.uint64(start), np.uint64(stop)):
        lab[0, i], lab[1, i], lab[2, i] = _lab_of_linear(
            linear[rgb[i, 0]], linear[rgb[i, 1]], linear[rgb[i, 2]], tables
        )


@subroutine
def lab_of(red: float, green: float, blue: float, tables: LabTables) -> tuple[float, float, float]:
    """In a kernel, one colour in CIELAB."""
    linear = tables[0]
    return _lab_of_linear(
        _interpolate(linear, red), _interpolate(linear, green), _interpolate(linear, blue), tables
    )


@subroutine
def _lab_of_linear(
    red: float, green: float, blue: float, tables: LabTables
) -> tuple[float, float, float]:
    _, matrix, roots = tables
    x = _interpolate(roots, matrix[0, 0] * red + matrix[0, 1] * green + matrix[0, 2] * blue)
    y = _interpolate(roots, matrix[1, 0] * red + matrix[1, 1] * green + matrix[1, 2] * blue)
    z = _interpolate(roots, matrix[2, 0] * red + matrix[2, 1] * green + matrix[2, 2] * blue)
    return 116 * y - 16, 500 * (x - y), 200 * (y - z)


@subroutine
def _interpolate(table: Floats, place: float) -> float:
    index = np.uint32(np.int32(place))  # With an unsigned index, numba skips its wraparound check.
    below = table[index]
    return float(below + (place - np.int32(index)) * (table[index + np.uint32(1)] - below))


def from_lab(lab: Floats) -> Floats:
    """sRGB, clipped to its gamut."""
    colors = np.array(lab, np.float64, order="C")
    _from_lab(colors, _XYZ_TO_RGB)
    return colors


@kernel
def _from_lab(colors: Floats2D, matrix: Floats2D) -> None:
    for i in range(len(colors)):
        root = (colors[i, 0] + 16) / 116
        x, y, z = _cube(root + colors[i, 1] / 500), _cube(root), _cube(root - colors[i, 2] / 200)
        for axis in range(3):
            linear = min(
                max(matrix[axis, 0] * x + matrix[axis, 1] * y + matrix[axis, 2] * z, 0.0), 1.0
            )
            colors[i, axis] = 255 * (
                1.055 * linear ** (1 / 2.4) - 0.055 if linear > 0.0031308 else 12.92 * linear
            )


@subroutine
def _cube(root: float) -> float:
    return root * root * root if root > _KNEE else 3 * _KNEE * _KNEE * (root - 4 / 29)


def from_lab_d50(lab: NDArray[Any]) -> Singles:
    """sRGB from 0 to 1, for an array of CIELAB under D50, which TIFF and ASE files use."""
    middle = (lab[..., 0] + 16) / 116
    roots = np.stack([middle + lab[..., 1] / 500, middle, middle - lab[..., 2] / 200], axis=-1)
    relative = np.where(roots > _KNEE, roots**3, 3 * _KNEE**2 * (roots - 4 / 29))
    return (from_linear(relative @ _D50_TO_RGB.T) / 255).astype(np.float32)


def to_oklch(rgb: ArrayLike) -> Floats:
    """Ottosson's Oklab as lightness, chroma and hue in degrees."""
    lightness, a, b = _LMS_TO_OKLAB @ np.cbrt(_RGB_TO_LMS @ to_linear(rgb).T)
    chroma = np.hypot(a, b)
    has_hue = chroma > 1e-6
    return np.stack(
        [lightness, chroma * has_hue, np.degrees(np.arctan2(b, a)) % 360 * has_hue], axis=1
    )


def from_oklab(oklab: ArrayLike) -> Floats:
    """sRGB, clipped to its gamut."""
    return from_linear(_oklab_to_linear(np.transpose(oklab)))


def _oklab_to_linear(planes: ArrayLike) -> Floats:
    roots = np.linalg.solve(_LMS_TO_OKLAB, np.asarray(planes, np.float64))
    return np.asarray(np.linalg.solve(_RGB_TO_LMS, roots**3).T)


def from_oklch(lightness: float, chroma: float, hue: float) -> Floats:
    """One colour in sRGB, with as much of the `chroma` as the gamut has."""
    chromas = np.linspace(chroma, 0, 65)
    oklab = [
        np.full(len(chromas), lightness),
        chromas * np.cos(np.radians(hue)),
        chromas * np.sin(np.radians(hue)),
    ]
    light = _oklab_to_linear(oklab)
    return from_linear(light[(np.abs(light - 0.5).max(axis=1) < 0.5001).argmax()])


def to_ycc(rgb: Floats) -> Floats:
    """JPEG's luma and two chromas, in levels of sRGB."""
    return np.asarray(np.einsum("ij,nj->ni", _RGB_TO_YCC, rgb, order="C"))


def luminance(rgb: ArrayLike) -> Floats:
    """Relative luminance, with WCAG 2's rounding of the weights."""
    return np.asarray(to_linear(rgb) @ [0.2126, 0.7152, 0.0722])


def contrast(rgb: ArrayLike, other: ArrayLike) -> Floats:
    """The WCAG 2 contrast ratio of each of `rgb` with one `other` colour."""
    ratios = (luminance(rgb) + 0.05) / (luminance(other) + 0.05)
    return np.maximum(ratios, 1 / ratios)


def to_bytes(rgb: Floats) -> Bytes:
    """The nearest 8-bit colours to some from 0 to 255."""
    # The extra millionth makes all channels of a grey at x.5 round up despite floating-point noise.
    return np.array(rgb + 0.500001, np.uint8)


class Space(NamedTuple):
    """A space to cluster in: with its conversions from sRGB, to sRGB and to CIELAB."""

    encode: Callable[[ArrayLike], Floats]
    decode: Callable[[Floats], Floats]
    to_lab: Callable[[Floats], Floats]


SPACES: dict[SpaceName, Space] = {
    "lab": Space(to_lab, from_lab, lambda points: points),
    "rgb": Space(
        lambda rgb: np.asarray(rgb, np.float64) * _RGB_UNIT,
        lambda points: points / _RGB_UNIT,
        lambda points: to_lab(points / _RGB_UNIT),
    ),
}
