"""The command's flags, as a typer application. Those that are given become a run's options, under the same names."""

import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Any, get_args

import typer

import segmode
from segmode._text import printable
from segmode.errors import InputError
from segmode.results.formats import ALL_KINDS

_FIND = "What to find"
_OBJECTS = "Objects"
_OUTPUT = "Output"
_PIXELS = "Which pixels count"
_READING = "Reading"
_MANY = "Many files"
_METHOD = "The method"
_EXAMPLES = {
    "photo.jpg": "six colours",
    "logo.png -k auto --save css": "a graphic's own colours",
    "photo.jpg --regions auto": "connected regions",
    "seeds.jpg --objects": "a row for each thing on a backdrop",
    "photos -o results": "a whole folder",
    "results --find teal": "its images by colour",
}
_EPILOG = "\n\n".join(
    [
        "[bold]Examples[/bold]",
        *(f"[cyan]segment-image {line}[/cyan] for {what}" for line, what in _EXAMPLES.items()),
        f"[bold]Kinds to save:[/bold] {', '.join(ALL_KINDS)}; or default, all or none.",
    ]
)

app = typer.Typer(rich_markup_mode="rich", context_settings={"help_option_names": ["-h", "--help"]})


def _option(panel: str, metavar: str, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False
    )


def _switch(panel: str, name: str, text: str) -> Any:
    return typer.Option(name, metavar=" ", help=text, rich_help_panel=panel, show_default=False)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"segmode {segmode.__version__}")
        raise typer.Exit


# Numbers are taken as text, and left to each option's own check, which knows what it takes.
Text = str | None
Texts = list[str] | None
_NUMBERS = {
    "colors",
    "regions",
    "tolerance",
    "frame",
    "max_pixels",
    "jobs",
    "centers",
    "separability",
    "coverage",
    "diameter",
    "min_area",
    "max_area",
    "scale",
}
_NUMBER_LISTS = {"rectangle", "neutral"}


@app.command(epilog=_EPILOG)
def segment_image(
    *,
    paths: Annotated[
        Texts, typer.Argument(metavar="PATH", help="An image, a folder, or - for standard input.")
    ] = None,
    colors: Annotated[
        Text,
        _option(_FIND, "N|auto", "How many colours, from 1 to 255 (default 6).", "-k", "--colors"),
    ] = None,
    smooth: Annotated[
        bool, _switch(_FIND, "--smooth", "Labels that hang together and follow edges.")
    ] = False,
    palette: Annotated[
        Text,
        _option(_FIND, "FILE|COLORS", "Apply a palette file, or a list of colours.", "--palette"),
    ] = None,
    shared_palette: Annotated[
        bool, _switch(_FIND, "--shared-palette", "Fit one palette for all the images.")
    ] = False,
    regions: Annotated[
        Text, _option(_FIND, "N|auto", "Connected regions instead of colours.", "--regions")
    ] = None,
    objects: Annotated[
        bool, _switch(_OBJECTS, "--objects", "Find and measure the things on a backdrop.")
    ] = False,
    diameter: Annotated[
        Text, _option(_OBJECTS, "PIXELS", "The typical object's size, as a hint.", "--diameter")
    ] = None,
    polarity: Annotated[
        Text,
        _option(
            _OBJECTS,
            "light|dark",
            "The objects against their background (default auto).",
            "--polarity",
        ),
    ] = None,
    min_area: Annotated[
        Text, _option(_OBJECTS, "N|auto", "Drop objects of fewer pixels.", "--min-area")
    ] = None,
    max_area: Annotated[
        Text, _option(_OBJECTS, "N", "Drop objects of more pixels.", "--max-area")
    ] = None,
    clear_border: Annotated[
        bool, _switch(_OBJECTS, "--clear-border", "Drop objects that touch the image's edge.")
    ] = False,
    labels: Annotated[
        Text,
        _option(
            _OBJECTS,
            "FILE|DIR",
            "Measure this label map, or the map of the same name, instead of finding objects.",
            "--labels",
        ),
    ] = None,
    no_split: Annotated[
        bool, _switch(_OBJECTS, "--no-split", "Leave things that touch as one.")
    ] = False,
    scale: Annotated[
        Text, _option(_OBJECTS, "PIXELS", "Pixels to a unit, for real sizes.", "--scale")
    ] = None,
    unit: Annotated[Text, _option(_OBJECTS, "NAME", "That unit (default mm).", "--unit")] = None,
    output: Annotated[
        str,
        _option(_OUTPUT, "DIR", "The folder for results (default segmented).", "-o", "--output"),
    ] = "segmented",
    save: Annotated[
        Texts,
        _option(
            _OUTPUT,
            "KIND,...",
            "Default: segmented,labels,palette; for folders also sheet.",
            "--save",
        ),
    ] = None,
    json: Annotated[
        bool, _switch(_OUTPUT, "--json", "Print one line of JSON for each input.")
    ] = False,
    quiet: Annotated[
        bool,
        typer.Option(
            "-q",
            "--quiet",
            metavar=" ",
            help="Print only errors, notices, doubts and --json.",
            rich_help_panel=_OUTPUT,
        ),
    ] = False,
    mask: Annotated[
        Text,
        _option(
            _PIXELS,
            "FILE|DIR",
            "Those that are white in this, or in the mask of the same name.",
            "--mask",
        ),
    ] = None,
    rectangle: Annotated[Text, _option(_PIXELS, "X,Y,W,H", "Those in this.", "--rectangle")] = None,
    ignore: Annotated[
        Texts,
        _option(_PIXELS, "COLOR,...", "Not these colours, or not the 'background'.", "--ignore"),
    ] = None,
    tolerance: Annotated[
        Text,
        _option(_PIXELS, "DE", "How far --ignore reaches, in delta E (default 5).", "--tolerance"),
    ] = None,
    neutral: Annotated[
        Text, _option(_READING, "X,Y,W,H", "Balance the colours so that this is grey.", "--neutral")
    ] = None,
    frame: Annotated[Text, _option(_READING, "N", "Which frame, from 0.", "--frame")] = None,
    stretch: Annotated[
        bool, _switch(_READING, "--stretch", "Scale 16-bit and float data by their own range.")
    ] = False,
    max_pixels: Annotated[
        Text, _option(_READING, "N", "Refuse larger images (default 300000000).", "--max-pixels")
    ] = None,
    find: Annotated[
        Texts,
        _option(
            _MANY, "COLOR,...|FILE", "Rank the images by these colours, or this image's.", "--find"
        ),
    ] = None,
    jobs: Annotated[
        Text, _option(_MANY, "N", "How many cores to use (default all).", "-j", "--jobs")
    ] = None,
    scheduler: Annotated[
        Text, _option(_MANY, "ADDRESS", "Run on this Dask cluster.", "--scheduler")
    ] = None,
    force: Annotated[bool, _switch(_MANY, "--force", "Do finished inputs again.")] = False,
    method: Annotated[
        Text, _option(_METHOD, "refined|paper", "The recipe (default refined).", "--method")
    ] = None,
    space: Annotated[
        Text, _option(_METHOD, "lab|rgb", "The colour space (default lab).", "--space")
    ] = None,
    centers: Annotated[
        Text, _option(_METHOD, "N", "Quantize to this many points (default 100).", "--centers")
    ] = None,
    separability: Annotated[
        Text,
        _option(
            _METHOD, "0..1", "Merge peaks that are less apart (default 0.5).", "--separability"
        ),
    ] = None,
    coverage: Annotated[
        Text,
        _option(
            _METHOD, "0..1", "Merge the peaks outside this share (default 0.95).", "--coverage"
        ),
    ] = None,
    compile: Annotated[
        bool,
        typer.Option(
            "--compile", metavar=" ", help="Compile the kernels of an editable install, and stop."
        ),
    ] = False,
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            metavar=" ",
            callback=_show_version,
            is_eager=True,
            help="Show the version.",
        ),
    ] = False,
) -> dict[str, Any]:
    """Split images by colour, into regions or into objects, print their palettes, and save the results."""
    flags = dict(locals())
    given = {name: _converted(name, x) for name, x in flags.items() if x not in (None, False, [])}
    return given | {"split": False} if no_split else given


