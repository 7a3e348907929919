"""Reading TIFF files, with tifffile for the layouts and bit depths that Pillow lacks."""

import logging
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags

from segmode._arrays import Flags
from segmode._runtime.notices import notify
from segmode.color.spaces import from_lab_d50
from segmode.errors import InputError
from segmode.io.read.bit_depth import DEPTH_TAGS, tiff_depth, to_full_range, with_stated_depth
from segmode.io.read.opening import open_image, pick_frame
from segmode.io.read.pillow import from_pillow
from segmode.io.read.raster import Metadata, Raster, apply_orientation, with_hidden_pixels
from segmode.io.read.size_limit import check_size

# TIFF's photometric interpretations, extra samples, tags and compressions.
_WHITE_IS_ZERO = 0
_BLACK_IS_ZERO = 1
_RGB = 2
_INDEXED = 3
_YCBCR = 6
_CIELAB = 8
_ICCLAB = 9
_PREMULTIPLIED = 1
_ALPHA = 2
_ORIENTATION = 274
_PROFILE = 34675
_NO_DATA = 42113
_JPEG = 6, 7

logging.getLogger("tifffile").addHandler(logging.NullHandler())  # segmode reports damage itself.


def read_tiff(
    stream: IO[bytes], frame: int | None, *, as_mask: bool, with_metadata: bool = False
) -> Raster:
    """Read one full-size page. Thumbnails, overviews and masks do not count as frames."""
    import tifffile

    is_canon_raw = stream.read(10)[8:] == b"CR"
    stream.seek(0)
    with tifffile.TiffFile(stream, name="image") as tiff:
        pages = list(tiff.pages)
        if is_canon_raw or pages[0].is_dng or (pages[0].is_reduced and pages[0].subifds):
            raise InputError(
                "a camera's raw file holds no finished picture; export it as TIFF or JPEG"
            )
        pictures = [
            index for index, page in enumerate(pages) if not (page.is_reduced or page.is_mask)
        ]
        if not pictures:
            raise InputError(
                "it holds only a thumbnail, as a camera's raw file may; export the picture as TIFF or JPEG"
            )
        index, plane = _find_frame(tiff, pictures, frame)
        page = pages[index]
        check_size((page.imagewidth, page.imagelength))
        shift = plane * page.nbytes
        page.dataoffsets = tuple(offset + shift for offset in page.dataoffsets)
        raster = _read_with_pillow(stream, index, page, shift) or _read_with_tifffile(page)
        if as_mask and page.photometric == _INDEXED:
            raster = raster._replace(
                indices=apply_orientation(
                    _decode_page(page)[..., 0], page.tags.valueof(_ORIENTATION)
                )
            )
        hidden = _no_data(raster.samples, page) | _hidden_by_mask(page, pages[index + 1 :])
        samples = with_hidden_pixels(raster.samples, hidden) if np.any(hidden) else raster.samples
        if not as_mask and page.bitspersample == 16 and page.photometric in (_BLACK_IS_ZERO, _RGB):
            samples = with_stated_depth(samples, _stated_depth(pages[0], page))
        if with_metadata:
            raster = raster._replace(metadata=_metadata(tiff, pages, index))
        return raster._replace(samples=samples, is_lossy=page.compression in _JPEG)


def _find_frame(tiff: Any, pictures: list[int], frame: int | None) -> tuple[int, int]:
    """The page that describes `frame`, and which of that page's planes it is.

    MetaMorph's stacks, and ImageJ's over 4 GB, describe one plane and store the rest behind it.
    """
    planes = dict.fromkeys(pictures, 1)
    if tiff.is_stk or tiff.is_shaped or (tiff.is_imagej and len(tiff.pages) == 1):
        with suppress(ValueError, RuntimeError, KeyError):  # The description may be out of date.
            for series in tiff.series:
                page = series.keyframe
                if series.is_truncated and page.index in planes and page.is_contiguous:
                    planes[page.index] = max(series.size // page.size, 1)
    ends = np.cumsum(list(planes.values()))
    wanted = pick_frame(frame, int(ends[-1]))
    position = int(ends.searchsorted(wanted, side="right"))
    return pictures[position], wanted - int(ends[position]) + planes[pictures[position]]


def _stated_depth(first_page: Any, page: Any) -> int | None:
    tags = {code: page.tags.valueof(code) for code in DEPTH_TAGS if code in page.tags}
    return tiff_depth(tags | {ExifTags.Base.ImageDescription: first_page.description})


def _metadata(tiff: Any, pages: list[Any], index: int) -> Metadata:
    tags = {tag.code: tag.value for tag in pages[index].tags}
    if isinstance(exif := tags.get(ExifTags.IFD.Exif), dict):
        tags |= {x.value: exif[x.name] for x in ExifTags.Base if x.name in exif}
    # ImageJ and OME describe the whole file on its first page.
    tags[ExifTags.Base.ImageDescription] = pages[0].description
    holds_page = [
        any(page is not None and page.index == index for page in series.pages)
        for series in (tiff.series if tiff.is_ome else ())
    ]
    return Metadata({}, tags, holds_page.index(True) if any(holds_page) else 0)


def _read_with_pillow(stream: IO[bytes], index: int, page: Any, shift: int) -> Raster | None:
    """Decode with Pillow, which knows more colour models; None if it would lose bits or bands.

    The pixels lie `shift` bytes after those that the page's directory points to.
    """
    is_plain = page.photometric in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
    fits_8_bits = page.bitspersample <= 8 and page.sampleformat == 1
    has_extra_bands = page.samplesperpixel != _color_band_count(page)
    if page.imagedepth > 1 or (is_plain and (has_extra_bands or not fits_8_bits)):
        return None
    stream.seek(0)
    # If Pillow fails, tifffile is tried. It reads rare layouts, and raises if the file is damaged.
    with suppress(OSError, ValueError, SyntaxError, EOFError, KeyError):
        image: Any = open_image(stream, "TIFF")
        image.seek(index)
        image.tile = [tile._replace(offset=tile.offset + shift) for tile in image.tile]
        return from_pillow(image, image.info.get("icc_profile"))
    return None


def _read_with_tifffile(page: Any) -> Raster:
    samples = apply_orientation(_decode_page(page), page.tags.valueof(_ORIENTATION))
    if page.photometric in (_CIELAB, _ICCLAB) and samples.shape[2] >= 3:
        return Raster(_from_lab(samples[..., :3], is_signed=page.photometric == _CIELAB))
    if page.photometric == _INDEXED:
        return Raster(page.colormap.T[samples[..., 0]])
    if page.photometric not in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB) and not _is_decoded_as_rgb(
        page
    ):
        name = getattr(page.photometric, "name", page.photometric)
        raise InputError(f"its colour model ({name}) cannot be read in this layout; save it as RGB")
    samples = _picture_bands(samples, page)
    if samples.dtype.kind == "u" and page.bitspersample % 8:
        samples = to_full_range(samples, page.bitspersample)
    full = 1 if samples.dtype.kind in "fb" else np.iinfo(samples.dtype).max
    if page.photometric == _WHITE_IS_ZERO:
        samples[..., 0] = full - samples[..., 0]
    if samples.shape[2] % 2 == 0 and _PREMULTIPLIED in page.extrasamples:
        opacity = np.maximum(samples[..., -1:] / np.float32(full), np.float32(1e-9))
        samples[..., :-1] = np.minimum(samples[..., :-1] / opacity + (0.5 if full > 1 else 0), full)
    return Raster(samples, page.tags.valueof(_PROFILE))


