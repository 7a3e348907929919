"""Writing the files that describe a whole run, and keeping them in step with its results."""

import json
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from pathlib import Path

from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.batch.job import Job
from segmode.batch.outputs import summary
from segmode.batch.outputs.records import Record
from segmode.batch.outputs.summary import Writer
from segmode.batch.planning import Item, Plan
from segmode.batch.storage.destinations import Destination
from segmode.errors import OutputError
from segmode.modes import mode_of
from segmode.results.formats import ANNOTATIONS

SHARED_PALETTE = "shared-palette.json"
_TABLES = summary.SUMMARY, summary.OBJECTS, summary.COUNTS


def run_digest(job: Job, items: Sequence[Item]) -> str:
    """A checksum of everything that the results of all the `items` depend on."""
    import hashlib

    digest = hashlib.sha256()
    for item in items:
        fields = item.name, item.problem, job.key(item)
        digest.update(json.dumps(fields).encode() + (item.content or b""))
    return digest.hexdigest()


@contextmanager
def whole_run_writers(
    job: Job, plan: Plan, destination: Destination, *, shares_palette: bool
) -> Iterator[list[Writer]]:
    """Yield the writers of the tables and the contact sheet, which each receive every outcome.

    Afterwards, remove the files that describe an earlier run of other work. If this run only redoes
    some images of an earlier one, the tables of that run are updated instead.
    """
    if job.kinds and not plan.has_folders and destination.holds(summary.SUMMARY):
        from segmode.batch.outputs.updating import earlier_sources

        if sources := earlier_sources(destination, plan.items):
            with _updating(job, destination, sources) as writers:
                yield writers
            return
    if not (job.keeps_records or "sheet" in job.kinds):
        yield []
        return
    record = Record(destination, "run", "")
    key = {"inputs": run_digest(job, plan.items), "shares_palette": shares_palette}
    with destination.staging() as folder:
        files = _table_writers(job, Path(folder))
        if ANNOTATIONS.keys() & job.kinds:
            from segmode.batch.outputs.annotations import annotation_writers

            noun = mode_of(job.settings).noun
            files |= annotation_writers(job.kinds, Path(folder), noun, lambda x: _read(job, x))
        sheets = []
        if "sheet" in job.kinds:
            from segmode.batch.outputs.sheet import ContactSheet

            sheets.append(ContactSheet(folder, len(plan.items), job.settings.seeks_objects))
        with ExitStack() as stack:
            yield [*map(stack.enter_context, files.values()), *(sheet.add for sheet in sheets)]
        outputs = [*files, *(page for sheet in sheets for page in sheet.pages)]
        record.retract()
        destination.publish(folder, outputs)
        if job.keeps_records:
            # The shared palette has a record of its own.
            record.intact.pop(SHARED_PALETTE, None)
            record.replace(key, folder, outputs, {})
            for name in (
                ()
                if shares_palette
                else Record(destination, "shared-palette", SHARED_PALETTE).intact
            ):
                destination.remove(name)


def _table_writers(job: Job, folder: Path) -> dict[str, AbstractContextManager[Writer]]:
    tables: dict[str, AbstractContextManager[Writer]] = {
        summary.SUMMARY: summary.summary_writer(folder)
    }
    if job.settings.seeks_objects:
        tables[summary.OBJECTS] = summary.objects_writer(folder, job.settings)
        tables[summary.COUNTS] = summary.counts_writer(folder)
    return tables


def _read(job: Job, name: str) -> bytes:
    """Read a result that may be newer than the listing of the destination."""
    if (content := job.destination.read(name)) is None:
        path = printable(job.destination.shown_path(name))
        raise OutputError(f"{path} has vanished during the run; run it again")
    return content


@contextmanager
def _updating(
    job: Job, destination: Destination, sources: dict[str, str]
) -> Iterator[list[Writer]]:
    """Write this run's tables aside, and put their rows in the place of the earlier ones."""
    import tempfile

    from segmode.batch.outputs.updating import merge_table

    with tempfile.TemporaryDirectory(prefix="segmode-") as aside:
        with ExitStack() as stack:
            yield [stack.enter_context(x) for x in _table_writers(job, Path(aside)).values()]
        with destination.updating(), destination.staging() as folder:
            record = Record(destination, "run", "")
            others = [x for x in record.intact if x not in (*_TABLES, SHARED_PALETTE)]
            tables = [x for x in _TABLES if destination.holds(x)]
            for name in tables:
                merge_table(_read(job, name), Path(aside, name), sources, Path(folder, name))
            destination.publish(folder, tables)
            record.key = key = {"inputs": None}
            record.replace(key, folder, tables, {})
    if others:
        notify(
            f"{summary.SUMMARY} is updated, but {printable(', '.join(others[:3]))} in "
            f"{printable(destination.shown)} still shows the earlier result; only a run on the whole folder rewrites it"
        )