def parse_flags(arguments: Sequence[str]) -> dict[str, Any] | int:
    """The flags that are given; or an exit status, if there is nothing more to do, as after --help."""
    if (values := _read_plainly(arguments)) is not None:
        return segment_image(**values)
    end = [*arguments, "--"].index("--")
    spelled = [re.sub(r"^(-[koj])=(?=.)", r"\1", argument) for argument in arguments[:end]]
    try:
        flags: dict[str, Any] | int = app(
            [*spelled, *arguments[end:]], prog_name="segment-image", standalone_mode=False
        )
    except typer.TyperException as error:
        raise InputError(
            f"{printable(error.format_message()).rstrip('.')}; see segment-image --help"
        ) from None
    return flags


def _read_plainly(arguments: Sequence[str]) -> dict[str, Any] | None:
    """The values of a line of only paths, switches and `--flag value` pairs; None for any other.

    typer's own parser loads pydantic, which would add a fifth to the time of a small image and
    10 MB to its memory. It is left to handle help, mistakes and the other spellings.
    """
    declared: dict[str, tuple[str, Any]] = {}
    for name, hint in segment_image.__annotations__.items():
        if name not in ("paths", "version", "return"):
            kind, option = get_args(hint)
            declared |= dict.fromkeys((option.default, *option.param_decls), (name, kind))
    values: dict[str, Any] = {}
    words = iter(arguments)
    for word in words:
        if word == "-" or not word.startswith("-"):
            values.setdefault("paths", []).append(word)
        elif word not in declared:
            return None
        elif (flag := declared[word])[1] is bool:
            values[flag[0]] = True
        elif (value := next(words, "-")).startswith("-"):
            return None
        else:
            values[flag[0]] = [*values.get(flag[0], []), value] if flag[1] == Texts else value
    # Shell completion calls the command with no arguments.
    return values if "paths" in values else None


def _converted(name: str, value: Any) -> Any:
    if name in _NUMBER_LISTS:
        return tuple(map(_number, value.split(",")))
    return _number(value) if name in _NUMBERS else value


def _number(text: str) -> int | float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
