"""Reading a PNG's ancillary chunks, which hold its colour space and text."""

import io
import struct
import zlib
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

_SIGNATURE_BYTES = 8
_COLOR_CHUNKS = b"cICP", b"iCCP", b"sRGB", b"cHRM", b"gAMA", b"sBIT"
_TEXTS = b"zTXt", b"iTXt", b"tEXt"
# Pillow refuses a file whose text or profile decompresses to over a megabyte. zlib compresses by up
# to a thousand to one, so any chunk longer than this might do so.
_LONG_BYTES = 1000
_LARGEST_PROFILE = 1 << 25


def read_chunks(stream: IO[bytes]) -> tuple[IO[bytes], dict[bytes, bytes]]:
    """Return a stream without the chunks that Pillow may refuse, and the colour chunks by name.

    The ICC profile is decompressed, and is empty if it is damaged.
    """
    chunks = color_chunks(stream)
    gaps = []
    for name, start, size in walk(stream):
        if size > _LONG_BYTES and (
            name == b"iCCP" or (name in _TEXTS and not _may_hold_exif(stream, size))
        ):
            gaps.append((start, start + size + 12))
    if b"iCCP" in chunks:
        chunks[b"iCCP"] = _decompress_profile(chunks[b"iCCP"])
    stream.seek(0)
    if not gaps:
        return stream, chunks
    content = memoryview(stream.read())
    ends = [0, *(end for gap in gaps for end in gap), len(content)]
    kept = (content[a:b] for a, b in zip(ends[::2], ends[1::2], strict=True))
    return io.BytesIO(b"".join(kept)), chunks


def color_chunks(stream: IO[bytes]) -> dict[bytes, bytes]:
    """The chunks before the pixels that say what the samples mean, by name."""
    chunks: dict[bytes, bytes] = {}
    for name, _, size in walk(stream):
        if name == b"IDAT":
            break
        if name in _COLOR_CHUNKS:
            chunks.setdefault(name, stream.read(size))
    return chunks


def walk(stream: IO[bytes]) -> Iterator[tuple[bytes, int, int]]:
    """Yield each chunk's name, start and size, with the stream at its data. Stop at any damage."""
    start = _SIGNATURE_BYTES
    while True:
        stream.seek(start)
        head = stream.read(8)
        if len(head) < 8 or not head[4:].isalpha():
            return
        size, name = struct.unpack(">I4s", head)
        yield name, start, size
        start += size + 12


def _may_hold_exif(stream: IO[bytes], size: int) -> bool:
    """Whether this is the text chunk in which ImageMagick stores EXIF data, such as the orientation."""
    return size < 1 << 16 and stream.read(21) == b"Raw profile type exif"


def _decompress_profile(chunk: bytes) -> bytes:
    with suppress(zlib.error):
        return zlib.decompressobj().decompress(chunk.partition(b"\0")[2][1:], _LARGEST_PROFILE)
    return b""
