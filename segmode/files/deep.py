"""Files with more than 8 bits to a sample, which Pillow clips, truncates or cannot open."""

import logging
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from segmode.errors import InputError
from segmode.files.opening import check_size, pick_frame
from segmode.files.raster import Raster, upright

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2  # TIFF's photometric interpretations
_PREMULTIPLIED, _ALPHA = 1, 2  # and its extra samples
_ORIENTATION, _PROFILE = 274, 34675

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # damage is reported once, by us


def read_tiff(stream: IO[bytes], frame: int | None) -> tuple[int, Raster | None]:
    """The frame to read, and its samples unless Pillow reads them well."""
    import tifffile

    is_canon_raw = stream.read(10)[8:] == b"CR"
    stream.seek(0)
    with tifffile.TiffFile(stream, name="image") as tiff:
        first = tiff.pages[0]
        if is_canon_raw or first.is_dng or (first.is_reduced and first.subifds):
            raise InputError("a camera's raw file holds no finished picture; export it as TIFF or JPEG")
        index = pick_frame(frame, len(tiff.pages))
        page = tiff.pages[index].aspage()
        check_size((page.imagewidth, page.imagelength))
        is_plain = page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
        if is_plain and page.dtype is not None and page.dtype.str[1:] not in ("u1", "b1"):
            return index, Raster(_tiff_samples(page, stream, index), page.tags.valueof(_PROFILE))
    stream.seek(0)
    return index, None


def _tiff_samples(page: Any, stream: IO[bytes], index: int) -> NDArray[Any]:
    depth = 3 if page.photometric == _RGB else 1
    extra = page.extrasamples[0] if page.extrasamples else _ALPHA
    has_alpha = page.samplesperpixel > depth and extra in (_PREMULTIPLIED, _ALPHA)
    if page.imagedepth > 1 or page.samplesperpixel > depth + 1:
        raise InputError("it holds a volume or many channels; save one plane as a grey or RGB image")
    try:
        samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]
        samples = np.moveaxis(samples[..., 0], 0, -1) if len(samples) > 1 else samples[0]
        samples = upright(samples, page.tags.valueof(_ORIENTATION))
        if 8 < page.bitspersample < 16:
            samples = samples << (16 - page.bitspersample)
    except (ValueError, ImportError, NotImplementedError) as error:
        if "imagecodecs" not in str(error):
            raise
        if page.samplesperpixel == 2 or (page.samplesperpixel > 1 and page.planarconfig == 2):
            raise InputError("this layout cannot be read with this compression; save it with ZIP or none") from None
        samples = read_with_opencv(stream, index)  # it has LZW, and turns a TIFF upright itself
    samples = samples[..., : depth + has_alpha]
    full = 1 if samples.dtype.kind == "f" else np.iinfo(samples.dtype).max
    if page.photometric == _WHITE_IS_ZERO:
        samples[..., 0] = full - samples[..., 0]
    if has_alpha and extra == _PREMULTIPLIED:
        opacity = np.maximum(samples[..., -1:] / np.float32(full), np.float32(1e-9))
        samples[..., :-1] = np.minimum(samples[..., :-1] / opacity, full)
    return np.asarray(samples)


def read_with_opencv(stream: IO[bytes], index: int) -> NDArray[Any]:
    """height x width x channels, in RGB order."""
    import cv2

    stream.seek(0)
    log: Any = getattr(cv2.utils, "logging", cv2)  # where it is depends on the release
    level = log.setLogLevel(0)  # silent
    try:
        found, frames = cv2.imdecodemulti(
            np.frombuffer(stream.read(), np.uint8), cv2.IMREAD_UNCHANGED, None, (index, index + 1)
        )
    finally:
        log.setLogLevel(level)
    if not found or not frames:
        raise OSError("its pixel data do not decode")
    samples = np.atleast_3d(frames[0])
    return samples[..., [2, 1, 0, 3][: samples.shape[2]]] if samples.shape[2] >= 3 else samples


def read_pnm(stream: IO[bytes], offset: int, shape: tuple[int, int, int], highest: int) -> NDArray[Any]:
    """Binary samples from 0 to `highest`, scaled to 16 bits."""
    stream.seek(offset)
    samples = np.frombuffer(stream.read(), ">u2" if highest > 255 else "u1", int(np.prod(shape))).reshape(shape)
    return np.array(np.minimum(samples * np.float32(65535 / highest) + np.float32(0.5), 65535), np.uint16)
