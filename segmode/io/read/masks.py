"""Which pixels a mask selects."""

import numpy as np

from segmode._arrays import Bytes, Flags
from segmode._runtime.notices import notify
from segmode.errors import InputError
from segmode.io.read.raster import Raster

_TWO_TONED = 0.9  # of the opaque pixels; the rest may be antialiasing


def selected(raster: Raster) -> Flags:
    """Where it is not transparent or, if it is opaque or plainly black and white, where it is not zero."""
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
    floor = colors.max() // 2 if raster.is_lossy else 0
    is_marked = np.asarray(((colors > floor) | (colors < 0)).any(axis=2))
    if not has_alpha or channels[..., -1].all():
        return is_marked if raster.indices is None else _by_index(raster.indices, is_marked)

    is_opaque = np.asarray(channels[..., -1] > 0)
    black = np.count_nonzero(is_opaque & ~is_marked)
    white = np.count_nonzero(is_opaque & is_marked & (colors == colors.max()).all(axis=2))
    if not (black and white and black + white >= _TWO_TONED * np.count_nonzero(is_opaque)):
        return is_opaque
    if is_opaque.mean() < 0.99:
        notify(
            "it has black, white and transparent parts, and only the white is used; to use both, paint them white"
        )
    return is_opaque & is_marked


def _by_index(indices: Bytes, is_marked: Flags) -> Flags:
    """In a label map, index 0 is off whatever its colour. But a black and white picture may list white first."""
    is_labelled = indices > 0
    if is_marked[~is_labelled].any() and not is_marked.all():
        return is_marked
    if is_labelled.all() and is_marked.all():
        notify("it has neither black nor index 0, so it selects every pixel; paint the rest black")
    return is_labelled if not is_labelled.all() else is_marked
