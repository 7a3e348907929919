"""The work on one input. A `Job` can be pickled, to run in another process or on another machine."""

import json
import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar, cast

import numpy as np

import segmode
from segmode._arrays import Flags
from segmode._runtime.notices import about, gather_notices
from segmode._runtime.threads import limit_threads
from segmode._text import printable
from segmode.batch.outputs.records import Record, outcome_fields, outcome_from
from segmode.batch.planning import Item
from segmode.batch.report import Outcome
from segmode.batch.storage.destinations import Destination
from segmode.batch.storage.locations import Location, readable, stamp
from segmode.errors import OutputError, SegmodeError
from segmode.io.read.images import read_picture
from segmode.io.write.atomic import is_set_aside
from segmode.modes import mode_of
from segmode.options import without_detection
from segmode.palettes.summary import ColorSummary
from segmode.picture.picture import Picture
from segmode.results.formats import Files
from segmode.settings import ModeSettings, PixelSettings, recorded

if TYPE_CHECKING:
    from segmode.picture.runs import LabelMap
    from segmode.results.objects import Objects
    from segmode.supervised.strokes import Strokes

Result = TypeVar("Result")


class _Fetched(NamedTuple):
    """An input's files, as the readers take them."""

    image: Any
    mask: Any
    labels: Any


