"""The flags as a typer application, which provides help, shell completion and usage errors."""

import re
from collections.abc import Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer

import segmode
from segmode._text import printable
from segmode.cli.flags import FLAGS, Flag
from segmode.errors import InputError
from segmode.results.formats import ALL_KINDS

_EXAMPLES = {
    "photo.jpg": "six colours",
    "logo.png -k auto --save css": "a graphic's own colours",
    "photo.jpg --regions auto": "connected regions",
    "seeds.jpg --objects": "a row of measurements for each object",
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


def _segment_image(**values: Any) -> dict[str, Any]:
    """Split images by colour, into regions or into objects, print their palettes, and save the results."""
    return {name: value for name, value in values.items() if value not in (None, False, [])}


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        print(f"segmode {segmode.__version__}")
        raise typer.Exit


def _parameter(name: str, kind: Any, declaration: Any) -> Parameter:
    default = False if kind is bool else None
    return Parameter(
        name, Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, declaration]
    )


def _flag_parameter(flag: Flag) -> Parameter:
    value_type = list[str] | None if flag.is_repeatable else str | None
    declaration = typer.Option(
        *flag.spellings,
        metavar=flag.metavar or " ",
        help=flag.help,
        rich_help_panel=flag.group,
        show_default=False,
    )
    return _parameter(flag.name, bool if flag.metavar is None else value_type, declaration)


def _make_app() -> typer.Typer:
    """typer reads a command's flags from its signature, so build that signature from `FLAGS`."""
    paths = typer.Argument(
        metavar="PATH", help="An image, a folder, a zip archive, a URL, or - for standard input."
    )
    version = typer.Option(
        "--version", metavar=" ", callback=_show_version, is_eager=True, help="Show the version."
    )
    parameters = [
        _parameter("paths", list[str] | None, paths),
        *map(_flag_parameter, FLAGS),
        _parameter("version", bool, version),
    ]
    _segment_image.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
    _segment_image.__annotations__ = {item.name: item.annotation for item in parameters}
    application = typer.Typer(
        rich_markup_mode="rich", context_settings={"help_option_names": ["-h", "--help"]}
    )
    application.command("segment-image", epilog=_EPILOG)(_segment_image)
    return application


app = _make_app()


def read_with_typer(arguments: Sequence[str]) -> dict[str, Any] | int:
    """Return the text of the given flags by name, or an exit status after --help and the like."""
    end = [*arguments, "--"].index("--")
    # typer would read the value of -k=3 as "=3".
    spelled = [re.sub(r"^(-[koj])=(?=.)", r"\1", argument) for argument in arguments[:end]]
    try:
        values: dict[str, Any] | int = app(
            [*spelled, *arguments[end:]], prog_name="segment-image", standalone_mode=False
        )
    except typer.TyperException as error:
        raise InputError(
            f"{printable(error.format_message()).rstrip('.')}; see segment-image --help"
        ) from None
    return values
