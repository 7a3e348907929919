"""Decoding a file or a PIL image into samples, with the best decoder for each format."""

import re
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._runtime.notices import notify
from segmode.io.read.color_metadata import color_space_of, to_srgb_curve
from segmode.io.read.opening import FileSource, open_image, open_stream, pick_frame
from segmode.io.read.pillow import from_pillow, metadata_of, orientation_of, raw_mode
from segmode.io.read.raster import Raster, apply_orientation
from segmode.io.read.size_limit import check_size
from segmode.io.write.png import LABELS_KEY

# This matches libjpeg's warnings, except for stray bytes between headers, which affect no pixel.
_DAMAGED_PIXELS = re.compile(
    r"Corrupt JPEG data: (?!\d+ extraneous bytes before marker 0x(?:[cef].|d[a-f]))(.*)"
)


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
        profile, curve = (None, None) if as_mask else color_space_of(source, {})
        raster = to_srgb_curve(from_pillow(source, profile), curve)
        if with_metadata:
            raster = raster._replace(metadata=metadata_of(source))
        return _with_indices(raster, source, as_mask)
    with open_stream(source) as (stream, kind):
        if kind == "TIFF":
            from segmode.io.read.tiff import read_tiff

            return read_tiff(stream, frame, as_mask=as_mask, with_metadata=with_metadata)
        chunks: dict[bytes, bytes] = {}
        if kind == "PNG":
            from segmode.io.read.png_chunks import read_chunks

            stream, chunks = read_chunks(stream)
        head = stream.read(1 << 16 if kind in ("AVIF", "HEIC", "WebP") else 0)
        stream.seek(0)
        image = _at_frame(open_image(stream, kind), kind, frame)
        profile, curve = (None, None) if as_mask else color_space_of(image, chunks, head)
        raster = to_srgb_curve(
            from_pillow(image, profile, _decode_without_pillow(image, stream, kind)), curve
        )
        if with_metadata:
            raster = raster._replace(metadata=metadata_of(image))
        return _with_indices(
            raster._replace(is_lossy=raster.is_lossy and not _is_lossless_webp(head)),
            image,
            as_mask,
        )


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


def _decode_without_pillow(image: Image.Image, stream: IO[bytes], kind: str) -> NDArray[Any] | None:
    """Decode without Pillow where it is slow, hides damage or drops 16 bits to 8; otherwise None."""
    if image.tell() > 0:
        return None
    if kind == "JPEG" and image.mode in ("L", "RGB"):
        return _jpeg_samples(image, stream)
    if kind == "PNG" and raw_mode(image) in ("RGB;16B", "RGBA;16B", "LA;16B"):
        return _png16_samples(image, stream)
    if kind == "PNM" and image.mode in ("RGB", "I") and (tile := image.tile[0]).codec_name == "ppm":  # type: ignore[attr-defined]
        return _pnm_samples(
            stream, tile.offset, (image.height, image.width, len(image.getbands())), tile.args[-1]
        )
    return None


def _jpeg_samples(image: Image.Image, stream: IO[bytes]) -> NDArray[Any] | None:
    """Decode to the same pixels as Pillow in about half the time, or return None to use Pillow."""
    import simplejpeg

    stream.seek(0)
    space = "GRAY" if image.mode == "L" else "RGB"
    try:
        return np.asarray(
            simplejpeg.decode_jpeg(
                stream.read(), space, fastdct=False, fastupsample=False, strict=True
            )
        )
    except ValueError as error:
        if damage := _DAMAGED_PIXELS.match(str(error)):
            notify(
                f"its data are corrupt ({damage[1]}), so part of it may be wrong; "
                "check the result, or get an intact copy"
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
