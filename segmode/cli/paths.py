"""The inputs that a command names: patterns that the shell left alone, and lists in files."""

import os
import sys
from collections.abc import Sequence

from segmode._text import decode_text, printable
from segmode.errors import InputError


def expand_patterns(paths: Sequence[str]) -> list[str]:
    """Expand patterns such as `*.jpg`, which the shells of Windows pass on as they are."""
    expanded = []
    for path in paths:
        matches = []
        if any(x in path for x in "*?") and "://" not in path and not os.path.lexists(path):
            import glob

            # Brackets are ordinary characters in the patterns of Windows.
            matches = sorted(glob.glob(path.replace("[", "[[]"), recursive=True))
        expanded += matches or [path]
    return expanded


def listed_paths(source: str) -> list[str]:
    """Read a path or URL from each line of a file, or of standard input if `source` is "-"."""
    name = "standard input" if source == "-" else printable(source)
    try:
        if source == "-":
            content = sys.stdin.buffer.read()
        else:
            with open(source, "rb") as file:
                content = file.read()
    except OSError as error:
        raise InputError(f"{name}: {str(error.strerror).lower()}; check the list's path") from None
    lines = _lines(decode_text(content))
    if any("\0" in line or "\x1a" in line for line in lines):
        raise InputError(f"{name} is not a list; give a text with one path or URL on each line")
    # A list in an old code page may name files whose names are in it too.
    as_bytes = _lines(os.fsdecode(content)) if os.name == "posix" else []
    if len(as_bytes) == len(lines):
        lines = [
            x if x != y and os.path.lexists(x) else y for x, y in zip(as_bytes, lines, strict=True)
        ]
    paths = [path for line in lines if (path := _path_on(line))]
    if not paths:
        raise InputError(f"{name} lists nothing; give one path or URL on each line")
    return paths


def _lines(text: str) -> list[str]:
    """`splitlines` would also split at characters that a file's name may have."""
    return text.removesuffix("\x1a").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _path_on(line: str) -> str:
    path = line.strip()
    if len(path) > 1 and path[0] + path[-1] in ('""', "''", "“”", "‘’"):
        path = path[1:-1].replace('""', '"')
    if path != line and os.path.lexists(line):  # The spaces or the quotes are part of the name.
        path = line
    return os.path.join(os.curdir, path) if path == "-" else path
