"""Fitting one palette to all the inputs of a run."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress

from segmode.api import pooled_palette
from segmode.batch.job import Job
from segmode.batch.outputs.records import Record
from segmode.batch.outputs.whole_run import SHARED_PALETTE, run_digest
from segmode.batch.planning import Item
from segmode.batch.storage.destinations import Destination
from segmode.errors import InputError
from segmode.io.read.palettes import parse_json
from segmode.palettes.pooling import SummaryPool
from segmode.palettes.summary import ColorSummary
from segmode.results.palette import Palette


def fit_shared_palette(
    job: Job,
    items: Sequence[Item],
    destination: Destination,
    summarize: Callable[[], Generator[object, None, None]],
    progress: Callable[[int], object],
) -> Palette:
    """Pool what `summarize` yields for each item, or load the palette if nothing has changed."""
    key = {"inputs": run_digest(job, items)}
    record = Record(destination, "shared-palette", SHARED_PALETTE) if job.keeps_records else None
    if record is not None and not job.force and record.is_for(key) and record.intact:
        with suppress(InputError):
            return Palette(*parse_json((destination.read(SHARED_PALETTE) or b"").decode()))
    pool = SummaryPool()
    with closing(summarize()) as summaries:
        for done, summary in enumerate(summaries, 1):
            # A failure is reported when it recurs in the second pass.
            if isinstance(summary, ColorSummary):
                pool.add(summary)
            progress(done)
    palette = pooled_palette(pool, job.settings.palette_settings)
    if job.kinds:
        with destination.staging() as folder:
            palette.save(os.path.join(folder, SHARED_PALETTE))
            destination.publish(folder, [SHARED_PALETTE])
            if record is not None:
                record.replace(key, folder, [SHARED_PALETTE], {})
    return palette
