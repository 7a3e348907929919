"""From a file or a PIL image to its samples: which decoder reads what."""

import re
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._runtime.notices import notify
from segmode.io.read.color_metadata import color_of, recoded
from segmode.io.read.opening import FileSource, open_image, open_stream, pick_frame
from segmode.io.read.pillow import from_pillow, orientation_of, raw_mode
from segmode.io.read.raster import Raster, upright
from segmode.io.read.size_limit import check_size
from segmode.io.write.png import LABELS_KEY

# Stray bytes between the headers harm no pixel.
_DAMAGED_PIXELS = re.compile(
    r"Corrupt JPEG data: (?!\d+ extraneous bytes before marker 0x(?:[cef].|d[a-f]))(.*)"
)


def decode(source: FileSource | Image.Image, frame: int | None, *, as_mask: bool = False) -> Raster:
    """Call it inside `guarded`. A PIL image is read at the frame that it is on. A mask's numbers are no colours."""
    if isinstance(source, Image.Image):
        profile, curve = (None, None) if as_mask else color_of(source, {})
        return _with_indices(recoded(from_pillow(source, profile), curve), source, as_mask)
    with open_stream(source) as (stream, kind):
        if kind == "TIFF":
            from segmode.io.read.tiff import read_tiff

            return read_tiff(stream, frame, as_mask=as_mask)
        chunks: dict[bytes, bytes] = {}
        if kind == "PNG":
            from segmode.io.read.png_chunks import read_chunks

            stream, chunks = read_chunks(stream)
        head = stream.read(1 << 16 if kind in ("AVIF", "HEIC", "WebP") else 0)
        stream.seek(0)
        image = _at_frame(open_image(stream, kind), kind, frame)
        profile, curve = (None, None) if as_mask else color_of(image, chunks, head)
        raster = recoded(from_pillow(image, profile, _own_samples(image, stream, kind)), curve)
        return _with_indices(
            raster._replace(is_lossy=raster.is_lossy and not _is_lossless_webp(head)),
            image,
            as_mask,
        )


def _with_indices(raster: Raster, image: Image.Image, are_wanted: bool) -> Raster:
    if not are_wanted or image.mode != "P":
        return raster
    indices = upright(np.asarray(image), orientation_of(image))
    return Raster(indices) if LABELS_KEY in image.info else raster._replace(indices=indices)


def _at_frame(image: Image.Image, kind: str, frame: int | None) -> Image.Image:
    # A JPEG's further pictures are previews and gain maps, which deserve no notice.
    if frame is not None or kind != "JPEG":
        index = pick_frame(frame, getattr(image, "n_frames", 1))
        if frame is not None:
            image.seek(index)
            check_size(image.size)
    return image


def _own_samples(image: Image.Image, stream: IO[bytes], kind: str) -> NDArray[Any] | None:
    """The samples, where Pillow would be slow, silent about damage, or keep only the high bytes of 16."""
    if image.tell() > 0:
        return None
    if kind == "JPEG" and image.mode in ("L", "RGB"):
        return _jpeg_samples(image, stream)
    if kind == "PNG" and raw_mode(image) in ("RGB;16B", "RGBA;16B", "LA;16B"):
        return _deep_png_samples(image, stream)
    if kind == "PNM" and image.mode in ("RGB", "I") and (tile := image.tile[0]).codec_name == "ppm":  # type: ignore[attr-defined]
        return _pnm_samples(
            stream, tile.offset, (image.height, image.width, len(image.getbands())), tile.args[-1]
        )
    return None


def _jpeg_samples(image: Image.Image, stream: IO[bytes]) -> NDArray[Any] | None:
    """The same pixels as Pillow's in about half the time, since they need no copying. None leaves it to Pillow."""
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
                f"its data are corrupt ({damage[1]}), so part of it may be wrong; look, or get a whole copy"
            )
        return None


def _deep_png_samples(image: Image.Image, stream: IO[bytes]) -> NDArray[Any]:
    import imagecodecs

    stream.seek(0)
    try:
        samples = np.asarray(imagecodecs.png_decode(stream.read()))
    except RuntimeError:
        image.load()  # Pillow's complaints about damage are clearer
        raise
    return samples[..., :3] if image.mode == "RGB" else samples  # a colour key is applied later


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
    at = 12 if head[8:12] == b"WEBP" else len(head)
    while at < len(head) and head[at : at + 4] not in (b"VP8 ", b"VP8L"):
        at += 8 + (int.from_bytes(head[at + 4 : at + 8], "little") + 1) // 2 * 2
    return head[at : at + 4] == b"VP8L"
