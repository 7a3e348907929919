"""An image as the pipelines see it: 8-bit sRGB, and which pixels count."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags
from segmode._jit import kernel
from segmode.errors import InputError

STRIP_PIXELS = 1 << 18  # pixels handled at a time, which bounds the memory of a pass
_ALL_VISIBLE = np.zeros(0, np.bool_)


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels, with any strides. They may be the caller's own array, and are never written."""

    rgb: Bytes  # height x width x 3
    alpha: Bytes | None = None
    visible: Flags | None = None  # None when every pixel counts

    @classmethod
    def from_array(cls, array: NDArray[Any]) -> "Picture":
        """Read a grey, grey and alpha, RGB or RGBA array of uint8, uint16, bool or floats in 0..1."""
        if array.ndim not in (2, 3) or (array.ndim == 3 and not 1 <= array.shape[2] <= 4):
            raise InputError(
                f"an image array must be height x width, with 1 to 4 channels last, not shape {array.shape}; "
                "for channels first, use np.moveaxis(array, 0, -1)"
            )
        if array.size == 0:
            raise InputError(f"the image array has shape {array.shape}; give at least one pixel")
        values = _to_bytes(np.atleast_3d(np.asarray(array)))
        channels = values.shape[2]
        rgb = values[..., :3] if channels >= 3 else np.broadcast_to(values[..., :1], (*values.shape[:2], 3))
        if channels % 2:
            return cls(rgb)
        visible = values[..., -1] > 0
        if not visible.any():
            raise InputError("every pixel is transparent, so nothing is visible; check the alpha channel")
        return cls(rgb, values[..., -1], None if visible.all() else visible)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rgb.shape[0], self.rgb.shape[1]

    @property
    def strip_rows(self) -> int:
        """The rows in a strip of about `STRIP_PIXELS`."""
        return max(1, STRIP_PIXELS // self.shape[1])

    def strip(self, start: int, stop: int) -> tuple[Bytes, Flags]:
        """Rows as packed, read-only RGB bytes, and their visibility (empty if all are visible)."""
        rows = self.rgb[start:stop]
        rows.flags.writeable = False  # one array type, so kernels compile once
        if not rows.flags.c_contiguous:
            packed = np.empty(rows.shape, np.uint8)
            _pack(rows, packed.reshape(-1))
            rows = packed
            rows.flags.writeable = False
        return rows.reshape(-1), _ALL_VISIBLE if self.visible is None else self.visible[start:stop].ravel()


@kernel
def _pack(rows: Bytes, packed: Bytes) -> None:
    """Several times as fast as numpy, whose inner loop would run over three values."""
    width = rows.shape[1]
    for y in range(rows.shape[0]):
        line = packed[3 * width * y :]
        for x in range(width):
            line[3 * x], line[3 * x + 1], line[3 * x + 2] = rows[y, x, 0], rows[y, x, 1], rows[y, x, 2]


def _to_bytes(values: NDArray[Any]) -> Bytes:
    if values.dtype == np.uint8:
        return values
    kind = values.dtype.kind
    if kind not in "bf" and (kind, values.dtype.itemsize) != ("u", 2):
        raise InputError(
            f"an image array must be uint8, uint16, float or bool, not {values.dtype}; "
            "for values from 0 to 255, use array.astype(np.uint8)"
        )
    if kind == "f" and not (values.min() > -0.5 / 255 and values.max() < 1 + 0.5 / 255):
        raise InputError(
            f"a float image must lie in 0..1, not {values.min():g}..{values.max():g}; divide it by its full range"
        )
    scale = np.float32(255 / 65535 if kind == "u" else 255)
    out = np.empty(values.shape, np.uint8)
    rows = max(1, STRIP_PIXELS // values.shape[1])
    for start in range(0, len(values), rows):
        out[start : start + rows] = values[start : start + rows] * scale + np.float32(0.5)
    return out
