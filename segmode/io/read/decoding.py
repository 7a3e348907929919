"""Decoding a file or a PIL image into samples, with the best decoder for each format."""

import os
from contextlib import suppress
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode.io.read.bit_depth import pillow_tiff_depth, png_depth, with_stated_depth
from segmode.io.read.color_metadata import color_space_of, to_srgb_curve
from segmode.io.read.formats import format_of
from segmode.io.read.jpeg import jpeg_samples, open_jpeg
from segmode.io.read.opening import FileSource, open_image, open_stream, pick_frame
from segmode.io.read.pillow import from_pillow, metadata_of, orientation_of, raw_mode
from segmode.io.read.raster import Raster, apply_orientation
from segmode.io.read.size_limit import check_size
from segmode.io.write.png import LABELS_KEY

_HEAD_BYTES = 1 << 16  # enough for the boxes that describe a WebP, AVIF or HEIC image


def decode(
    source: FileSource | Image.Image,
    frame: int | None,
    *,
    as_mask: bool = False,
    with_metadata: bool = False,
) -> Raster:
    """Decode one frame. Call it inside `safe_decoding`.

    A PIL image is read at its current frame. With `as_mask`, the values are labels rather than
    colours, so colour metadata is ignored and palette indices are kept.
    """
    if isinstance(source, Image.Image):
        return _decode_opened(source, as_mask, with_metadata)
    with open_stream(source) as (stream, kind):
        if kind == "TIFF":
            from segmode.io.read.tiff import read_tiff

            return read_tiff(stream, frame, as_mask=as_mask, with_metadata=with_metadata)
        chunks: dict[bytes, bytes] = {}
        if kind == "PNG":
            from segmode.io.read.png_chunks import read_chunks

            stream, chunks = read_chunks(stream)
        head = stream.read(_HEAD_BYTES if kind in ("AVIF", "HEIC", "WebP") else 0)
        stream.seek(0)
        image, bits = open_jpeg(stream) if kind == "JPEG" else (open_image(stream, kind), 8)
        image = _at_frame(image, kind, frame)
        profile, curve = (None, None) if as_mask else color_space_of(image, chunks, head)
        raster = from_pillow(image, profile, _decode_without_pillow(image, stream, kind, bits))
        raster = to_srgb_curve(raster if as_mask else _scaled(raster, image, chunks), curve)
        if with_metadata:
            raster = raster._replace(metadata=metadata_of(image))
        return _with_indices(
            raster._replace(is_lossy=raster.is_lossy and not _is_lossless_webp(head)),
            image,
            as_mask,
        )


def _decode_opened(image: Image.Image, as_mask: bool, with_metadata: bool) -> Raster:
    if as_mask:
        raster = from_pillow(image, None)
    else:
        chunks, head = _headers_of(image)
        profile, curve = color_space_of(image, chunks, head)
        raster = to_srgb_curve(_scaled(from_pillow(image, profile), image, chunks), curve)
    if with_metadata:
        raster = raster._replace(metadata=metadata_of(image))
    return _with_indices(raster, image, as_mask)


def _headers_of(image: Image.Image) -> tuple[dict[bytes, bytes], bytes]:
    """A PNG's code points and depth, and an AVIF's start, which Pillow reads but does not keep.

    They are empty if the image has been loaded from a stream, or its file has gone.
    """
    if image.format not in ("PNG", "AVIF"):
        return {}, b""

    def read(stream: IO[bytes]) -> tuple[dict[bytes, bytes], bytes]:
        from segmode.io.read.png_chunks import color_chunks

        position = stream.tell()
        stream.seek(0)
        head = stream.read(_HEAD_BYTES)
        chunks = color_chunks(stream) if format_of(head) == image.format == "PNG" else {}
        stream.seek(position)
        chunks.pop(b"iCCP", None)  # Pillow has this one, and the caller may have changed it.
        return chunks, head if image.format == "AVIF" else b""

    with suppress(OSError, ValueError):  # Loading reports a closed file better.
        if getattr(image, "tile", None) and (stream := getattr(image, "fp", None)):
            return read(stream)
        if os.path.isfile(path := getattr(image, "filename", "")):
            with open(path, "rb") as file:
                return read(file)
    return {}, b""


def _scaled(raster: Raster, image: Image.Image, chunks: dict[bytes, bytes]) -> Raster:
    """Apply the bit depth that a PNG or TIFF states for its 16-bit samples."""
    bits = None
    if b"sBIT" in chunks:
        bits = png_depth(raster.samples, chunks[b"sBIT"])
    elif tags := getattr(image, "tag_v2", None):
        bits = pillow_tiff_depth(tags)
    return raster._replace(samples=with_stated_depth(raster.samples, bits))


def _with_indices(raster: Raster, image: Image.Image, keep_indices: bool) -> Raster:
    if not keep_indices or image.mode != "P":
        return raster
    indices = apply_orientation(np.asarray(image), orientation_of(image))
    return Raster(indices) if LABELS_KEY in image.info else raster._replace(indices=indices)


def _at_frame(image: Image.Image, kind: str, frame: int | None) -> Image.Image:
    # A JPEG's extra frames are previews and gain maps, so ignoring them needs no warning.
    if frame is not None or kind != "JPEG":
        index = pick_frame(frame, getattr(image, "n_frames", 1))
        if frame is not None:
            image.seek(index)
            check_size(image.size)
    return image


def _decode_without_pillow(
    image: Image.Image, stream: IO[bytes], kind: str, bits: int
) -> NDArray[Any] | None:
    """Decode without Pillow where it is slow, hides damage or drops 16 bits to 8; otherwise None."""
    if image.tell() > 0:
        return None
    if kind == "JPEG":
        return jpeg_samples(image, stream, bits)
    if kind == "PNG" and raw_mode(image) in ("RGB;16B", "RGBA;16B", "LA;16B"):
        return _png16_samples(image, stream)
    if kind == "PNM" and image.mode in ("RGB", "I") and (tile := image.tile[0]).codec_name == "ppm":  # type: ignore[attr-defined]
        return _pnm_samples(
            stream, tile.offset, (image.height, image.width, len(image.getbands())), tile.args[-1]
        )
    return None


def _png16_samples(image: Image.Image, stream: IO[bytes]) -> NDArray[Any]:
    import imagecodecs

    stream.seek(0)
    try:
        samples = np.asarray(imagecodecs.png_decode(stream.read()))
    except RuntimeError:
        image.load()  # Let Pillow fail first, since its messages are clearer.
        raise
    return samples[..., :3] if image.mode == "RGB" else samples  # A colour key is applied later.


def _pnm_samples(
    stream: IO[bytes], offset: int, shape: tuple[int, int, int], highest: int
) -> NDArray[Any]:
    """Binary samples from 0 to `highest`, scaled to 16 bits."""
    stream.seek(offset)
    kind = ">u2" if highest > 255 else "u1"
    samples = np.frombuffer(stream.read(), kind, int(np.prod(shape))).reshape(shape)
    return np.array(
        np.minimum(samples * np.float32(65535 / highest) + np.float32(0.5), 65535), np.uint16
    )


def _is_lossless_webp(head: bytes) -> bool:
    """Whether the first image chunk of a RIFF container is VP8L, the lossless codec."""
    at = 12 if head[8:12] == b"WEBP" else len(head)
    while at < len(head) and head[at : at + 4] not in (b"VP8 ", b"VP8L"):
        at += 8 + (int.from_bytes(head[at + 4 : at + 8], "little") + 1) // 2 * 2
    return head[at : at + 4] == b"VP8L"
