"""Palettes as our JSON, CSS, GIMP and Adobe files."""

import json
import re
import struct
from collections.abc import Mapping, Sequence
from typing import Any

from segmode.color.swatch import Swatch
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
    }


def to_dict(swatches: Sequence[Swatch], settings: PixelSettings | None) -> dict[str, Any]:
    """The content of the JSON file as plain values."""
    options = json.loads(json.dumps(settings and recorded(settings)))  # with lists for tuples
    return {
        "format": FORMAT,
        "settings": options,
        "palette": [swatch_fields(swatch) for swatch in swatches],
    }


def to_json(swatches: Sequence[Swatch], settings: PixelSettings | None) -> str:
    """The JSON file, with one swatch on each line."""
    rows = ",\n".join(f"    {json.dumps(swatch_fields(swatch))}" for swatch in swatches)
    options = json.dumps(settings and recorded(settings))
    return f'{{\n  "format": {FORMAT},\n  "settings": {options},\n  "palette": [\n{rows}\n  ]\n}}\n'


def to_css(swatches: Sequence[Swatch], prefix: str) -> str:
    """A CSS variable for each swatch, and one for text that is readable on it."""
    variables = {}
    for swatch in swatches:
        variables[f"{swatch.label}"] = swatch.hex
        variables[f"{swatch.label}-text"] = swatch.text_color
    return css_rule(prefix, variables)


def css_rule(prefix: str, variables: Mapping[str, str]) -> str:
    """A `:root` rule that declares `--prefix-name` for each of the `variables`."""
    if not re.fullmatch(r"[\w-]+", prefix):
        raise InputError(f"{prefix!r} cannot name a CSS variable; use letters, digits, - and _")
    rows = (f"  --{prefix}-{name}: {value};\n" for name, value in variables.items())
    return f":root {{\n{''.join(rows)}}}\n"


def to_gpl(swatches: Sequence[Swatch]) -> str:
    """A GIMP palette."""
    rows = ("{:3} {:3} {:3}\t{}\n".format(*swatch.rgb, swatch.hex) for swatch in swatches)
    return f"GIMP Palette\nName: segmode\nColumns: {min(len(swatches), 16)}\n#\n{''.join(rows)}"


def to_ase(swatches: Sequence[Swatch]) -> bytes:
    """Adobe Swatch Exchange 1.0: a block for each colour, as a process colour in RGB."""
    blocks = []
    for swatch in swatches:
        name = f"{swatch.hex}\0"
        channels = (value / 255 for value in swatch.rgb)
        body = (
            struct.pack(">H", len(name))
            + name.encode("utf-16-be")
            + struct.pack(">4s3fH", b"RGB ", *channels, 2)
        )
        blocks.append(struct.pack(">HI", 1, len(body)) + body)
    return struct.pack(">4sHHI", b"ASEF", 1, 0, len(blocks)) + b"".join(blocks)
