"""The records that let a run resume. One is written after all of an input's outputs.

A record that is missing, damaged or out of date only means that the work is done again.
"""

import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from segmode.files.atomic import write_atomically

FORMAT = 1


def stamp(path: str) -> list[int]:
    """Numbers that change when the file at `path` does, even if its modification time is put back."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def write_record(path: Path, key: object, stem: str, outputs: Iterable[str], result: dict[str, Any]) -> None:
    """Note that the work described by `key` gave `result`, and the `outputs`, which begin with `stem`."""
    sums = {output.removeprefix(stem): _checksum(output) for output in outputs}
    write_atomically(path, json.dumps({"format": FORMAT, "key": key, "outputs": sums, "result": result}).encode())


def read_record(path: Path, key: object, stem: str) -> dict[str, Any] | None:
    """The result of the same work, if it was done before and its outputs are as it left them."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads(path.read_bytes())
        is_current = record["format"] == FORMAT and json.dumps(record["key"]) == json.dumps(key)
        if is_current and all(_checksum(stem + suffix) == value for suffix, value in record["outputs"].items()):
            return dict(record["result"])
    return None


def _checksum(path: str) -> int:
    with open(path, "rb") as file:
        return zlib.crc32(file.read())
