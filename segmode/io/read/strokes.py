"""Reading strokes: an integer array, a label image, a transparent layer or a painted copy."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._runtime.notices import about, gather_notices
from segmode.errors import InputError
from segmode.io.read.decoding import decode
from segmode.io.read.images import ImageSource
from segmode.io.read.label_maps import describe_source, labels_in, read_npy
from segmode.io.read.opening import safe_decoding
from segmode.io.read.profiles import to_srgb
from segmode.io.read.raster import Raster
from segmode.picture.picture import Picture
from segmode.picture.runs import borders
from segmode.settings import PixelSettings
from segmode.supervised import paints
from segmode.supervised.strokes import Strokes

_MANY_VALUES = 8  # More grey values than this may be the soft edges of a brush.


def read_strokes(source: ImageSource, picture: Picture, settings: PixelSettings) -> Strokes:
    """Read the strokes for `picture`, in whichever form they are."""
    with about(describe_source("strokes", source)):
        if isinstance(source, str | os.PathLike) and os.fspath(source).lower().endswith(".npy"):
            with safe_decoding(settings.max_pixels):
                source = read_npy(source)
        if isinstance(source, np.ndarray | list):
            array = np.asarray(source)
            _check_size(array, picture)
            if array.ndim == 2 or array.shape[2] == 1:
                return Strokes.of(_whole_numbers(array.reshape(picture.shape)), picture)
            return _from_raster(Raster(array), picture, settings)
        # Warnings about frames and colour profiles do not apply to strokes, so they are dropped.
        with safe_decoding(settings.max_pixels), gather_notices():
            raster = decode(source, None, as_mask=True)
        _check_size(raster.samples, picture)
        return _from_raster(raster, picture, settings)


def _check_size(array: NDArray[Any], picture: Picture) -> None:
    if array.ndim not in (2, 3):
        raise InputError(f"their shape is {array.shape}; give an image or a height x width array")
    if array.shape[:2] != picture.shape:
        raise InputError(
            f"they are {array.shape[1]} x {array.shape[0]} pixels but the image is {picture.size}; "
            "paint on the image at its own size"
        )


def _whole_numbers(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind not in "biu" and not (array.dtype.kind == "f" and (array % 1 == 0).all()):
        raise InputError("their values are not whole numbers; number the strokes from 1")
    return array


def _from_raster(raster: Raster, picture: Picture, settings: PixelSettings) -> Strokes:
    labels = _as_labels(raster)
    if labels is not None and raster.samples.dtype != np.uint8 and raster.samples.max() <= 255:
        return Strokes.of(labels, picture)
    if np.atleast_3d(raster.samples).shape[2] % 2 == 0 and not raster.samples[..., -1].any():
        raise InputError("they are empty; paint at least one stroke")
    with gather_notices():
        drawing = to_srgb(Picture.from_array(raster.samples, settings.stretch), raster.profile)
    if paints.shows_image(drawing, picture):
        found = paints.paints_on_copy(drawing, picture)
    elif labels is not None:
        return Strokes.of(labels, picture)
    elif drawing.visible is not None:
        found = paints.paints_on_layer(drawing)
    else:
        found = paints.paints_on_background(drawing)
    return Strokes.of(found[0], picture, found[1])


def _as_labels(raster: Raster) -> NDArray[Any] | None:
    """The values of a grey or indexed image, unless they look like paint rather than numbers."""
    try:
        labels = labels_in(raster)
    except InputError:
        return None
    channels = np.atleast_3d(raster.samples)
    if channels.shape[2] % 2 == 0 and not channels[..., -1].all():
        # On a layer, black is a paint, and any index may be the transparent one.
        if ((labels == 0) != (channels[..., -1] == 0)).any():
            return None
    elif raster.indices is None and np.mean(labels == 255) > 0.5 and labels.max() == 255:
        return None  # White is the paper.
    if len(np.unique(labels[labels != 0])) > _MANY_VALUES:
        is_soft = len(borders(np.ascontiguousarray(labels))[0]) > np.count_nonzero(labels) / 4
        return None if is_soft else labels
    return labels
