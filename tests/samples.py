"""Image files made in memory, and what segmode sees in them."""

import io
import struct
import zlib

import numpy as np
import tifffile
from PIL import Image

from segmode.io.read.images import read_picture
from segmode.settings import PixelSettings


def saved(image, kind, **options):
    buffer = io.BytesIO()
    (image if isinstance(image, Image.Image) else Image.fromarray(image)).save(
        buffer, kind, **options
    )
    return buffer.getvalue()


def tiff(samples, **options):
    buffer = io.BytesIO()
    options.setdefault("photometric", "rgb" if samples.ndim == 3 else "minisblack")
    tifffile.imwrite(buffer, samples, **options)
    return buffer.getvalue()


def png(rows, width, depth, color_type, *chunks, height=None):
    """A PNG of packed `rows`, for the kinds that Pillow cannot write."""
    header = struct.pack(">IIBBBBB", width, height or len(rows), depth, color_type, 0, 0, 0)
    pixels = zlib.compress(b"".join(b"\0" + bytes(row) for row in rows))
    parts = [(b"IHDR", header), *chunks, (b"IDAT", pixels), (b"IEND", b"")]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + name + body + struct.pack(">I", zlib.crc32(name + body))
        for name, body in parts
    )


def deep_png(samples, *chunks):
    color_type = [0, 4, 2, 6][np.atleast_3d(samples).shape[2] - 1]
    return png(
        [row.astype(">u2").tobytes() for row in samples], samples.shape[1], 16, color_type, *chunks
    )


def seen(source, **options):
    """The sRGB pixels as ints, with alpha if there is any."""
    picture = read_picture(source, None, PixelSettings(**options))
    return (
        picture.rgb if picture.alpha is None else np.dstack([picture.rgb, picture.alpha])
    ).astype(int)
