"""The flags as a typer application, which provides help, shell completion and usage errors."""

import re
from collections.abc import Callable, Sequence
from inspect import Parameter, Signature
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import segmode
from segmode._text import printable
from segmode.cli.flags import FLAGS, Flag
from segmode.errors import InputError

_EXAMPLES = {
    "photo.jpg": "Find six colours.",
    "logo.png -k auto --save vector": "Trace a graphic in its own colours.",
    "photo.jpg --regions auto": "Find connected regions.",
    "seeds.jpg --objects": "Count and measure objects.",
    "photo.jpg --paint": "Segment by painting strokes.",
    "photos -o results": "Process a whole folder.",
    "results --find teal": "Search its results by colour.",
}
_EPILOG = "\n\n".join(
    [
        "[bold]Examples[/bold]",
        *(f"[cyan]segment-image {line}[/cyan]  {what}" for line, what in _EXAMPLES.items()),
    ]
)


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        """Give typer's own switches a blank placeholder, or --help would show their Python type."""
        parameters = super().get_params(ctx)
        for parameter in parameters:
            parameter.metavar = parameter.metavar or " "
        return parameters


def _segment_image(**values: Any) -> dict[str, Any]:
    """Split images by colour, into regions or into objects, print their palettes, and save the results.

    Each PATH is an image, a folder, a zip archive, a URL, or - for standard input.
    """
    return {name: value for name, value in values.items() if value not in (None, False, [])}


def _completer(choices: Sequence[str]) -> Callable[[str], list[str]]:
    def complete(incomplete: str) -> list[str]:
        """Complete the last of several values that commas separate."""
        earlier, comma, last = incomplete.rpartition(",")
        return [earlier + comma + choice for choice in choices if choice.startswith(last)]

    return complete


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
        autocompletion=_completer(flag.choices) if flag.choices else None,
    )
    return _parameter(flag.name, bool if flag.metavar is None else value_type, declaration)


def _make_app() -> typer.Typer:
    """typer reads a command's flags from its signature, so build that signature from `FLAGS`."""
    paths = typer.Argument(metavar="PATH", hidden=True)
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
    application.command("segment-image", cls=_Command, epilog=_EPILOG)(_segment_image)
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
