"""The segment-image command."""

import json
import os
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Console
from rich.text import Text

from segmode._text import printable
from segmode.errors import SegmodeError
from segmode.pixels.settings import Settings

app = typer.Typer(add_completion=False)


@app.command()
def segment_image(
    paths: Annotated[list[Path], typer.Argument(help="Image files.")],
    output: Annotated[Path, typer.Option("-o", "--output", help="The folder for results.")] = Path("segmented"),
    colors: Annotated[str, typer.Option("-k", "--colors", help="1 to 255, or auto.")] = "6",
    method: Annotated[str, typer.Option(help="refined or paper.")] = "refined",
    as_json: Annotated[bool, typer.Option("--json", help="Print one line of JSON for each input.")] = False,
) -> None:
    """Split images by colour, and print their palettes."""
    from segmode.api import segment
    from segmode.files.atomic import write_atomically
    from segmode.files.palette_json import encode_palette, swatch_fields
    from segmode.files.png import encode_labels, encode_png

    try:
        settings = Settings(colors=int(colors) if colors.isdecimal() else colors, method=method)  # type: ignore[arg-type]
    except SegmodeError as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(2) from None
    base = os.path.commonpath([path.resolve().parent for path in paths])
    console, failed = Console(soft_wrap=True), False
    for path in paths:
        stem = output / path.resolve().relative_to(base)
        try:
            result = segment(path, colors=settings.colors, method=settings.method)
            files = {
                "segmented": f"{stem}.segmented.png",
                "labels": f"{stem}.labels.png",
                "palette": f"{stem}.palette.json",
            }
            write_atomically(Path(files["segmented"]), encode_png(result.render()))
            write_atomically(Path(files["labels"]), encode_labels(result.labels, result.palette._table))
            write_atomically(Path(files["palette"]), encode_palette(result.palette, settings))
        except SegmodeError as error:
            failed = True
            typer.echo(f"error: {error}", err=True)
            if as_json:
                print(json.dumps({"source": str(path), "error": str(error)}))
            continue
        if as_json:
            height, width = result.labels.shape
            palette = [swatch_fields(swatch) for swatch in result.palette]
            print(
                json.dumps({"source": str(path), "width": width, "height": height, "palette": palette, "files": files})
            )
            continue
        console.print(Text(printable(path)))
        for swatch in result.palette:
            chip = "      " if console.is_terminal and not console.no_color else ""
            console.print(Text.assemble("  ", (chip, f"on {swatch.hex}"), f" {swatch.hex} {swatch.share:6.1%}"))
    raise typer.Exit(int(failed))


def main() -> None:
    """Run the command."""
    app(prog_name="segment-image")
