"""The records that let a run resume. One is written after all of an input's outputs.

A record that is missing, damaged or out of date only means that the work is done again.
"""

import json
import os
import zlib
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import fields as dataclass_fields
from pathlib import Path
from typing import Any

from segmode.batch.report import Outcome, unit_of
from segmode.io.read.palettes import swatches_from
from segmode.io.write.atomic import write_atomically, writing
from segmode.io.write.palettes import swatch_fields
from segmode.results.palette import Palette
from segmode.results.provenance import is_signed, stem_of
from segmode.results.segments import Object
from segmode.settings import ModeSettings

FORMAT = 1
STATE_FOLDER = ".segmode"  # in an output folder; it holds the records
_OBJECT_FIELDS = tuple(field.name for field in dataclass_fields(Object))


def stamp(path: str) -> list[int]:
    """Numbers that change when the file at `path` does, even if its modification time is put back."""
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return []
    return [status.st_size, status.st_mtime_ns, status.st_ctime_ns]


def write_record(
    path: Path, key: object, stem: str, outputs: Iterable[str], result: dict[str, Any]
) -> None:
    """Record the `result` of the work that `key` describes, and checksums of its `outputs`."""
    sums = {output.removeprefix(stem): _checksum(output) for output in outputs}
    write_atomically(
        path, json.dumps({"format": FORMAT, "key": key, "outputs": sums, "result": result}).encode()
    )


def read_record(path: Path, key: object, stem: str) -> dict[str, Any] | None:
    """The result of the same work, if it was done before and its outputs are as it left them."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads(path.read_bytes())
        is_current = record["format"] == FORMAT and json.dumps(record["key"]) == json.dumps(key)
        if is_current and all(
            _checksum(stem + suffix) == value for suffix, value in record["outputs"].items()
        ):
            return dict(record["result"])
    return None


def recorded_outputs(path: Path, stem: str) -> list[str]:
    """The files that the record at `path` says we wrote, and that nobody has changed since."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        outputs = json.loads(path.read_bytes())["outputs"]
        names = {
            stem + suffix: value
            for suffix, value in outputs.items()
            if os.path.basename(suffix) == suffix
        }
        return [
            name
            for name, value in names.items()
            if os.path.isfile(name) and _checksum(name) == value
        ]
    return []


def remove_stale(earlier: Iterable[str], current: Iterable[str], inputs: Collection[str]) -> None:
    """Remove the `earlier` outputs that are not `current` ones, unless they now serve as `inputs` (real paths)."""
    for path in set(earlier).difference(current):
        if os.path.realpath(path) not in inputs:
            with writing(Path(path)):
                Path(path).unlink(missing_ok=True)


def is_earlier_result(path: str) -> bool:
    """Whether the picture at `path` is one that segmode wrote, by its name and then its signature or a record."""
    if (stem := stem_of(path)) is None:
        return False
    if is_signed(path):
        return True
    # Release 0.1.0 signed only label maps, and kept records only of runs over several files.
    place = Path(os.path.abspath(stem))
    records = [
        folder / STATE_FOLDER / f"{place.relative_to(folder)}.record" for folder in place.parents
    ]
    if known := [record for record in records if os.path.isfile(record)]:
        return any(path in recorded_outputs(record, stem) for record in known)
    return path.endswith(".segmented.png") and is_signed(f"{stem}.labels.png")


def outcome_fields(outcome: Outcome) -> dict[str, Any]:
    """What a record keeps of an outcome."""
    palette = [swatch_fields(swatch) for swatch in outcome.palette or ()]
    fields: dict[str, Any] = {
        "width": outcome.width,
        "height": outcome.height,
        "palette": palette,
        "notices": outcome.notices,
    }
    if outcome.palette is not None and outcome.palette.card_error is not None:
        fields["card_error"] = outcome.palette.card_error
    if outcome.objects is None:
        return fields
    objects = [_object_fields(item) for item in outcome.objects]
    return {**fields, "objects": objects, "doubts": outcome.doubts, "unit": unit_of(outcome)}


def outcome_from(fields: dict[str, Any], source: str, settings: ModeSettings) -> Outcome:
    """The inverse of `outcome_fields`."""
    palette = Palette(
        swatches_from(fields["palette"], settings), settings, fields.get("card_error")
    )
    objects = tuple(map(_object_from, fields["objects"])) if "objects" in fields else None
    notices = tuple(fields["notices"])
    return Outcome(
        source,
        fields["width"],
        fields["height"],
        palette,
        notices=notices,
        skipped=True,
        objects=objects,
        doubts=tuple(fields.get("doubts", ())),
    )


def _object_fields(item: Object) -> dict[str, Any]:
    """The object's fields without NaNs, which JSON lacks. They mark what an older release did not measure."""
    return {name: value for name in _OBJECT_FIELDS if (value := getattr(item, name)) == value}


def _object_from(fields: dict[str, Any]) -> Object:
    values: dict[str, Any] = {
        name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()
    }
    return Object(**values)


def _checksum(path: str) -> int:
    total = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            total = zlib.crc32(block, total)
    return total
