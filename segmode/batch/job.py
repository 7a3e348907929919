"""The work on one input. A `Job` can be pickled, to run in another process or on another machine."""

import os
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np

import segmode
from segmode._arrays import Flags
from segmode._runtime.forks import no_forks
from segmode._runtime.notices import about, gather_notices
from segmode._runtime.threads import limit_threads
from segmode._text import printable
from segmode.batch.outputs.records import (
    STATE_FOLDER,
    outcome_fields,
    outcome_from,
    read_record,
    recorded_outputs,
    remove_stale,
    stamp,
    write_record,
)
from segmode.batch.planning import Item
from segmode.batch.report import Outcome
from segmode.errors import OutputError, SegmodeError
from segmode.io.read.images import read_picture
from segmode.modes import mode_of
from segmode.options import without_detection
from segmode.palettes.summary import ColorSummary
from segmode.picture.picture import Picture
from segmode.settings import ModeSettings, PixelSettings, recorded

if TYPE_CHECKING:
    from segmode.picture.runs import LabelMap
    from segmode.results.objects import Objects
    from segmode.supervised.strokes import Strokes

Result = TypeVar("Result")


@dataclass(frozen=True)
class Job:
    """The settings that all inputs of a run share, and the methods that process them."""

    settings: ModeSettings
    output: str
    kinds: tuple[str, ...]
    folder: str  # the base of relative paths, since a worker's current folder may differ
    mask: Flags | None = None  # for the inputs that have no mask file
    keeps_records: bool = False
    force: bool = False
    threads: int = 1
    # The real paths of a mask, a label map and a palette, which may be earlier results.
    inputs: frozenset[str] = frozenset()
    label_map: "LabelMap | None" = None  # for the inputs that have no file of labels

    def segment(self, items: Sequence[Item]) -> list[Outcome]:
        """Segment the `items` that are not up to date. Only a failure to write is raised."""
        return [self._attempt(self._segment, item) for item in items]

    def summarize(self, items: Sequence[Item]) -> list[ColorSummary | Outcome | None]:
        """The colour summary of each item for a shared palette, or its failed `Outcome`."""
        return [self._attempt(self._summarize, item) for item in items]

    def warm_up(self, has_labels: bool = False) -> None:
        """Load the kernels that a photograph needs, so that forked workers inherit them."""
        noise = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
        from segmode.picture.runs import LabelMap

        marks: object = LabelMap.of(noise[..., 0] // 64) if has_labels else None
        if self.settings.takes_strokes:
            from segmode.supervised.strokes import Strokes

            marks = Strokes.of(noise[..., 0] // 254 * np.arange(48), Picture(noise))
        with limit_threads(1), gather_notices():
            mode_of(self.settings).segment(Picture(noise), self.settings, marks)

    def place(self, *parts: str) -> str:
        """The absolute path of something in the output folder."""
        return os.path.join(self.folder, self.output, *parts)

    def key(self, item: Item) -> dict[str, Any]:
        """Everything that the result for `item` depends on."""
        mask = (
            self._mask_digest if item.mask is None else stamp(os.path.join(self.folder, item.mask))
        )
        source = stamp(os.path.join(self.folder, item.source))
        key = {
            "version": segmode.__version__,
            "settings": recorded(self.settings),
            "source": source,
            "mask": mask,
        }
        if self.settings.seeks_objects or self.settings.takes_strokes:
            key["labels"] = (
                self._label_map_digest
                if item.labels is None
                else stamp(os.path.join(self.folder, item.labels))
            )
        return key

    @cached_property
    def _label_map_digest(self) -> str | None:
        if self.label_map is None:
            return None
        shape, runs, source_labels = self.label_map
        import hashlib

        return hashlib.sha256(np.concatenate([shape, *runs, source_labels]).tobytes()).hexdigest()

    @cached_property
    def _mask_digest(self) -> str | None:
        if self.mask is None:
            return None
        content = repr(self.mask.shape).encode() + np.packbits(self.mask).tobytes()
        import hashlib

        return hashlib.sha256(content).hexdigest()

    def _attempt(self, work: Callable[[Item], Result], item: Item) -> Result | Outcome:
        if item.problem is not None:
            return failed_outcome(item, item.problem)
        try:
            with limit_threads(self.threads), no_forks():
                return work(item)
        except OutputError:
            raise
        except SegmodeError as error:
            return Outcome(item.source, error=str(error))
        except MemoryError:
            return failed_outcome(
                item, "there is not enough memory for it; lower --jobs, or reduce the image"
            )
        except Exception as error:  # One bad file must not end a long run.
            return failed_outcome(
                item, f"segmode failed unexpectedly ({printable(repr(error))}); please report it"
            )

    def _read(self, item: Item) -> "tuple[Picture, LabelMap | Strokes | None]":
        image = os.path.join(self.folder, item.source) if item.content is None else item.content
        name = item.source if item.content is None else "standard input"
        mask = self.mask if item.mask is None else os.path.join(self.folder, item.mask)
        label_map = self.label_map
        reading: PixelSettings = self.settings
        if self.settings.seeks_objects:
            with about(name):
                from segmode.io.read.label_maps import read_label_map, read_object_mask

                if item.labels is not None:
                    label_map = read_label_map(os.path.join(self.folder, item.labels), reading)
                if label_map is not None:
                    reading = without_detection(self.settings)
                elif isinstance(mask, str):
                    mask = read_object_mask(mask, reading)
        picture = read_picture(image, mask, reading, name)
        if item.labels is None or not self.settings.takes_strokes:
            return picture, label_map
        with about(name):
            from segmode.io.read.strokes import read_strokes

            return picture, read_strokes(os.path.join(self.folder, item.labels), picture, reading)

    def _summarize(self, item: Item) -> ColorSummary | None:
        summarize = mode_of(self.settings).summarize
        assert summarize is not None
        with gather_notices():  # The segmentation pass reports the same warnings.
            picture, label_map = self._read(item)
            summary = summarize(picture, self.settings, label_map)
        # The index is large and pooling does not need it, so it is not sent back.
        return summary and ColorSummary(replace(summary.histogram, index=None), summary.graphic)

    def _segment(self, item: Item) -> Outcome:
        stem = self.place(item.name)
        record = Path(self.place(STATE_FOLDER, f"{item.name}.record"))
        has_record = self.keeps_records or (bool(self.kinds) and os.path.exists(record))
        is_recorded = has_record and os.path.isfile(os.path.join(self.folder, item.source))
        # The key is taken before reading, so that the next run sees a change made in between.
        key = {**self.key(item), "kinds": self.kinds}
        if (
            is_recorded
            and self.keeps_records
            and not self.force
            and (earlier := read_record(record, key, stem))
        ):
            with suppress(SegmodeError, LookupError, TypeError, AttributeError):
                return self._with_files(item, outcome_from(earlier, item.source, self.settings))
        with gather_notices() as notices:
            picture, label_map = self._read(item)
            with about(item.source):
                result = mode_of(self.settings).segment(picture, self.settings, label_map)
        earlier_files = recorded_outputs(record, stem) if is_recorded else []
        with gather_notices() as saving_notices:
            files = result.save(stem, self.kinds)
        notices += (f"{printable(item.source)}: {x}" for x in dict.fromkeys(saving_notices))
        height, width = result.labels.shape
        outcome = Outcome(item.source, width, height, result.palette, notices=tuple(notices))
        if self.settings.seeks_objects:
            objects = cast("Objects", result)
            outcome = replace(outcome, objects=tuple(objects), doubts=objects.doubts)
        if is_recorded:
            outputs = [
                path
                for paths in files.values()
                for path in ([paths] if isinstance(paths, str) else paths)
            ]
            own = (os.path.join(self.folder, path) for path in (item.mask, item.labels) if path)
            remove_stale(earlier_files, outputs, self.inputs.union(map(os.path.realpath, own)))
            write_record(record, key, stem, outputs, outcome_fields(outcome))
        return self._with_files(item, outcome)

    def _with_files(self, item: Item, outcome: Outcome) -> Outcome:
        segments = outcome.palette if outcome.objects is None else outcome.objects
        files = mode_of(self.settings).outputs.files(
            os.path.join(self.output, item.name), self.kinds, [x.label for x in segments or ()]
        )
        return replace(outcome, files=files)


def failed_outcome(item: Item, cause: str) -> Outcome:
    """The outcome of an input that could not be done."""
    return Outcome(item.source, error=f"{printable(item.source)}: {cause}")
