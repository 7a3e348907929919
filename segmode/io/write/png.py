"""Encoding pictures and label maps as PNG.

One fixed filter and zlib's run-length strategy are at least twice as fast as Pillow's encoder on
label maps, about as small, and can use every core.
"""

import struct
import zlib
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes
from segmode._runtime.threads import map_chunks

LABELS_FORMAT = 1
LABELS_KEY = "segmode-labels-format"
SIGNATURE = b"Software\0segmode"  # Later runs recognize segmode's outputs by this text.

# PNG's numbers for grey, RGB, RGBA and a palette.
_COLOR_TYPES = {1: 0, 3: 2, 4: 6}
_INDEXED = 3
_NO_FILTER = 0
_UP_FILTER = 2
_STRIP_BYTES = 1 << 19


class Pixels(NamedTuple):
    """Compressed pixels, which a label map and its recoloured image can share."""

    header: bytes
    data: bytes


def encode_png(array: NDArray[Any]) -> bytes:
    """A grey, RGB or RGBA array of uint8 as a PNG."""
    color_type = _COLOR_TYPES[np.atleast_3d(array).shape[2]]
    return _assemble(_compress(array.reshape(len(array), -1), array.shape[1], 8, color_type), {})


def compress_labels(labels: NDArray[Any], highest: int) -> Pixels:
    """Indexed pixels if the labels fit a byte, and else 16-bit grey ones."""
    width = labels.shape[1]
    if highest > 255:
        return _compress(labels.astype(">u2").view(np.uint8), width, 16, _COLOR_TYPES[1])
    if highest > 15:
        return _compress(labels.astype(np.uint8, copy=False), width, 8, _INDEXED)
    return _compress(_pack_nibbles(labels), width, 4, _INDEXED)


def _pack_nibbles(labels: NDArray[Any]) -> Bytes:
    height, width = labels.shape
    packed = np.empty((height, (width + 1) // 2), np.uint8)

    def pack(start: int, stop: int) -> None:
        padded = np.zeros((stop - start, width + width % 2), np.uint8)
        padded[:, :width] = labels[start:stop]
        pairs = padded.view("<u2")
        pairs *= 0x1001  # This puts both labels in the high byte, the first in its upper half.
        packed[start:stop] = pairs >> 8

    map_chunks(pack, height, _STRIP_BYTES // width + 1)
    return packed


def encode_labels(pixels: Pixels, colors: Bytes) -> bytes:
    """A PNG whose pixel values are the labels. If it is indexed, it shows their `colors`."""
    palette = {b"PLTE": colors.tobytes()} if len(colors) <= 256 else {}
    return _assemble(pixels, {**palette, b"tEXt": f"{LABELS_KEY}\0{LABELS_FORMAT}".encode()})


def encode_recolored(pixels: Pixels, colors: Bytes, *, hide_zero: bool) -> bytes:
    """A PNG of indexed `pixels` in their `colors`."""
    return _assemble(pixels, {b"PLTE": colors.tobytes(), **({b"tRNS": b"\0"} if hide_zero else {})})


def _compress(rows: Bytes, width: int, depth: int, color_type: int) -> Pixels:
    lines = np.empty((len(rows), rows.shape[1] + 1), np.uint8)
    lines[:, 0] = _NO_FILTER if color_type == _INDEXED else _UP_FILTER
    lines[:, 1:] = rows
    if color_type != _INDEXED:
        lines[1:, 1:] -= rows[:-1]
    flat = lines.reshape(-1).data

    def deflate(start: int, stop: int) -> bytes:
        strip = zlib.compressobj(1, wbits=-15, strategy=zlib.Z_RLE)
        # A sync flush ends on a byte boundary, so the strips can be joined into one stream.
        ending = zlib.Z_FINISH if stop == len(flat) else zlib.Z_SYNC_FLUSH
        return strip.compress(flat[start:stop]) + strip.flush(ending)

    strips = map_chunks(deflate, len(flat), _STRIP_BYTES)
    data = b"".join([b"\x78\x01", *strips, struct.pack(">I", zlib.adler32(flat))])
    return Pixels(struct.pack(">IIBB3x", width, len(rows), depth, color_type), data)


def _assemble(pixels: Pixels, extras: dict[bytes, bytes]) -> bytes:
    parts = [b"\x89PNG\r\n\x1a\n"]
    for name, body in {
        b"IHDR": pixels.header,
        b"tEXt": SIGNATURE,
        **extras,
        b"IDAT": pixels.data,
        b"IEND": b"",
    }.items():
        parts += [
            struct.pack(">I", len(body)),
            name,
            body,
            struct.pack(">I", zlib.crc32(body, zlib.crc32(name))),
        ]
    return b"".join(parts)