@dataclass(frozen=True)
class Job:
    """The settings that all inputs of a run share, and the methods that process them."""

    settings: ModeSettings
    destination: Destination
    kinds: tuple[str, ...]
    folder: str  # the base of relative paths, since a worker's current folder may differ
    mask: Flags | None = None  # for the inputs that have no mask file
    keeps_records: bool = False
    force: bool = False
    threads: int = 1
    label_map: "LabelMap | None" = None  # for the inputs that have no file of labels
    # Many threads may wait for the network, but only those that hold this may decode and segment.
    processor: AbstractContextManager[object] = field(default_factory=nullcontext)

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

    def key(self, item: Item) -> dict[str, Any]:
        """Everything that the result for `item` depends on."""
        key: dict[str, Any] = {
            "version": segmode.__version__,
            "settings": recorded(self.settings),
            "source": stamp(self._located(item.stored or item.source)),
            "mask": self._mask_digest if item.mask is None else stamp(self._located(item.mask)),
        }
        if self.settings.seeks_objects or self.settings.takes_strokes:
            own = item.labels and stamp(self._located(item.labels))
            key["labels"] = self._label_map_digest if own is None else own
        return key

    def _located(self, location: Location) -> Location:
        return os.path.join(self.folder, location) if isinstance(location, str) else location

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
            with limit_threads(self.threads):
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

    def _fetch(self, item: Item) -> _Fetched:
        own = (x and readable(self._located(x)) for x in (item.mask, item.labels))
        is_piped = item.content is not None
        return _Fetched(
            item.content if is_piped else readable(self._located(item.stored or item.source)), *own
        )

    def _read(self, item: Item, fetched: _Fetched) -> "tuple[Picture, LabelMap | Strokes | None]":
        name = item.source if item.content is None else "standard input"
        mask = self.mask if item.mask is None else fetched.mask
        label_map = self.label_map
        reading: PixelSettings = self.settings
        if self.settings.seeks_objects:
            with about(name):
                from segmode.io.read.label_maps import read_label_map, read_object_mask

                if item.labels is not None:
                    label_map = read_label_map(fetched.labels, reading)
                if label_map is not None:
                    reading = without_detection(self.settings)
                elif item.mask is not None:
                    mask = read_object_mask(fetched.mask, reading)
        picture = read_picture(fetched.image, mask, reading, name)
        if not self.settings.takes_strokes:
            return picture, label_map
        with about(name):
            from segmode.io.read.strokes import read_strokes

            return picture, read_strokes(fetched.labels, picture, reading)

    def _summarize(self, item: Item) -> ColorSummary | None:
        summarize = mode_of(self.settings).summarize
        assert summarize is not None
        fetched = self._fetch(item)
        # The segmentation pass reports the same warnings.
        with self.processor, gather_notices():
            picture, label_map = self._read(item, fetched)
            summary = summarize(picture, self.settings, label_map)
        # The index is large and pooling does not need it, so it is not sent back.
        return summary and ColorSummary(replace(summary.histogram, index=None), summary.graphic)

    def _segment(self, item: Item) -> Outcome:
        destination = item.destination or self.destination
        # The key is taken before reading, so that the next run sees a change made in between.
        key = self.key(item)
        record = self._record(item, destination)
        if record is not None and (earlier := self._finished(item, record, key)) is not None:
            return self._with_files(item, earlier)
        fetched = self._fetch(item)
        with destination.staging() as folder:
            with self.processor:
                outcome = self._segment_into(folder, item, fetched)
            outputs = self._outputs(item, outcome)
            # While a table is open in another program it stays out of date, so the work is not done.
            is_done = not any(is_set_aside(os.path.join(folder, x)) for x in outputs)
            if record is not None:
                record.retract()
            destination.publish(folder, outputs)
            if record is not None and is_done:
                own = (self._located(x) for x in (item.mask, item.labels) if x)
                inputs = [os.path.realpath(x) if isinstance(x, str) else x.shown for x in own]
                record.replace(key, folder, outputs, outcome_fields(outcome), inputs)
        return self._with_files(item, outcome)

    def _record(self, item: Item, destination: Destination) -> Record | None:
        """The record to keep for `item`. A run on one image keeps one only where there already is one."""
        # The content of a pipe cannot be told again.
        if not (
            self.kinds and (item.stored or os.path.isfile(os.path.join(self.folder, item.source)))
        ):
            return None
        record = Record.of_input(destination, item.name)
        return record if self.keeps_records or record.exists else None

    def _finished(self, item: Item, record: Record, key: dict[str, Any]) -> Outcome | None:
        """The outcome in `record`, if it is of this work and all the wanted files are as it left them."""
        if self.keeps_records and not self.force and record.is_for(key):
            with suppress(SegmodeError, LookupError, TypeError, AttributeError):
                outcome = outcome_from(record.result, item.source, self.settings)
                if all(name in record.intact for name in self._outputs(item, outcome)):
                    return outcome if "theme" in self.kinds else replace(outcome, theme=None)
        return None

    def _segment_into(self, folder: str, item: Item, fetched: _Fetched) -> Outcome:
        with gather_notices() as notices:
            picture, label_map = self._read(item, fetched)
            with about(item.source):
                result = mode_of(self.settings).segment(picture, self.settings, label_map)
        with gather_notices() as saving_notices:
            files = result.save(os.path.join(folder, item.name), self.kinds)
        notices += (f"{printable(item.source)}: {x}" for x in dict.fromkeys(saving_notices))
        height, width = result.labels.shape
        outcome = Outcome(item.source, width, height, result.palette, notices=tuple(notices))
        if "theme" in files:
            from segmode.results.theme import theme_from

            with open(files["theme"][-1], "rb") as file:
                outcome = replace(outcome, theme=theme_from(json.load(file)))
        if not self.settings.seeks_objects:
            return outcome
        objects = cast("Objects", result)
        return replace(outcome, objects=tuple(objects), doubts=objects.doubts)

    def _files(self, stem: str, outcome: Outcome) -> Files:
        segments = outcome.palette if outcome.objects is None else outcome.objects
        labels = [segment.label for segment in segments or ()]
        return mode_of(self.settings).outputs.files(stem, self.kinds, labels)

    def _outputs(self, item: Item, outcome: Outcome) -> list[str]:
        """The names of all the files that are saved for `item`."""
        files = self._files(item.name, outcome).values()
        return [name for names in files for name in ([names] if isinstance(names, str) else names)]

    def _with_files(self, item: Item, outcome: Outcome) -> Outcome:
        return replace(outcome, files=self._files(self.destination.shown_path(item.name), outcome))


def failed_outcome(item: Item, cause: str) -> Outcome:
    """The outcome of an input that could not be done."""
    return Outcome(item.source, error=f"{printable(item.source)}: {cause}")
