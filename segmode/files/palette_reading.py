"""Reading a palette: our JSON, a GIMP palette, or a list of colours."""

import json
import os
import re
from pathlib import Path
from typing import Any

from segmode._checks import fraction, whole
from segmode._text import printable
from segmode.color.notation import RGB, color_words, parse_color
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.files.palette_writing import FORMAT
from segmode.settings import RegionSettings, Settings, settings_from

Contents = tuple[tuple[Swatch, ...], Settings | RegionSettings | None]

_COMMENT = re.compile(r"\s*(;|//|#(\s|#|$))")
_GIMP_COLOR = re.compile(r"\s*(\d+)\s+(\d+)\s+(\d+)(\s|$)")
_KINDS = "give segmode's JSON, a GIMP .gpl, or a text file of hex colours"


def read_palette(path: str | os.PathLike[str]) -> Contents:
    """The swatches in a file of any of the three kinds, and the settings that it records."""
    try:
        content = Path(path).read_bytes()
        # Only names and comments can be outside ASCII, so a legacy code page does no harm.
        text = content.decode(json.detect_encoding(content), "replace").strip("\ufeff\x1a \t\r\n")
        if "\0" in text:
            raise InputError(f"it is not a text file; {_KINDS}")
        swatches, settings = parse_json(text) if text.startswith("{") else (_numbered(_listed_colors(text)), None)
        if not swatches and settings is None:  # a picture with no objects has an empty palette
            raise InputError(f"it holds no colours; {_KINDS}")
    except OSError as error:
        raise InputError(f"{printable(path)}: {str(error.strerror).lower()}; check the palette's path") from None
    except InputError as error:
        raise InputError(f"{printable(path)}: {error}") from None
    return swatches, settings


def parse_json(text: str) -> Contents:
    """Our own format, or a line that `--json` has printed."""
    try:
        document = json.loads(text)
        if (version := whole("format", document.get("format", FORMAT))) > FORMAT:
            raise InputError(f"its format is {version}, and this segmode reads up to {FORMAT}; upgrade segmode")
        options = document.get("settings")
        settings = None if options is None else settings_from(options)
        return swatches_from(document["palette"]), settings
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} is not valid JSON ({error.msg}); mend it, or save it again") from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"this JSON is not a palette; {_KINDS}") from None


def swatches_from(rows: list[dict[str, Any]]) -> tuple[Swatch, ...]:
    """The inverse of `swatch_fields` on each row. Either of "hex" and "rgb" is enough."""
    return tuple(_swatch(label, fields) for label, fields in enumerate(rows, 1))


def _swatch(label: int, fields: dict[str, Any]) -> Swatch:
    colors = {parse_color(word) for key in ("hex", "rgb") for word in color_words(fields.get(key, ()))}
    if len(colors) != 1:
        raise InputError(f'colour {label} needs one value in "hex" and "rgb"; make them agree, or delete one')
    share, pixels = fraction("share", fields.get("share", 0)), whole("pixels", fields.get("pixels", 0), 0)
    return Swatch(label, colors.pop(), share, pixels)


def _listed_colors(text: str) -> list[RGB]:
    is_gimp = text[:12].lower() == "gimp palette"
    colors: list[RGB] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        try:
            if not is_gimp:
                colors += [] if _COMMENT.match(line) else map(parse_color, color_words(line))
            elif channels := _GIMP_COLOR.match(line):
                colors.append(parse_color(tuple(map(int, channels.groups()[:3]))))
            elif number > 1 and not re.match(r"\s*(#|\w+:|$)", line):
                raise InputError(f"{line!r:.40} is not a colour; give red, green and blue from 0 to 255")
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return colors


def _numbered(colors: list[RGB]) -> tuple[Swatch, ...]:
    return tuple(Swatch(label, rgb, 0.0, 0) for label, rgb in enumerate(colors, 1))
