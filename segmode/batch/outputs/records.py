"""The records that let a run resume. One is written after all of an input's outputs.

A record that is missing, damaged or out of date only means that the work is done again.
"""

import json
import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import fields as dataclass_fields
from functools import cached_property
from pathlib import Path
from typing import Any

from segmode.batch.report import Outcome, unit_of
from segmode.batch.storage.destinations import Destination, Fingerprint
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.io.read.palettes import swatches_from
from segmode.io.write.atomic import write_atomically
from segmode.io.write.palettes import swatch_fields
from segmode.results.palette import Palette
from segmode.results.provenance import is_signed, stem_of
from segmode.results.segments import Object
from segmode.settings import ModeSettings

FORMAT = 1
_OBJECT_FIELDS = tuple(field.name for field in dataclass_fields(Object))


class Record:
    """What an earlier run wrote down of one piece of work, and the means to replace it.

    The names of the work's outputs all begin with `stem`.
    """

    def __init__(self, destination: Destination, name: str, stem: str) -> None:
        self._destination = destination
        self._name = os.path.join(STATE_FOLDER, name)
        self._stem = stem
        self.key: Any = None
        self.result: dict[str, Any] = {}
        self._outputs: dict[str, Fingerprint] = {}
        content = destination.read(self._name)
        self.exists = content is not None
        with suppress(ValueError, LookupError, TypeError, AttributeError):
            fields = json.loads(content or b"")
            sizes = fields.get("sizes", {})
            # A suffix with a folder in it could make us remove some other file.
            self._outputs = {
                stem + suffix: Fingerprint(checksum, sizes.get(suffix))
                for suffix, checksum in fields["outputs"].items()
                if os.path.basename(suffix) == suffix
            }
            if fields["format"] == FORMAT:
                self.key, self.result = fields["key"], dict(fields["result"])

    @classmethod
    def of_input(cls, destination: Destination, name: str) -> "Record":
        """The record of the input whose outputs are called `name`."""
        return cls(destination, f"{name}.record", name)

    @cached_property
    def intact(self) -> dict[str, Fingerprint]:
        """The outputs that nobody has changed or removed since. They are checked on first use."""
        outputs = self._outputs.items()
        return {x: y for x, y in outputs if self._destination.is_unchanged(x, y, self._name)}

    def is_for(self, key: dict[str, Any]) -> bool:
        """Whether it is of the work that `key` describes, whatever kinds of file that saved."""
        if not isinstance(self.key, dict):
            return False
        return json.dumps({x: y for x, y in self.key.items() if x != "kinds"}) == json.dumps(key)

    def retract(self) -> None:
        """Prepare to replace the outputs. A store gives no checksums, so there the record goes first."""
        if self.exists and self._destination.is_remote:
            self._destination.remove(self._name)

    def replace(
        self,
        key: dict[str, Any],
        folder: str,
        outputs: Collection[str],
        result: dict[str, Any],
        inputs: Collection[str] = (),
    ) -> None:
        """Record the `outputs` that were published from the staging `folder`, after `retract`.

        Earlier outputs of the same work are kept. Those of other work are removed, unless they are
        among the real paths `inputs`.
        """
        kept = {name: x for name, x in self.intact.items() if name not in outputs}
        if not self.is_for(key):
            for name in kept:
                self._destination.remove(name, inputs)
            kept = {}
        every = kept | {name: self._destination.fingerprint(folder, name) for name in outputs}
        by_suffix = {name.removeprefix(self._stem): x for name, x in sorted(every.items())}
        fields = {
            "format": FORMAT,
            "key": key,
            "outputs": {x: y.checksum for x, y in by_suffix.items()},
        }
        if self._destination.is_remote:
            fields["sizes"] = {suffix: x.size for suffix, x in by_suffix.items()}
        write_atomically(Path(folder, self._name), json.dumps(fields | {"result": result}).encode())
        self._destination.publish(folder, [self._name])


def is_earlier_result(path: str) -> bool:
    """Whether the picture at `path` is one that segmode wrote, by its name and then its signature or a record."""
    if (stem := stem_of(path)) is None:
        return False
    if is_signed(path):
        return True
    # Release 0.1.0 signed only label maps, and kept records only of runs over several files.
    place = Path(os.path.abspath(stem))
    names = {folder: str(place.relative_to(folder)) for folder in place.parents}
    records = {x: Record.of_input(Destination(str(x), str(x)), name) for x, name in names.items()}
    if known := [folder for folder, record in records.items() if record.exists]:
        return any(names[x] + path.removeprefix(stem) in records[x].intact for x in known)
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
    if outcome.theme is not None:
        fields["theme"] = outcome.theme.to_dict()["theme"]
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
    theme = None
    if "theme" in fields:
        from segmode.results.theme import theme_from

        theme = theme_from(fields)
    return Outcome(
        source,
        fields["width"],
        fields["height"],
        palette,
        notices=notices,
        skipped=True,
        objects=objects,
        doubts=tuple(fields.get("doubts", ())),
        theme=theme,
    )


def _object_fields(item: Object) -> dict[str, Any]:
    """The object's fields without NaNs, which JSON lacks. They mark what an older release did not measure."""
    return {name: value for name in _OBJECT_FIELDS if (value := getattr(item, name)) == value}


def _object_from(fields: dict[str, Any]) -> Object:
    values: dict[str, Any] = {
        name: tuple(x) if isinstance(x, list) else x for name, x in fields.items()
    }
    return Object(**values)
