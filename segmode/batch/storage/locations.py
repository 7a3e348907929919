"""Where one input is. A local file is its path, and any other is a `StoredFile`."""

import io
import os
import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np

from segmode._text import printable
from segmode.errors import InputError

_URL = re.compile(r"(?:\w+::)*[a-zA-Z][\w+.-]+://")  # One letter is a Windows drive.


@dataclass(frozen=True, slots=True)
class StoredFile(ABC):
    """A file in an archive or a remote store. It can be pickled, and read on another machine."""

    shown: str  # its name in tables and messages, without credentials
    size: int  # in bytes
    version: str  # It changes when the content does.

    @abstractmethod
    def read(self) -> bytes:
        """Return the whole content."""


Location = str | StoredFile


def is_url(path: object) -> bool:
    """Whether `path` is for fsspec rather than the local file system."""
    return isinstance(path, str) and _URL.match(path) is not None


def plain_path(path: str) -> str:
    """Turn a file: URL into a path, and leave anything else as it is."""
    if not path.startswith("file://"):
        return path
    from urllib.request import url2pathname

    inner = path.removeprefix("file://").removeprefix("localhost")
    return inner if os.path.exists(inner) else url2pathname(inner)


def stamp(location: Location) -> list[int | str]:
    """Values that change when the file does, even if a local file's modification time is put back."""
    if isinstance(location, StoredFile):
        return [location.size, location.version]
    try:
        status = os.stat(location)
    except (OSError, ValueError):
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def readable(location: Location) -> Any:
    """What the image readers take for this file: its path, its bytes, or the array in a `.npy` file."""
    if isinstance(location, str):
        return location
    try:
        content = location.read()
        if location.shown.lower().endswith(".npy"):
            return np.load(io.BytesIO(content), allow_pickle=False)
    except InputError as error:
        raise InputError(f"{printable(location.shown)}: {error}") from None
    except ValueError:
        raise InputError(
            f"{printable(location.shown)}: it is not a whole .npy file of plain numbers; save it again"
        ) from None
    return content
