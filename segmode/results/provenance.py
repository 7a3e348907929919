"""Telling the images that segmode wrote apart from the user's own."""

import os
import re
from contextlib import suppress

from segmode.io.write.png import LABELS_KEY, SIGNATURE
from segmode.results.formats import ALL_SUFFIXES, suffix_pattern

_HEAD_BYTES = 1024  # Only a PNG header and up to 256 colours come before the signature.
_RESULT = re.compile(f"(.+)(?:{suffix_pattern(ALL_SUFFIXES)})", re.DOTALL)


def stem_of(path: str) -> str | None:
    """Return `path` without its result suffix, or None if it has no such suffix."""
    named = _RESULT.fullmatch(path)
    return named[1] if named else None


def is_signed(path: str | os.PathLike[str]) -> bool:
    """Whether the file carries the marker that segmode puts in the images that it writes."""
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                head = file.read(_HEAD_BYTES)
            return SIGNATURE in head or LABELS_KEY.encode() in head
    return False
