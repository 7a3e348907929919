"""Palettes as our JSON, CSS, GIMP and Adobe files."""

import json
import re
import struct
from collections.abc import Mapping, Sequence
from typing import Any

from segmode._text import printable
from segmode.color.swatch import NamedSwatch, Swatch
from segmode.errors import InputError
from segmode.settings import PixelSettings, recorded

FORMAT = 1


def swatch_fields(swatch: Swatch) -> dict[str, Any]:
    """A swatch as JSON holds it."""
    return {
        "label": swatch.label,
        "hex": swatch.hex,
        "rgb": list(swatch.rgb),
        "share": swatch.share,
        "pixels": swatch.pixels,
        "name": swatch.name,
        "shade": swatch.shade,
    } | (
        {"given_name": swatch.given_name, "code": swatch.code}
        if isinstance(swatch, NamedSwatch)
        else {}
    )


def to_dict(
    swatches: Sequence[Swatch], settings: PixelSettings | None, card_error: float | None
) -> dict[str, Any]:
    """The content of the JSON file as plain values."""
    options = json.loads(json.dumps(settings and recorded(settings)))  # with lists for tuples
    return {
        "format": FORMAT,
        "settings": options,
        **({} if card_error is None else {"card_error": card_error}),
        "palette": [swatch_fields(swatch) for swatch in swatches],
    }


def to_json(document: Mapping[str, Any]) -> str:
    """The JSON file for what `to_dict` returns, with one swatch on each line."""
    head = (f'  "{key}": {json.dumps(x)},\n' for key, x in document.items() if key != "palette")
    rows = ",\n".join(f"    {json.dumps(fields)}" for fields in document["palette"])
    return f'{{\n{"".join(head)}  "palette": [\n{rows}\n  ]\n}}\n'


def to_css(swatches: Sequence[Swatch], prefix: str) -> str:
    """A CSS variable for each swatch, and one for text that is readable on it."""
    variables = {}
    comments = {}
    for swatch in swatches:
        variables[f"{swatch.label}"] = swatch.hex
        if isinstance(swatch, NamedSwatch):
            comments[f"{swatch.label}"] = swatch.caption
        variables[f"{swatch.label}-text"] = swatch.text_color
    return css_rule(prefix, variables, comments)


def css_rule(
    prefix: str, variables: Mapping[str, str], comments: Mapping[str, str] | None = None
) -> str:
    """A `:root` rule that declares `--prefix-name` for each of the `variables`."""
    if not re.fullmatch(r"[\w-]+", prefix):
        raise InputError(f"{prefix!r} cannot name a CSS variable; use letters, digits, - and _")
    endings = {name: f" {css_comment(text)}" for name, text in (comments or {}).items()}
    rows = (f"  --{prefix}-{name}: {x};{endings.get(name, '')}\n" for name, x in variables.items())
    return f":root {{\n{''.join(rows)}}}\n"


def css_comment(text: str) -> str:
    """A comment that a user's `text` can end neither in a style sheet nor in an HTML style element."""
    safe = printable(text).replace("*/", "* /").replace("</", "< /")
    return f"/* {safe} */"


def _file_name(swatch: Swatch) -> str:
    """What a swatch is called in other programs."""
    return printable(swatch.caption) if isinstance(swatch, NamedSwatch) else swatch.hex


def to_gpl(swatches: Sequence[Swatch]) -> str:
    """A GIMP palette."""
    rows = ("{:3} {:3} {:3}\t{}\n".format(*swatch.rgb, _file_name(swatch)) for swatch in swatches)
    return f"GIMP Palette\nName: segmode\nColumns: {min(len(swatches), 16)}\n#\n{''.join(rows)}"


def to_ase(swatches: Sequence[Swatch]) -> bytes:
    """Adobe Swatch Exchange 1.0: a block for each colour, as a process colour in RGB."""
    blocks = []
    for swatch in swatches:
        name = f"{_file_name(swatch)[:1000]}\0".encode("utf-16-be")
        channels = (value / 255 for value in swatch.rgb)
        body = (
            struct.pack(">H", len(name) // 2) + name + struct.pack(">4s3fH", b"RGB ", *channels, 2)
        )
        blocks.append(struct.pack(">HI", 1, len(body)) + body)
    return struct.pack(">4sHHI", b"ASEF", 1, 0, len(blocks)) + b"".join(blocks)
