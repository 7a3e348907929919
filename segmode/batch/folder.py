"""The public call on many files."""

import os
from collections.abc import Iterable
from concurrent.futures import Executor
from typing import TYPE_CHECKING

from segmode._text import printable
from segmode.batch.report import Report
from segmode.batch.request import Request
from segmode.batch.run import Progress, Run
from segmode.batch.storage.locations import is_url
from segmode.color.notation import RGB
from segmode.color.space_names import SpaceName
from segmode.errors import InputError
from segmode.io.read.images import ImageSource
from segmode.options import ColorList, PaletteSource, document_options, given_options
from segmode.results.formats import Kinds
from segmode.settings import MAX_PIXELS, Count, Marker, Method, Polarity, Rectangle, Scale

if TYPE_CHECKING:
    from segmode.results.classes import Classes

PathLike = str | os.PathLike[str]


@document_options
def segment_folder(
    source: PathLike | Iterable[PathLike],
    output: PathLike,
    *,
    colors: Count = 6,
    palette: PaletteSource | None = None,
    choose_from: PaletteSource | None = None,
    smooth: bool = False,
    classes: "Classes | PathLike | None" = None,
    strokes: PathLike | None = None,
    regions: Count | None = None,
    objects: bool = False,
    diameter: float | None = None,
    polarity: Polarity = "auto",
    min_area: Count = "auto",
    max_area: int | None = None,
    clear_border: bool = False,
    labels: ImageSource | None = None,
    split: bool = True,
    scale: Scale | None = None,
    unit: str = "mm",
    marker: Marker | RGB | None = None,
    marker_size: float | None = None,
    shared_palette: bool = False,
    mask: ImageSource | None = None,
    allow_missing_masks: bool = False,
    save: Kinds | None = None,
    force: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
    rectangle: Rectangle | None = None,
    ignore: ColorList | None = None,
    tolerance: float = 5.0,
    neutral: Rectangle | None = None,
    color_card: bool = False,
    card_reference: PaletteSource | None = None,
    frame: int | None = None,
    stretch: bool = False,
    max_pixels: int = MAX_PIXELS,
    method: Method = "refined",
    space: SpaceName = "lab",
    centers: int = 100,
    separability: float = 0.5,
    coverage: float = 0.95,
) -> Report:
    """Segment every image in a folder, and mirror its tree in an output folder.

    A bad file gets an error in the report, and the run goes on. Inputs that an earlier run
    finished are skipped. Time grows with the pixels, and memory only with `jobs`.

    Parameters
    ----------
    source : path or iterable of paths
        A folder, a zip archive or an fsspec URL, or a list of these and of files.
    output : path
        The folder or the fsspec URL for the results.
    objects : bool, default False
        Find and measure objects, as `segment_objects` does.
    regions : int or "auto", optional
        Find connected regions instead of colours, as `segment_regions` does.
    labels : path or array, optional
        With `objects`, one label map for all the images, or a folder of maps with their names.
    strokes : path, optional
        Spread strokes, as `segment_strokes` does: one file for all the images, or a folder of files
        with their names.
    shared_palette : bool, default False
        Fit one palette to all the images, and apply it to each.
    mask : path or array, optional
        One mask for all the images, or a folder of masks with their names.
    allow_missing_masks : bool, default False
        Use the whole of an image that has no mask in the folder, instead of failing it.
    save : str or iterable of str, optional
        The kinds of file to write, as for `--save`. The default is "default,sheet".
    force : bool, default False
        Process finished inputs again.
    jobs : int, optional
        How many images are processed at a time. The default is one for each core.
    executor : concurrent.futures.Executor or Dask client, optional
        Where to run. Its workers must see the same files or store; set `jobs` to their number.
    progress : callable, optional
        It is called with the number of steps done and the total number of steps.
    {options}

    Returns
    -------
    Report
        A sequence with an `Outcome` for each input, in name order.

    Raises
    ------
    SegmodeError
        If an option cannot be used, or a result cannot be written.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> from PIL import Image
    >>> with TemporaryDirectory() as folder:
    ...     Image.new("RGB", (8, 8), "teal").save(Path(folder, "a.png"))
    ...     report = segment_folder(folder, Path(folder, "results"))
    >>> report[0].palette, report.failed
    (Palette(#008080 100.0%), [])
    """
    options = given_options(segment_folder, locals())
    is_one = isinstance(source, str | bytes | os.PathLike) or not isinstance(source, Iterable)
    paths = [_path_in(item) for item in ([source] if is_one else source)]  # type: ignore[union-attr]
    if is_one and not (is_url(paths[0]) or os.path.exists(paths[0])):
        raise InputError(f"{printable(paths[0])}: no such folder; check the path")
    # Only the command takes "-" for standard input. Here it is the name of a file.
    paths = [os.path.join(os.curdir, path) if path == "-" else path for path in paths]
    run = Run(
        paths,
        _path_in(output),
        Request(
            shared_palette, mask, save, force, jobs, objects, labels, strokes, allow_missing_masks
        ),
        options,
    )
    outcomes = tuple(run.outcomes(progress or (lambda _done, _steps: None), executor))
    return Report(outcomes, run.plan.passed_over, run.palette)


def _path_in(value: object) -> str:
    if isinstance(value, str | os.PathLike) or (
        isinstance(value, bytes) and b"\0" not in value and os.path.exists(value)
    ):
        return os.fsdecode(value)
    raise InputError(
        f"segment_folder takes paths, not {type(value).__name__}; for images in memory, call segment on each"
    )
