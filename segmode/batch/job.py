"""The work on one input. A `Job` travels to wherever it runs: a thread, a process or another machine."""

import hashlib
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
from segmode._forks import no_forks
from segmode._notices import about, gather_notices
from segmode._text import printable
from segmode._threads import limit_threads
from segmode.batch.modes import offer_for, result_of, survey_to_share
from segmode.batch.planning import Item
from segmode.batch.records import (
    STATE_FOLDER,
    outcome_fields,
    outcome_from,
    read_record,
    recorded_outputs,
    remove_stale,
    stamp,
    write_record,
)
from segmode.batch.report import Outcome
from segmode.errors import OutputError, SegmodeError
from segmode.files.reading import read_picture
from segmode.palettes.survey import Survey
from segmode.picture.picture import Picture
from segmode.settings import ObjectSettings, RegionSettings, Settings, recorded

if TYPE_CHECKING:
    from segmode.results.objects import Objects

Result = TypeVar("Result")


@dataclass(frozen=True)
class Job:
    settings: Settings | RegionSettings
    output: str
    kinds: tuple[str, ...]
    folder: str  # that relative paths start from; a worker may stand in another
    mask: Flags | None = None  # for the inputs that have no mask file
    keeps_records: bool = False
    force: bool = False
    threads: int = 1
    # The real paths of a mask and a palette, which may be earlier results.
    inputs: frozenset[str] = frozenset()

    def segment(self, items: Sequence[Item]) -> list[Outcome]:
        """Do each of `items`, unless that was done before. Only a failure to write is raised."""
        return [self._attempt(self._segment, item) for item in items]

    def count(self, items: Sequence[Item]) -> list[Survey | Outcome | None]:
        """The survey of each of `items`, or its failure."""
        return [self._attempt(self._count, item) for item in items]

    def warm_up(self) -> None:
        """Load the kernels that a photograph needs, so that forked workers inherit them."""
        noise = np.random.default_rng(0).integers(0, 256, (48, 48, 3), np.uint8)
        with limit_threads(1), gather_notices():
            result_of(Picture(noise), self.settings)

    def place(self, *parts: str) -> str:
        """The absolute path of something in the output folder."""
        return os.path.join(self.folder, self.output, *parts)

    def key(self, item: Item) -> dict[str, Any]:
        """Everything that the result for `item` depends on."""
        mask = (
            self._mask_digest if item.mask is None else stamp(os.path.join(self.folder, item.mask))
        )
        source = stamp(os.path.join(self.folder, item.source))
        return {
            "version": segmode.__version__,
            "settings": recorded(self.settings),
            "source": source,
            "mask": mask,
        }

    @cached_property
    def _mask_digest(self) -> str | None:
        if self.mask is None:
            return None
        content = repr(self.mask.shape).encode() + np.packbits(self.mask).tobytes()
        return hashlib.sha256(content).hexdigest()

    def _attempt(self, work: Callable[[Item], Result], item: Item) -> Result | Outcome:
        if item.problem is not None:
            return failure(item, item.problem)
        try:
            with limit_threads(self.threads), no_forks():
                return work(item)
        except OutputError:
            raise
        except SegmodeError as error:
            return Outcome(item.source, error=str(error))
        except MemoryError:
            return failure(
                item, "there is not enough memory for it; lower --jobs, or reduce the image"
            )
        except Exception as error:  # one file must never end a long run
            return failure(
                item, f"segmode failed unexpectedly ({printable(repr(error))}); please report it"
            )

    def _read(self, item: Item) -> Picture:
        image = os.path.join(self.folder, item.source) if item.content is None else item.content
        mask = self.mask if item.mask is None else os.path.join(self.folder, item.mask)
        return read_picture(
            image, mask, self.settings, item.source if item.content is None else "standard input"
        )

    def _count(self, item: Item) -> Survey | None:
        assert isinstance(self.settings, Settings)
        with gather_notices():  # the pass that segments gives them
            survey = survey_to_share(self._read(item), self.settings)
        # The index is large, and need not travel.
        return survey and Survey(replace(survey.histogram, index=None), survey.graphic)

    def _segment(self, item: Item) -> Outcome:
        stem = self.place(item.name)
        record = Path(self.place(STATE_FOLDER, f"{item.name}.record"))
        has_record = self.keeps_records or (bool(self.kinds) and os.path.exists(record))
        is_recorded = has_record and os.path.isfile(os.path.join(self.folder, item.source))
        # Before reading, so that a change meanwhile is seen later.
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
            picture = self._read(item)
            with about(item.source):
                result = result_of(picture, self.settings)
        earlier_files = recorded_outputs(record, stem) if is_recorded else []
        files = result.save(stem, self.kinds)
        height, width = result.labels.shape
        objects = (
            tuple(cast("Objects", result)) if isinstance(self.settings, ObjectSettings) else None
        )
        outcome = Outcome(
            item.source, width, height, result.palette, notices=tuple(notices), objects=objects
        )
        if is_recorded:
            outputs = [
                path
                for paths in files.values()
                for path in ([paths] if isinstance(paths, str) else paths)
            ]
            mask = os.path.realpath(os.path.join(self.folder, item.mask or ""))
            remove_stale(earlier_files, outputs, self.inputs | {mask})
            write_record(record, key, stem, outputs, outcome_fields(outcome))
        return self._with_files(item, outcome)

    def _with_files(self, item: Item, outcome: Outcome) -> Outcome:
        segments = outcome.palette if outcome.objects is None else outcome.objects
        files = offer_for(self.settings).files(
            os.path.join(self.output, item.name), self.kinds, len(segments or ())
        )
        return replace(outcome, files=files)


def failure(item: Item, cause: str) -> Outcome:
    """The outcome of an input that could not be done."""
    return Outcome(item.source, error=f"{printable(item.source)}: {cause}")
