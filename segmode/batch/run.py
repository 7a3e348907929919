"""A run over many files, from its plan to its summaries."""

import json
import os
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from segmode._checks import whole
from segmode._runtime.threads import thread_count
from segmode.batch.cluster import with_health_check
from segmode.batch.dispatch import dispatch
from segmode.batch.executors import local_executor
from segmode.batch.job import Job
from segmode.batch.masks import LabelFolder, MaskFolder, strokes_at
from segmode.batch.outputs.lock import locked
from segmode.batch.outputs.records import (
    STATE_FOLDER,
    read_record,
    recorded_outputs,
    remove_stale,
    write_record,
)
from segmode.batch.outputs.summary import (
    COCO,
    COUNTS,
    OBJECTS,
    SUMMARY,
    Writer,
    coco_writer,
    counts_writer,
    objects_writer,
    summary_writer,
)
from segmode.batch.planning import Item, make_plan
from segmode.batch.report import Outcome
from segmode.errors import InputError
from segmode.io.read.images import ImageSource, read_mask
from segmode.io.write.atomic import remove_partial_files
from segmode.modes import mode_of, run_settings
from segmode.options import FILE_OPTIONS, without_detection
from segmode.palettes.summary import ColorSummary
from segmode.results.formats import Kinds
from segmode.results.palette import Palette
from segmode.settings import Settings

SHARED_PALETTE = "shared-palette.json"

Progress = Callable[[int, int], object]  # steps done, and steps in all


class Request(NamedTuple):
    """What a run is asked for, besides the options that shape each result; see `segment_folder`."""

    shared_palette: bool = False
    mask: ImageSource | None = None
    save: Kinds | None = None
    force: bool = False
    jobs: int | None = None
    objects: bool = False
    labels: ImageSource | None = None
    strokes: str | os.PathLike[str] | None = None


