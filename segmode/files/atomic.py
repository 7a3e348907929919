"""Writing files so that they are whole or absent."""

import os
import zlib
from contextlib import suppress
from pathlib import Path
from threading import get_ident

from segmode._text import printable
from segmode.errors import OutputError

PARTIAL_SUFFIX = ".segmode-partial"


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename. Missing folders are made."""
    partial = path.parent / f".{zlib.crc32(os.fsencode(path.name)):x}-{os.getpid()}-{get_ident():x}{PARTIAL_SUFFIX}"
    try:
        try:
            partial.write_bytes(content)
        except FileNotFoundError:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(content)
        partial.replace(path)
    except BaseException as error:
        with suppress(OSError):
            partial.unlink()
        if isinstance(error, OSError):
            raise cannot_write(path, error) from None
        raise


def cannot_write(path: Path, error: OSError) -> OutputError:
    """The error to raise when writing to `path` has failed."""
    return OutputError(
        f"cannot write {printable(path)}: {error.strerror or error}; choose a writable folder that has free space"
    )
