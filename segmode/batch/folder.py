"""The public call on many files."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import Unpack

from segmode._text import printable
from segmode.api import Options
from segmode.batch.report import Report
from segmode.batch.run import Progress, Run
from segmode.errors import InputError
from segmode.files.reading import ImageSource
from segmode.results.kinds import Kinds
from segmode.settings import Count

PathLike = str | os.PathLike[str]


def segment_folder(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    regions: Count | None = None,
    shared_palette: bool = False,
    mask: ImageSource | None = None,
    save: Kinds | None = None,
    force: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Report:
    """Segment every image under `source`, and mirror its tree under `output`.

    `source` may also be a list of folders and files. A bad file gets an error in the report, and
    the run goes on; a failure to write raises. Inputs that an earlier run finished are skipped.

    Args:
        regions: A count or "auto", for connected regions instead of colours.
        shared_palette: Fit one palette on all the images, and apply it to each.
        mask: One mask for all the images, or a folder of masks with their names.
        save: The kinds that `--save` takes. The default is "default,sheet".
        force: Do finished inputs again.
        jobs: How many images are worked on at a time. The default is one for each core.
        executor: Where to run. Its workers need the same files; set `jobs` to their number.
        progress: Called with the steps done and the steps in all.
        options: Those of `segment`.
    """
    paths = [os.fspath(source)] if isinstance(source, str | os.PathLike) else [os.fspath(path) for path in source]
    if isinstance(source, str | os.PathLike) and not os.path.exists(source):
        raise InputError(f"{printable(source)}: no such folder; check the path")
    paths = [os.path.join(os.curdir, path) if path == "-" else path for path in paths]  # only the command reads stdin
    run = Run(
        paths, os.fspath(output), regions=regions, shared_palette=shared_palette, mask=mask, save=save, force=force,
        jobs=jobs, **options,
    )  # fmt: skip
    outcomes = tuple(run.outcomes(progress or (lambda _done, _steps: None), executor))
    return Report(outcomes, run.plan.passed_over, run.palette)
