"""Reading a palette: our JSON, or the files of other programs."""

import json
import os
import re
from functools import lru_cache
from typing import Any, NamedTuple

from segmode._checks import fraction, whole
from segmode._runtime.notices import about, gather_notices, notify
from segmode._text import decode_text
from segmode.color.notation import color_words, parse_color
from segmode.color.swatch import ListedSwatch, NamedSwatch, Swatch
from segmode.errors import InputError
from segmode.io.read.palette_files.entries import Entry
from segmode.io.write.palettes import FORMAT
from segmode.settings import ModeSettings, StrokeSettings, settings_from


class Contents(NamedTuple):
    """What a palette file holds. Only our own JSON has more than swatches."""

    swatches: tuple[Swatch, ...]
    settings: ModeSettings | None = None
    card_error: float | None = None


_LARGEST_MEGABYTES = 4  # segmode's JSON for 5,000 regions takes under 1 MB.
_KINDS = "give segmode's JSON, a .gpl, .ase, .pal or .css file, or a list of hex colours"


def read_palette(path: str | os.PathLike[str]) -> Contents:
    """The swatches in a file of any kind that we know, and the settings that it records."""
    with about(os.fspath(path)):
        contents, notices = _parse(palette_bytes(path))
        for notice in notices:
            notify(notice)
        # An image with no objects has an empty palette.
        if not contents.swatches and contents.settings is None:
            raise InputError(f"it holds no colours; {_KINDS}")
    return contents


def palette_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file that is small enough to be a palette."""
    try:
        with open(path, "rb") as file:
            content = file.read(_LARGEST_MEGABYTES * 1_000_000 + 1)
    except OSError as error:
        raise InputError(f"{str(error.strerror).lower()}; check the palette's path") from None
    if len(content) > _LARGEST_MEGABYTES * 1_000_000:
        raise InputError(f"it is over the limit of {_LARGEST_MEGABYTES} MB for a palette; {_KINDS}")
    return content


@lru_cache(maxsize=4)  # A program may choose from one catalogue for image after image.
def _parse(content: bytes) -> tuple[Contents, list[str]]:
    """Return the contents of a file, and the notices from reading it."""
    with gather_notices() as notices:
        if content.startswith(b"ASEF"):
            from segmode.io.read.palette_files.ase import ase_entries

            return _numbered(ase_entries(content)), notices
        text = decode_text(content).rstrip("\x1a")
        if "\0" in text:
            raise InputError(f"it is not a text file; {_KINDS}")
        if re.match(r"\s*\{", text) and re.search(
            r'"palette"\s*:\s*\[\s*[{\]]|"format"\s*:\s*\d', text
        ):
            return parse_json(text), notices
        from segmode.io.read.palette_files.layouts import text_entries

        return _numbered(text_entries(text)), notices


def parse_json(text: str) -> Contents:
    """Our own format, or a line that `--json` has printed."""
    try:
        document = json.loads(text)
        if (version := whole("format", document.get("format", FORMAT))) > FORMAT:
            raise InputError(
                f"its format is {version}, and this segmode reads up to {FORMAT}; upgrade segmode"
            )
        options = document.get("settings")
        settings = None if options is None else settings_from(options)
        card_error = document.get("card_error")
        swatches = swatches_from(document["palette"], settings)
        return Contents(swatches, settings, card_error and float(card_error))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno} is not valid JSON ({error.msg}); correct it, or save it again"
        ) from None
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError, RecursionError):
        raise InputError(f"this JSON is not a palette; {_KINDS}") from None


def swatches_from(rows: list[dict[str, Any]], settings: ModeSettings | None) -> tuple[Swatch, ...]:
    """The inverse of `swatch_fields` on each row. Either of "hex" and "rgb" is enough."""
    if isinstance(settings, StrokeSettings):  # Their numbers may have gaps.
        return tuple(_swatch(whole("label", fields["label"]), fields) for fields in rows)
    return tuple(_swatch(label, fields) for label, fields in enumerate(rows, 1))


def _swatch(label: int, fields: dict[str, Any]) -> Swatch:
    colors = {
        parse_color(word) for key in ("hex", "rgb") for word in color_words(fields.get(key, ()))
    }
    if len(colors) != 1:
        raise InputError(
            f'colour {label} needs one value in "hex" and "rgb"; make them agree, or delete one'
        )
    share = fraction("share", fields.get("share", 0))
    pixels = whole("pixels", fields.get("pixels", 0), 0)
    if "given_name" in fields:
        code = None if fields.get("code") is None else str(fields["code"])
        return NamedSwatch(label, colors.pop(), share, pixels, str(fields["given_name"]), code)
    return Swatch(label, colors.pop(), share, pixels)


def _numbered(entries: list[Entry]) -> Contents:
    return Contents(
        tuple(
            ListedSwatch(label, x.rgb, 0.0, 0, x.name, x.code or None)
            if x.name or x.code
            else Swatch(label, x.rgb, 0.0, 0)
            for label, x in enumerate(entries, 1)
        )
    )
