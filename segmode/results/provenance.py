"""Telling the pictures that segmode wrote from users' own."""

import os
import re
from contextlib import suppress

from segmode.io.write.png import LABELS_KEY, SIGNATURE
from segmode.results.formats import ALL_SUFFIXES, suffix_pattern

_HEAD_BYTES = 1024  # the signature follows at most a header and 256 colours
_RESULT = re.compile(f"(.+)(?:{suffix_pattern(ALL_SUFFIXES)})", re.DOTALL)


def stem_of(path: str) -> str | None:
    """`path` without the ending that a result has, if it has one."""
    named = _RESULT.fullmatch(path)
    return named[1] if named else None


def is_signed(path: str | os.PathLike[str]) -> bool:
    with suppress(OSError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                head = file.read(_HEAD_BYTES)
            return SIGNATURE in head or LABELS_KEY.encode() in head
    return False
