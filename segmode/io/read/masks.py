"""Which pixels a mask selects."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Bytes, Flags
from segmode._runtime.notices import notify
from segmode.errors import InputError
from segmode.io.read.raster import Raster


@dataclass(frozen=True)
class _Tuning:
    """Thresholds for masks that have transparency. Both were chosen by eye."""

    # The fraction of opaque pixels that must be black or white for the mask to be read by colour.
    # The rest may be antialiasing.
    min_bilevel_fraction: float = 0.9
    # Above this fraction of opaque pixels, the transparency is too slight to warn about.
    nearly_opaque_fraction: float = 0.99


_TUNING = _Tuning()


def selected_pixels(raster: Raster) -> Flags:
    """True at the pixels that a mask selects.

    An opaque mask selects its non-zero pixels. A mask with transparency selects its opaque pixels,
    unless those are black and white, in which case it selects the white ones.
    """
    samples = raster.samples
    if (
        samples.ndim not in (2, 3)
        or samples.dtype.kind not in "biuf"
        or not 0 < np.atleast_3d(samples).shape[2] <= 4
    ):
        raise InputError(
            f"give an image or a height x width array, not {samples.dtype} of shape {samples.shape}"
        )
    channels = np.atleast_3d(samples)
    has_alpha = channels.shape[2] % 2 == 0
    colors = channels[..., :-1] if has_alpha else channels
    # Lossy compression leaves small values in black areas, so those are cut at half the maximum.
    floor = colors.max() // 2 if raster.is_lossy else 0
    is_nonzero = np.asarray(((colors > floor) | (colors < 0)).any(axis=2))
    if not has_alpha or channels[..., -1].all():
        return is_nonzero if raster.indices is None else _by_index(raster.indices, is_nonzero)

    is_opaque = np.asarray(channels[..., -1] > 0)
    black = np.count_nonzero(is_opaque & ~is_nonzero)
    white = np.count_nonzero(is_opaque & is_nonzero & (colors == colors.max()).all(axis=2))
    needed = _TUNING.min_bilevel_fraction * np.count_nonzero(is_opaque)
    if not (black and white and black + white >= needed):
        return is_opaque
    if is_opaque.mean() < _TUNING.nearly_opaque_fraction:
        notify(
            "it has black, white and transparent parts, and only the white is used; to use both, paint them white"
        )
    return is_opaque & is_nonzero


def _by_index(indices: Bytes, is_nonzero: Flags) -> Flags:
    """The selected pixels of an indexed mask.

    In a label map, index 0 is the background whatever its colour. A black and white image may list
    white as index 0, however, and is then read by colour.
    """
    is_labelled = indices > 0
    if is_nonzero[~is_labelled].any() and not is_nonzero.all():
        return is_nonzero
    if is_labelled.all() and is_nonzero.all():
        notify("it has neither black nor index 0, so it selects every pixel; paint the rest black")
    return is_labelled if not is_labelled.all() else is_nonzero
