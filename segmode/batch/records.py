"""The records that let a run resume. One is written after all of an input's outputs.

A record that is missing, damaged or out of date only means that the work is done again.
"""

import json
import os
import zlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from segmode.batch.report import Outcome
from segmode.color.swatch import Object
from segmode.files.atomic import write_atomically
from segmode.files.palette_reading import swatches_from
from segmode.files.palette_writing import swatch_fields
from segmode.results.palette import Palette
from segmode.settings import RegionSettings, Settings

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


def outcome_fields(outcome: Outcome) -> dict[str, Any]:
    """What a record keeps of an outcome."""
    palette = [swatch_fields(swatch) for swatch in outcome.palette or ()]
    fields = {"width": outcome.width, "height": outcome.height, "palette": palette, "notices": outcome.notices}
    return fields if outcome.objects is None else {**fields, "objects": [asdict(item) for item in outcome.objects]}


def outcome_from(fields: dict[str, Any], source: str, settings: Settings | RegionSettings) -> Outcome:
    """The inverse of `outcome_fields`."""
    palette = Palette(swatches_from(fields["palette"]), settings)
    objects = tuple(map(_object_from, fields["objects"])) if "objects" in fields else None
    notices = tuple(fields["notices"])
    return Outcome(source, fields["width"], fields["height"], palette, notices=notices, skipped=True, objects=objects)


def _object_from(fields: dict[str, Any]) -> Object:
    values: dict[str, Any] = {name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()}
    return Object(**values)


def _checksum(path: str) -> int:
    with open(path, "rb") as file:
        return zlib.crc32(file.read())
