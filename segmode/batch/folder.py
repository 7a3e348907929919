"""The public call on many files."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor

from segmode._text import printable
from segmode.batch.report import Report
from segmode.batch.run import Progress, Request, Run
from segmode.color.spaces import SpaceName
from segmode.errors import InputError
from segmode.io.read.images import ImageSource
from segmode.options import ColorList, PaletteSource, given_options
from segmode.results.formats import Kinds
from segmode.settings import MAX_PIXELS, Count, Method, Polarity, Rectangle

PathLike = str | os.PathLike[str]


def segment_folder(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    smooth: bool = False,
    regions: Count | None = None,
    objects: bool = False,
    diameter: float | None = None,
    polarity: Polarity = "auto",
    min_area: Count = "auto",
    max_area: int | None = None,
    clear_border: bool = False,
    labels: ImageSource | None = None,
    split: bool = True,
    scale: float | None = None,
    unit: str = "mm",
    shared_palette: bool = False,
    mask: ImageSource | None = None,
    save: Kinds | None = None,
    force: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Report:
    """Segment every image under `source`, and mirror its tree under `output`.

    `source` may also be a list of folders and files. A bad file gets an error in the report, and
    the run goes on; a failure to write raises. Inputs that an earlier run finished are skipped.

    Args:
        regions: A count or "auto", for connected regions instead of colours.
        objects: Find and measure objects, with the options of `segment_objects`.
        labels: With `objects`, one label map for all the images, or a folder of maps with their names.
        shared_palette: Fit one palette on all the images, and apply it to each.
        mask: One mask for all the images, or a folder of masks with their names.
        save: The kinds that `--save` takes. The default is "default,sheet".
        force: Do finished inputs again.
        jobs: How many images are worked on at a time. The default is one for each core.
        executor: Where to run. Its workers need the same files; set `jobs` to their number.
        progress: Called with the steps done and the steps in all.

    The other options are those of `segment`. Time grows with the pixels; memory only with `jobs`.

    Returns:
        A `Report`: a sequence with an `Outcome` for each input, in name order.

    Example:
        >>> report = segment_folder("images", "results", colors=4)
        >>> len(report), report.failed
        (5, [])
    """
    options = given_options(segment_folder, locals())
    paths = (
        [os.fspath(source)]
        if isinstance(source, str | os.PathLike)
        else [os.fspath(path) for path in source]
    )
    if isinstance(source, str | os.PathLike) and not os.path.exists(source):
        raise InputError(f"{printable(source)}: no such folder; check the path")
    # Only the command reads stdin.
    paths = [os.path.join(os.curdir, path) if path == "-" else path for path in paths]
    run = Run(
        paths,
        os.fspath(output),
        Request(shared_palette, mask, save, force, jobs, objects, labels),
        options,
    )
    outcomes = tuple(run.outcomes(progress or (lambda _done, _steps: None), executor))
    return Report(outcomes, run.plan.passed_over, run.palette)
