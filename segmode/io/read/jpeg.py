"""Decoding JPEG files, including the 12-bit and lossless ones that Pillow refuses."""

import io
import re
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from segmode._runtime.notices import notify
from segmode.errors import InputError
from segmode.io.read.bit_depth import to_full_range
from segmode.io.read.opening import open_image

# This matches libjpeg's warnings, except for stray bytes between headers, which affect no pixel.
_DAMAGED_PIXELS = re.compile(
    r"Corrupt JPEG data: (?!\d+ extraneous bytes before marker 0x(?:[cef].|d[a-f]))(.*)"
)
# The markers that start a frame, each of which names a coding process of ITU-T T.81 or T.87.
_LOSSY = 0xC0, 0xC1, 0xC2, 0xC9, 0xCA
_LOSSLESS = 0xC3
_UNREADABLE = {
    **dict.fromkeys((0xC5, 0xC6, 0xC7, 0xCD, 0xCE, 0xCF, 0xDE), "hierarchical JPEG"),
    0xCB: "lossless JPEG with arithmetic coding",
    0xF7: "JPEG-LS",
}
_END_OF_IMAGE = b"\xff\xd9"


class _FrameHeader(NamedTuple):
    marker: int
    bits: int
    bits_offset: int  # where in the file `bits` is stored


def open_jpeg(stream: IO[bytes]) -> tuple[Image.Image, int]:
    """The header as a PIL image, and the bits per sample. Pillow can decode it only if those are 8."""
    header = _frame_header(stream)
    if header is not None and header.marker in _UNREADABLE:
        raise InputError(
            f"it is {_UNREADABLE[header.marker]}, which segmode does not read; convert it to PNG or TIFF"
        )
    if header is None or header.bits not in (range(2, 17) if header.marker == _LOSSLESS else (12,)):
        return open_image(stream, "JPEG"), 8
    # Pillow reads the size, the profile and the EXIF data from a copy that claims 8 bits.
    stream.seek(0)
    content = bytearray(stream.read())
    content[header.bits_offset] = 8
    image = open_image(io.BytesIO(content), "JPEG")
    if header.bits != 8 and image.mode == "CMYK":
        raise InputError(f"it is a {header.bits}-bit JPEG in CMYK; convert it to RGB, or to 8 bits")
    return image, header.bits


def jpeg_samples(image: Image.Image, stream: IO[bytes], bits: int) -> NDArray[Any] | None:
    """Decode to the same pixels as Pillow in about half the time, or return None to use Pillow."""
    stream.seek(0)
    if bits != 8:
        return _deep_samples(stream, bits)
    if image.mode not in ("L", "RGB"):
        return None
    try:
        import simplejpeg
    except ImportError:  # A frozen program may have left it out.
        return None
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


def _deep_samples(stream: IO[bytes], bits: int) -> NDArray[Any]:
    import imagecodecs

    content = stream.read()
    # The decoder would fill a missing end with grey. A thumbnail's end comes before the frame.
    header = _frame_header(stream)
    if header is None or content.find(_END_OF_IMAGE, header.bits_offset) < 0:
        raise EOFError("its end is missing")
    samples = np.asarray(imagecodecs.jpeg8_decode(content))
    return to_full_range(np.minimum(samples, 2**bits - 1), bits)


def _frame_header(stream: IO[bytes]) -> _FrameHeader | None:
    """Step over the segments before the first frame. None if they are malformed."""
    at = 2
    while True:
        stream.seek(at)
        head = stream.read(5)
        if len(head) < 5 or head[0] != 0xFF:
            return None
        if head[1] in (*_LOSSY, _LOSSLESS, *_UNREADABLE):
            return _FrameHeader(head[1], head[4], at + 4)
        at += 1 if head[1] == 0xFF else 2 + int.from_bytes(head[2:4])  # 0xFF is padding.
