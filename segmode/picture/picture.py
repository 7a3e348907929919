"""An image as the pipelines see it: 8-bit sRGB, and which pixels count."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Bytes3D, Flags, Ints, ReadOnly, Strided
from segmode._runtime.kernels import kernel
from segmode.errors import InputError
from segmode.picture.depth import to_8_bits
from segmode.settings import Rectangle

if TYPE_CHECKING:
    from segmode.picture.targets import Target

Window = tuple[slice, slice]

STRIP_PIXELS = 1 << 18  # pixels handled at a time, which bounds the memory of a pass
# The values of a trimap.
BACKGROUND = np.uint8(0)
HOLE = np.uint8(1)  # of the background's colour, but taken as part of the object around it
MIXED = np.uint8(2)  # mostly foreground, but with some background in it
FOREGROUND = np.uint8(3)
_ALL_VISIBLE = np.zeros(0, np.bool_)


@dataclass(frozen=True, eq=False)
class Picture:
    """Pixels, with any strides. They may be the caller's own array, and are never written."""

    rgb: Bytes  # height x width x 3
    alpha: Bytes | None = None
    visible: Flags | None = None  # None when every pixel counts
    trimap: Bytes | None = None  # if a background was removed
    doubts: tuple[str, ...] = ()  # reasons to check the foreground
    scale: float | None = None  # pixels per unit, if real sizes were asked for
    card_error: float | None = None  # the mean ΔE of a colour card's patches after correction
    targets: "tuple[Target, ...]" = ()  # a colour card and a size marker, which are hidden

    @classmethod
    def from_array(cls, array: NDArray[Any], stretch: bool = False) -> "Picture":
        """Read a grey, grey and alpha, RGB or RGBA array of uint8, uint16, bool or floats in 0..1."""
        if array.ndim not in (2, 3) or (array.ndim == 3 and not 1 <= array.shape[2] <= 4):
            raise InputError(
                f"an image array must be height x width, with 1 to 4 channels last, not shape {array.shape}; "
                "for channels first, use np.moveaxis(array, 0, -1)"
            )
        if array.size == 0:
            raise InputError(f"the image array has shape {array.shape}; give at least one pixel")
        values = to_8_bits(np.atleast_3d(np.asarray(array)), stretch)
        channels = values.shape[2]
        rgb = (
            values[..., :3]
            if channels >= 3
            else np.broadcast_to(values[..., :1], (*values.shape[:2], 3))
        )
        if channels % 2:
            return cls(rgb)
        visible = np.greater(values[..., -1], 0, order="C")
        if not visible.any():
            raise InputError(
                "every pixel is transparent or NaN, so nothing is visible; check the alpha channel"
            )
        return cls(rgb, values[..., -1], None if visible.all() else visible)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rgb.shape[0], self.rgb.shape[1]

    @property
    def size(self) -> str:
        """As messages give it."""
        return f"{self.shape[1]} x {self.shape[0]}"

    @property
    def strip_rows(self) -> int:
        """The rows in a strip of about `STRIP_PIXELS`."""
        return max(1, STRIP_PIXELS // self.shape[1])

    def bounds(self) -> Window:
        """The least window that holds every visible pixel."""
        if self.visible is None:
            return np.s_[:, :]
        rows, columns = (np.flatnonzero(self.visible.any(axis=axis)) for axis in (1, 0))
        return np.s_[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1]

    def crop(self, window: Window) -> "Picture":
        """A view of the colours in `window`, and their visibility."""
        visible = (
            None if self.visible is None or self.visible[window].all() else self.visible[window]
        )
        return Picture(self.rgb[window], None, visible)

    def colors_at(self, pixels: Ints) -> Bytes:
        """The n x 3 colours of those `pixels` that are visible. They are flat indices."""
        if self.visible is not None:
            pixels = pixels[self.visible.flat[pixels]]
        if self.rgb.flags.c_contiguous:
            return self.rgb.reshape(-1, 3).take(pixels, axis=0)
        return np.ascontiguousarray(self.rgb[np.divmod(pixels, self.shape[1])])

    def strip(self, start: int, stop: int) -> tuple[Bytes, Flags]:
        """Rows as packed, read-only RGB bytes, and their visibility (empty if all are visible)."""
        rows = self.rgb[start:stop]
        rows.flags.writeable = False  # one array type, so kernels compile once
        if not rows.flags.c_contiguous:
            packed = np.empty(rows.shape, np.uint8)
            _pack(rows, packed.reshape(-1))
            rows = packed
            rows.flags.writeable = False
        visible = _ALL_VISIBLE if self.visible is None else self.visible[start:stop].ravel()
        return rows.reshape(-1), visible


def window_of(rectangle: Rectangle | None) -> Window:
    """The slices of x, y, width and height; for None, of everything."""
    if rectangle is None:
        return np.s_[:, :]
    x, y, width, height = rectangle
    return np.s_[y : y + height, x : x + width]


@kernel
def _pack(rows: ReadOnly[Strided[Bytes3D]], packed: Bytes) -> None:
    """Several times as fast as numpy, whose inner loop would run over three values."""
    width = rows.shape[1]
    for y in range(rows.shape[0]):
        line = packed[3 * width * y :]
        for x in range(width):
            line[3 * x] = rows[y, x, 0]
            line[3 * x + 1] = rows[y, x, 1]
            line[3 * x + 2] = rows[y, x, 2]
