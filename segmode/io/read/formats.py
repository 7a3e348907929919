"""The image formats that segmode opens, identified by their magic bytes. No other decoder is run."""

import re

_SIGNATURES = {
    "JPEG": rb"\xff\xd8\xff",
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "GIF": rb"GIF8[79]a",
    "TIFF": rb"II[*+]\x00|MM\x00[*+]",
    "WebP": rb"RIFF....WEBP",
    "BMP": rb"BM.{12}[\x0c\x28\x34\x38\x40\x6c\x7c]\x00\x00\x00",
    "PNM": rb"P[1-6f]\s+(#|\d+\s+[#\d])",
    "AVIF": rb"....ftyp(avi[fs]|m(if|sf)1(....){1,5}avi[fs])",
    "HEIC": rb"....ftyp(he[iv][cxms]|m(if|sf)1)",
}
_PATTERNS = {name: re.compile(signature, re.DOTALL) for name, signature in _SIGNATURES.items()}

HEAD_BYTES = 64
FORMAT_NAMES = ", ".join(_SIGNATURES)
SUFFIXES = frozenset(
    {
        ".jpg",
        ".jpeg",
        ".jpe",
        ".jfif",
        ".mpo",
        ".png",
        ".apng",
        ".gif",
        ".tif",
        ".tiff",
        ".webp",
        ".bmp",
        ".pnm",
        ".pbm",
        ".pgm",
        ".ppm",
        ".avif",
        ".heic",
        ".heif",
    }
)


def format_of(head: bytes) -> str | None:
    """The format of a file that begins with `head`, or None if segmode does not read it."""
    return next((name for name, pattern in _PATTERNS.items() if pattern.match(head)), None)
