"""The command's flags and exit status. Nothing heavy is imported until they are parsed."""

import os
import sys
import warnings
from contextlib import ExitStack, closing
from typing import Annotated, Any

import typer
from typer import Argument, Option

import segmode
from segmode._text import printable
from segmode.errors import InputError, SegmodeError
from segmode.results.kinds import SUFFIXES

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"segmode {segmode.__version__}")
        raise typer.Exit


@app.command(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
def segment_image(
    paths: Annotated[list[str], Argument(metavar="PATH...", help="Images, folders, or - for standard input.")],
    output: Annotated[str, Option("-o", "--output", metavar="DIR", help="The folder for results.")] = "segmented",
    colors: Annotated[
        str | None, Option("-k", "--colors", metavar="N|auto", help="How many colours, from 1 to 255.  [default: 6]")
    ] = None,
    regions: Annotated[str | None, Option(metavar="N|auto", help="Find connected regions instead of colours.")] = None,
    palette: Annotated[
        str | None, Option(metavar="FILE|COLORS", help="Apply these colours: our JSON, a .gpl, or a list of hex codes.")
    ] = None,
    shared_palette: Annotated[bool, Option("--shared-palette", help="Fit one palette for all the images.")] = False,
    save: Annotated[
        list[str] | None,
        Option(
            metavar="KIND,...",
            help=f"What to write: {', '.join(SUFFIXES)}; or default, all or none.  "
            "[default: segmented,labels,palette, and sheet for folders]",
        ),
    ] = None,
    as_json: Annotated[bool, Option("--json", help="Print one line of JSON for each input.")] = False,
    mask: Annotated[str | None, Option(metavar="FILE|DIR", help="Use only the pixels that are white in this.")] = None,
    rectangle: Annotated[str | None, Option(metavar="X,Y,W,H", help="Use only the pixels in this.")] = None,
    ignore: Annotated[
        list[str] | None, Option(metavar="COLOR,...", help="Leave out these colours, or the 'background'.")
    ] = None,
    tolerance: Annotated[
        float | None, Option(metavar="DE", help="How near a colour --ignore reaches.  [default: 5]")
    ] = None,
    frame: Annotated[int | None, Option(metavar="N", help="Which frame to read, from 0.")] = None,
    stretch: Annotated[bool, Option("--stretch", help="Scale 16-bit and float data by their own range.")] = False,
    max_pixels: Annotated[int | None, Option(metavar="N", help="Refuse larger images.  [default: 300000000]")] = None,
    jobs: Annotated[
        int | None, Option("-j", "--jobs", metavar="N", min=1, help="Cores to use.  [default: all]")
    ] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    force: Annotated[bool, Option("--force", help="Do finished inputs again.")] = False,
    method: Annotated[str | None, Option(metavar="refined|paper", help="The recipe.  [default: refined]")] = None,
    space: Annotated[str | None, Option(metavar="lab|rgb", help="The colour space.  [default: lab]")] = None,
    centers: Annotated[int | None, Option(metavar="N", help="Quantize to this many points.  [default: 100]")] = None,
    separability: Annotated[
        float | None, Option(metavar="0..1", help="Merge peaks less apart.  [default: 0.5]")
    ] = None,
    coverage: Annotated[
        float | None, Option(metavar="0..1", help="Merge peaks outside this share.  [default: 0.95]")
    ] = None,
    _version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Split images by colour or into regions, print their palettes, and save the results."""
    options = {
        "colors": _number(colors), "regions": _number(regions), "palette": palette, "shared_palette": shared_palette,
        "save": save, "mask": mask, "rectangle": rectangle and tuple(map(_number, rectangle.split(","))),
        "ignore": ignore, "tolerance": tolerance, "frame": frame, "stretch": stretch, "max_pixels": max_pixels,
        "force": force, "method": method, "space": space, "centers": centers, "separability": separability,
        "coverage": coverage,
    }  # fmt: skip
    given = {name: value for name, value in options.items() if value is not None}
    try:
        status = _run(paths, output, given, scheduler, jobs, as_json)
    except SegmodeError as error:
        status = _complain(error, FAILED)
    except KeyboardInterrupt:
        status = _complain("interrupted; run it again to go on from here", INTERRUPTED)
    raise typer.Exit(status)


def _run(
    paths: list[str], output: str, options: dict[str, Any], scheduler: str | None, jobs: int | None, as_json: bool
) -> int:
    from segmode.batch.executors import dask_executor
    from segmode.batch.run import Run
    from segmode.cli.terminal import Terminal

    try:
        run = Run(paths, output, **options)
    except InputError as error:
        return _complain(error, WRONG_USAGE)
    if not run.plan.items:
        return _complain(f"found no images in {printable(', '.join(paths))}; check the path", FAILED)
    with ExitStack() as stack:
        executor, threads = (None, None) if scheduler is None else stack.enter_context(dask_executor(scheduler))
        terminal = stack.enter_context(closing(Terminal(as_json)))
        for outcome in stack.enter_context(closing(run.outcomes(executor, jobs or threads, terminal.show_progress))):
            terminal.show(outcome)
    terminal.conclude(run.plan.passed_over, output if run.job.kinds else None)
    return FAILED if terminal.failed else 0


def _number(text: str | None) -> int | str | None:
    return int(text) if text and text.strip().isdecimal() else text


def _complain(cause: object, status: int) -> int:
    print(f"error: {cause}", file=sys.stderr)
    return status


def main() -> None:
    """Run the command."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads would only spin beside ours
    warnings.filterwarnings("ignore", module="PIL")  # about metadata; damage that matters is an error
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    app(prog_name="segment-image")
