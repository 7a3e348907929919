"""Reading label maps, and warning when one is passed as a mask."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags
from segmode._runtime.notices import about, gather_notices, notify
from segmode.errors import InputError
from segmode.io.read.decoding import decode
from segmode.io.read.images import ImageSource
from segmode.io.read.masks import selected_pixels
from segmode.io.read.opening import safe_decoding
from segmode.io.read.raster import Raster
from segmode.io.read.size_limit import check_size
from segmode.picture.runs import LabelMap, borders
from segmode.settings import PixelSettings

_LARGEST_LABEL = 2**63 - 1


def read_label_map(source: ImageSource, settings: PixelSettings) -> LabelMap:
    """Read an integer array, a `.npy` file or a lossless image whose values are labels."""
    with about(describe_source("label map", source)):
        if isinstance(source, np.ndarray | list):
            return LabelMap.of(_validate_labels(np.asarray(source)))
        with safe_decoding(settings.max_pixels):
            if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".npy"):
                labels = read_npy(source)
            else:
                labels = labels_in(_decode_frame(source, settings.frame))
        return LabelMap.of(_validate_labels(labels))


def read_object_mask(source: ImageSource, settings: PixelSettings) -> Flags:
    """The pixels that a mask selects, with a notice if it is a label map whose objects would merge."""
    with about(describe_source("mask", source)):
        if isinstance(source, np.ndarray | list):
            raster = Raster(np.asarray(source))
        else:
            with safe_decoding(settings.max_pixels), gather_notices():
                raster = decode(source, None, as_mask=True)
        mask = selected_pixels(raster)
        values = raster.samples if raster.indices is None else raster.indices
        if not raster.is_lossy and _has_touching_labels(np.atleast_3d(values)[..., 0] * mask):
            notify(
                "it looks like a label map, but a mask only selects pixels, so labels that touch "
                "may merge; to measure each label, give it as --labels (labels) instead"
            )
        return mask


def describe_source(noun: str, source: object) -> str:
    """How messages name an input: the noun, and the path if it has one."""
    return f"{noun} {os.fsdecode(source)}" if isinstance(source, str | os.PathLike) else noun


def read_npy(path: str | os.PathLike[str]) -> NDArray[Any]:
    """The file is mapped, so that its size is known before it is read. A pickle is never loaded."""
    try:
        mapped = np.lib.format.open_memmap(path, mode="r")
    except ValueError:
        raise InputError(
            "it is not a whole .npy file of plain numbers (Cellpose's _seg.npy is a pickle); "
            "save the labels alone with numpy.save, or as PNG or TIFF"
        ) from None
    if mapped.ndim >= 2:
        check_size((mapped.shape[1], mapped.shape[0]))
    return np.asarray(mapped)


def _decode_frame(source: Any, frame: int | None) -> Raster:
    """Read `frame` from a stack of label maps. A single map is used for every frame."""
    try:
        return decode(source, frame, as_mask=True)
    except InputError:
        if not frame:
            raise
        return decode(source, None, as_mask=True)


def labels_in(raster: Raster) -> NDArray[Any]:
    """The values of a lossless grey or indexed image, with 0 where it is transparent."""
    if raster.is_lossy:
        raise InputError("lossy compression has changed its values; save it as PNG or TIFF")
    if raster.indices is not None:
        return raster.indices
    channels = np.atleast_3d(raster.samples)
    has_alpha = channels.shape[2] % 2 == 0
    if (channels[..., 1 : channels.shape[2] - has_alpha] != channels[..., :1]).any():
        raise InputError(
            "it is a colour picture; save the labels themselves, as a grey or indexed PNG or TIFF"
        )
    labels = np.where(channels[..., -1], channels[..., 0], 0) if has_alpha else channels[..., 0]
    if labels.dtype.kind != "f":
        return labels
    # ImageJ's 32-bit images are floats, even when they hold labels.
    if not ((labels == np.rint(labels)) & (np.abs(labels) < _LARGEST_LABEL)).all():
        raise InputError("its values are not whole numbers; save the labels as integers")
    return labels.astype(np.int64)


def _validate_labels(labels: NDArray[Any]) -> NDArray[Any]:
    if labels.ndim == 3 and labels.shape[2] == 1:
        labels = labels[..., 0]
    if labels.ndim != 2 or labels.size == 0:
        raise InputError(
            f"its shape is {labels.shape}; give a height x width array with a label for each pixel"
        )
    if labels.dtype.kind == "b":
        raise InputError(
            "it is boolean, so it cannot tell objects apart; give it as --mask (mask), or give integers"
        )
    if labels.dtype.kind not in "iu":
        raise InputError(
            f"it holds {labels.dtype}, and labels must be integers; convert it with astype(int)"
        )
    if labels.min() < 0 or labels.max() > _LARGEST_LABEL:
        raise InputError(
            f"its values run from {labels.min()} to {labels.max()}; "
            "use 0 for the background and number the objects from 1"
        )
    return labels


def _has_touching_labels(values: NDArray[Any]) -> bool:
    """Whether flat areas with different non-zero values touch each other.

    An antialiased mask also has intermediate values, but nearly all of those pixels lie on a border
    between values. In a label map, fewer than half do.
    """
    below_highest = np.count_nonzero((values > 0) & (values < values.max()))
    return bool(below_highest and 0 < len(borders(values)[0]) < below_highest / 2)