class Run:
    """The constructor checks the options and lists the inputs; `outcomes` does the work."""

    def __init__(
        self, paths: Sequence[str], output: str, request: Request, options: Mapping[str, Any]
    ) -> None:
        shared_palette, mask, save, force, jobs, objects, labels, strokes = request
        self._jobs = None if jobs is None else whole("jobs", jobs)
        settings = run_settings(
            options,
            is_shared=shared_palette,
            seeks_objects=objects,
            has_strokes=strokes is not None,
        )
        formats = mode_of(settings).outputs
        kinds = formats.parse("default" if save is None else save)
        if labels is not None:
            if not settings.seeks_objects:
                raise InputError("labels is for measuring objects; add --objects (objects=True)")
            without_detection(settings)  # Options that conflict are reported before the work.
        mask_folder, label_folder = _folder_named(mask), _folder_named(labels)
        # One mask or label map for all is read now, so that a bad one is reported once.
        common_mask = label_map = None
        if mask is not None and not mask_folder:
            from segmode.io.read.label_maps import read_object_mask

            read = read_object_mask if objects and labels is None else read_mask
            common_mask = read(mask, settings)
        if labels is not None and not label_folder:
            from segmode.io.read.label_maps import read_label_map

            label_map = read_label_map(labels, settings)
        named = [
            os.fspath(x)
            for x in (mask, labels, strokes, *map(options.get, FILE_OPTIONS))
            if isinstance(x, str | os.PathLike)
        ]
        suffixes = [formats.suffixes[kind] for kind in kinds]
        masks = MaskFolder(mask_folder) if mask_folder else None
        marks: MaskFolder | None = LabelFolder(label_folder) if label_folder else None
        if strokes is not None:
            marks = strokes_at(strokes)
        self.plan = make_plan(paths, output, suffixes, masks, marks, named)
        if save is None and self.plan.has_folders:
            kinds = (*kinds, "sheet")
        keeps_records = bool(kinds) and (self.plan.has_folders or len(self.plan.items) > 1)
        self._is_summarized = keeps_records or "sheet" in kinds
        inputs = frozenset(map(os.path.realpath, named))
        self.job = Job(
            settings,
            output,
            kinds,
            os.getcwd(),
            common_mask,
            keeps_records,
            force,
            inputs=inputs,
            label_map=label_map,
        )
        self.palette: Palette | None = None
        self._shares_palette = shared_palette
        self._has_labels = labels is not None

    def narrow(self, items: list[Item], job: Job) -> None:
        """Do only these `items`, as `job` says, with no summary."""
        self.plan = replace(self.plan, items=items)
        self.job = job
        self._is_summarized = False

    def outcomes(
        self, progress: Progress, executor: Executor | None, workers: int | None = None
    ) -> Generator[Outcome, None, None]:
        """Each input's outcome, in order. `workers` is how many the executor has, if that is known."""
        items = self.plan.items
        cores = self._jobs or workers or thread_count()
        if not items:
            return
        jobs = min(cores, len(items))
        steps = len(items) * (1 + self._shares_palette)
        job = replace(self.job, threads=1 if executor else cores // jobs)
        with ExitStack() as stack:
            if job.kinds:
                stack.enter_context(locked(Path(job.output), is_exclusive=job.keeps_records))
            if job.keeps_records:
                stack.callback(self._remove_partial_files)
            writers = stack.enter_context(self._run_writers())
            executor = (
                with_health_check(executor)
                if executor
                else stack.enter_context(
                    local_executor(jobs, partial(job.warm_up, self._has_labels))
                )
            )
            if self._shares_palette:
                settings = job.settings.palette_settings
                self.palette = self._fit_palette(
                    job, settings, executor, jobs, lambda done: progress(done, steps)
                )
                job = replace(
                    job, settings=replace(settings, palette=tuple(x.hex for x in self.palette))
                )
            outcomes = stack.enter_context(closing(dispatch(job.segment, items, executor, jobs)))
            for index, outcome in enumerate(outcomes):
                for write in writers:
                    write(items[index].name, outcome)
                progress(steps - len(items) + index + 1, steps)
                yield outcome

    @contextmanager
    def _run_writers(self) -> Iterator[list[Writer]]:
        """Yield the writers of the tables and the contact sheet, which each receive every outcome.

        Afterwards, remove the whole-run files of earlier runs that this run did not write again.
        """
        job = self.job
        folder = Path(job.output)
        seeks_objects = job.settings.seeks_objects
        tables = {SUMMARY: summary_writer(folder)} if self._is_summarized else {}
        if tables and job.settings.seeks_objects:
            tables[OBJECTS] = objects_writer(folder, job.settings)
            tables[COUNTS] = counts_writer(folder)
        if tables and "coco" in job.kinds:
            tables[COCO] = coco_writer(folder, mode_of(job.settings).noun)
        sheets = []
        if "sheet" in job.kinds:
            from segmode.batch.outputs.sheet import ContactSheet

            sheets.append(ContactSheet(job.output, len(self.plan.items), seeks_objects))
        record = Path(job.place(STATE_FOLDER, "run"))
        stem = job.place("")
        earlier = recorded_outputs(record, stem) if job.keeps_records else []
        with ExitStack() as stack:
            yield [*map(stack.enter_context, tables.values()), *(sheet.add for sheet in sheets)]
        if job.keeps_records:
            pages = [page for sheet in sheets for page in sheet.pages]
            current = [
                job.place(name)
                for name in (*tables, *pages, *[SHARED_PALETTE] * self._shares_palette)
            ]
            remove_stale(earlier, current, job.inputs)
            write_record(record, None, stem, current, {})

    def _fit_palette(
        self,
        job: Job,
        settings: Settings,
        executor: Executor | None,
        jobs: int,
        progress: Callable[[int], object],
    ) -> Palette:
        """Fit one palette to all the inputs, or load it if no input or setting has changed."""
        import hashlib

        digest = hashlib.sha256()
        for item in self.plan.items:
            digest.update(
                json.dumps([item.name, item.problem, job.key(item)]).encode()
                + (item.content or b"")
            )
        path = job.place(SHARED_PALETTE)
        record = Path(job.place(STATE_FOLDER, "shared-palette"))
        if (
            job.keeps_records
            and not job.force
            and read_record(record, digest.hexdigest(), path) is not None
        ):
            return Palette.load(path)
        from segmode.palettes.pooling import SummaryPool

        pool = SummaryPool()
        with closing(dispatch(job.summarize, self.plan.items, executor, jobs)) as summaries:
            for done, summary in enumerate(summaries, 1):
                # A failure is reported when it recurs in the second pass.
                if isinstance(summary, ColorSummary):
                    pool.add(summary)
                progress(done)
        from segmode.api import pooled_palette

        palette = pooled_palette(pool, settings)
        if job.kinds:
            palette.save(path)
        if job.keeps_records:
            write_record(record, digest.hexdigest(), path, [path], {})
        return palette

    def _remove_partial_files(self) -> None:
        for folder in {"", *(os.path.dirname(item.name) for item in self.plan.items)}:
            remove_partial_files(Path(self.job.place(folder)))
            remove_partial_files(Path(self.job.place(STATE_FOLDER, folder)))


def _folder_named(source: object) -> str | None:
    return (
        os.fspath(source)
        if isinstance(source, str | os.PathLike) and os.path.isdir(source)
        else None
    )