def _decode_page(page: Any) -> NDArray[Any]:
    """The page's samples as height x width x bands."""
    import tifffile

    if page.imagedepth > 1:
        raise InputError("it holds a volume; save one plane as a grey or RGB image")
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        name = getattr(page.compression, "name", page.compression)
        raise InputError(f"its compression ({name}) cannot be read; save it with ZIP, LZW or none")
    if page.dtype is None or page.dtype.kind not in "biuf":
        raise InputError("its samples are not plain numbers; save it as 8-bit, 16-bit or float")
    samples = page.asarray(squeeze=False, maxworkers=1)[:, 0]
    return np.asarray(np.moveaxis(samples[..., 0], 0, -1) if len(samples) > 1 else samples[0])


def _picture_bands(samples: NDArray[Any], page: Any) -> NDArray[Any]:
    """Keep the grey or RGB bands, and the last band if it is alpha."""
    depth = _color_band_count(page)
    extras = page.extrasamples or (_ALPHA,) * (samples.shape[2] == depth + 1)
    has_alpha = bool(extras) and extras[-1] in (_PREMULTIPLIED, _ALPHA)
    bands = samples.shape[2] - has_alpha
    if bands > depth + 1 and bands != 3:
        raise InputError(f"it holds many channels ({bands} bands); save one, or three as RGB")
    if bands == 3 and depth == 1:
        notify(
            "its three bands are not marked as colours, and are taken as red, green and blue; "
            "if not, save the ones you want"
        )
    elif bands > depth:
        if depth == 1:
            notify("only the first of its two bands is read; to use the other, save it alone")
        return samples[..., [*range(depth), *[-1] * has_alpha]]
    return samples


def _color_band_count(page: Any) -> int:
    return 3 if page.photometric == _RGB or _is_decoded_as_rgb(page) else 1


def _is_decoded_as_rgb(page: Any) -> bool:
    return bool(page.photometric == _YCBCR and page.compression in _JPEG)


def _from_lab(samples: NDArray[Any], *, is_signed: bool) -> NDArray[Any]:
    if samples.dtype.kind == "f":
        return from_lab_d50(samples)
    steps = 1 << 8 * samples.itemsize
    unsigned = samples.astype(np.float32) % steps
    chroma = (unsigned[..., 1:] + steps / 2 * is_signed) % steps - steps / 2
    return from_lab_d50(np.dstack([unsigned[..., 0] * (100 / (steps - 1)), chroma * (256 / steps)]))


def _no_data(samples: NDArray[Any], page: Any) -> Flags | bool:
    """Where every band has the value that GDAL's tag names."""
    try:
        value = float(page.tags.valueof(_NO_DATA))
    except (TypeError, ValueError):
        return False
    # Pillow has expanded or rescaled these samples, so the stored values are decoded again.
    if page.photometric == _INDEXED or page.bitspersample % 8:
        samples = apply_orientation(_decode_page(page), page.tags.valueof(_ORIENTATION))
    bands = np.atleast_3d(samples)
    bands = bands[..., : 3 if bands.shape[2] >= 3 else 1]
    with np.errstate(over="ignore"):  # The lowest float32 is often written with too few digits.
        matches = (
            np.isclose(bands, value, rtol=1e-5, atol=0) if abs(value) > 1e30 else bands == value
        )
    return np.asarray(matches.all(axis=2))


def _hidden_by_mask(page: Any, later_pages: list[Any]) -> Flags | bool:
    """Where the transparency mask that follows `page` hides it; False if there is none."""
    for other in later_pages:
        if not (other.is_mask or other.is_reduced):
            break
        if other.is_mask and (other.imagewidth, other.imagelength) == (
            page.imagewidth,
            page.imagelength,
        ):
            return np.asarray(
                apply_orientation(_decode_page(other)[..., 0], page.tags.valueof(_ORIENTATION)) == 0
            )
    return False
