"""A run over many files, from its plan to its summaries."""

import os
import sys
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import replace
from functools import partial
from threading import Semaphore
from typing import Any

from segmode._checks import whole
from segmode._runtime.notices import notify
from segmode._runtime.threads import thread_count
from segmode.batch.cluster import with_health_check
from segmode.batch.dispatch import dispatch
from segmode.batch.executors import local_executor, network_threads
from segmode.batch.job import Job
from segmode.batch.outputs.whole_run import whole_run_writers
from segmode.batch.planning import Item, make_plan
from segmode.batch.report import Outcome
from segmode.batch.request import Request, destination_at, job_for, matched_folders
from segmode.batch.storage.locations import is_url, plain_path
from segmode.modes import mode_of
from segmode.options import FILE_OPTIONS
from segmode.results.palette import Palette

Progress = Callable[[int, int], object]  # steps done, and steps in all


class Run:
    """The constructor checks the options and lists the inputs; `outcomes` does the work."""

    def __init__(
        self, paths: Sequence[str], output: str, request: Request, options: Mapping[str, Any]
    ) -> None:
        self._jobs = None if request.jobs is None else whole("jobs", request.jobs)
        self._request = request
        self.palette: Palette | None = None
        paths, output = [plain_path(path) for path in paths], plain_path(output)
        given = request.mask, request.labels, request.strokes, *map(options.get, FILE_OPTIONS)
        named = [os.fspath(x) for x in given if isinstance(x, str | os.PathLike)]
        self.job = job_for(request, options, destination_at(output, named))
        formats = mode_of(self.job.settings).outputs
        suffixes = [formats.suffixes[kind] for kind in self.job.kinds]
        self.plan = make_plan(paths, output, suffixes, *matched_folders(request), named)
        kinds = self.job.kinds + ("sheet",) * (request.save is None and self.plan.has_folders)
        keeps_records = bool(kinds) and (self.plan.has_folders or len(self.plan.items) > 1)
        self.job = replace(self.job, kinds=kinds, keeps_records=keeps_records)
        unmasked = sum(x.mask is None and x.problem is None for x in self.plan.items)
        if request.allow_missing_masks and unmasked == len(self.plan.items) > 0:
            notify("no mask matches any image, so all are used whole; check the masks' names")

    def narrow(self, items: list[Item], job: Job) -> None:
        """Do only these `items`, as `job` says."""
        self.plan = replace(self.plan, items=items)
        self.job = job

    def outcomes(
        self, progress: Progress, executor: Executor | None, workers: int | None = None
    ) -> Generator[Outcome, None, None]:
        """Each input's outcome, in order. `workers` is how many the executor has, if that is known."""
        items = self.plan.items
        if not items:
            return
        shares_palette = self._request.shared_palette
        steps = len(items) * (1 + shares_palette)
        with ExitStack() as stack:
            stack.callback(_close_archives)
            destination = self.job.destination
            if self.job.kinds:
                stack.enter_context(destination.locked(is_exclusive=self.job.keeps_records))
                destination = destination.listed()
                items = [x._replace(destination=destination.narrowed(x.name)) for x in items]
            if self.job.keeps_records:
                stack.callback(destination.remove_partial_files, [x.name for x in items])
            writers = stack.enter_context(
                whole_run_writers(self.job, self.plan, destination, shares_palette=shares_palette)
            )
            job, executor, jobs = stack.enter_context(self._workers(executor, workers))
            if shares_palette:
                from segmode.batch.shared_palette import fit_shared_palette

                summaries = partial(dispatch, job.summarize, items, executor, jobs)
                self.palette = fit_shared_palette(
                    job, items, destination, summaries, lambda done: progress(done, steps)
                )
                colors = tuple(swatch.hex for swatch in self.palette)
                job = replace(job, settings=replace(job.settings.palette_settings, palette=colors))
            outcomes = stack.enter_context(closing(dispatch(job.segment, items, executor, jobs)))
            for index, outcome in enumerate(outcomes):
                for write in writers:
                    write(items[index].name, outcome)
                progress(steps - len(items) + index + 1, steps)
                yield outcome

    @contextmanager
    def _workers(
        self, executor: Executor | None, workers: int | None
    ) -> Iterator[tuple[Job, Executor | None, int]]:
        """Yield the job as its workers get it, their executor, and how many tasks they take at a time."""
        items = self.plan.items
        cores = self._jobs or workers or thread_count()
        jobs = min(cores, len(items))
        if executor is not None:
            yield replace(self.job, threads=1), with_health_check(executor), jobs
            return
        job = replace(self.job, threads=cores // jobs)
        files = (x for item in items for x in (item.stored, item.mask, item.labels))
        if job.destination.is_remote or any(is_url(getattr(x, "shown", None)) for x in files):
            with network_threads(jobs) as (executor, threads):
                yield replace(job, processor=Semaphore(jobs)), executor, threads
            return
        with local_executor(
            jobs, partial(job.warm_up, self._request.labels is not None)
        ) as executor:
            yield job, executor, jobs


def _close_archives() -> None:
    if archives := sys.modules.get("segmode.batch.storage.archives"):
        archives.close_archives()
