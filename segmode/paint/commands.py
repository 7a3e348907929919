"""Writing a command so that a shell reads its words back exactly."""

import os
import shlex
import subprocess
from collections.abc import Iterable, Sequence

from segmode._text import printable


def flag_words(flag: str, value: str) -> list[str]:
    """A flag with its value, joined if the value would otherwise look like a flag."""
    return [f"{flag}={value}"] if value.startswith("-") else [flag, value]


def command_line(paths: Iterable[str], flags: Sequence[str]) -> str:
    inputs = [os.path.join(".", path) if path.startswith("-") else path for path in paths]
    words = ["segment-image", *inputs, *flags]
    return subprocess.list2cmdline(words) if os.name == "nt" else " ".join(map(_quote, words))


def _quote(word: str) -> str:
    if printable(word) == word:
        return shlex.quote(word)
    # A page cannot show control characters or undecodable bytes, so the shell has to make them.
    return "$'" + "".join(f"\\x{byte:02x}" for byte in os.fsencode(word)) + "'"
