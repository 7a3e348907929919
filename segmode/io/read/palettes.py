"""Reading a palette: our JSON, Adobe's ASE, or colours as text."""

import json
import os
import struct
from typing import Any, NamedTuple

import numpy as np

from segmode._checks import fraction, whole
from segmode._runtime.notices import about, notify
from segmode.color.notation import RGB, color_words, parse_color
from segmode.color.spaces import from_lab_d50
from segmode.color.swatch import NamedSwatch, Swatch
from segmode.errors import InputError
from segmode.io.write.palettes import FORMAT
from segmode.settings import ModeSettings, StrokeSettings, settings_from


class Contents(NamedTuple):
    """What a palette file holds. Only our own JSON has more than swatches."""

    swatches: tuple[Swatch, ...]
    settings: ModeSettings | None = None
    card_error: float | None = None


_LARGEST_MEGABYTES = 4  # segmode's JSON for 5,000 regions takes under 1 MB.
_KINDS = "give segmode's JSON, a .gpl, .ase, .pal or .css file, or a list of hex colours"
_ASE_COLOR = 1  # the other blocks begin and end groups


def read_palette(path: str | os.PathLike[str]) -> Contents:
    """The swatches in a file of any kind that we know, and the settings that it records."""
    with about(os.fspath(path)):
        try:
            with open(path, "rb") as file:
                content = file.read(_LARGEST_MEGABYTES * 1_000_000 + 1)
        except OSError as error:
            raise InputError(f"{str(error.strerror).lower()}; check the palette's path") from None
        if len(content) > _LARGEST_MEGABYTES * 1_000_000:
            raise InputError(
                f"it is over the limit of {_LARGEST_MEGABYTES} MB for a palette; {_KINDS}"
            )
        contents = _parse(content)
        # An image with no objects has an empty palette.
        if not contents.swatches and contents.settings is None:
            raise InputError(f"it holds no colours; {_KINDS}")
    return contents


def _parse(content: bytes) -> Contents:
    if content.startswith(b"ASEF"):
        return Contents(_numbered(_ase_colors(content)))
    # Only names and comments can be outside ASCII, so a legacy code page does no harm.
    text = content.decode(json.detect_encoding(content), "replace").strip("\ufeff\x1a \t\r\n")
    if "\0" in text:
        raise InputError(f"it is not a text file; {_KINDS}")
    from segmode.io.read.palette_lists import listed_colors

    return parse_json(text) if text.startswith("{") else Contents(_numbered(listed_colors(text)))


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
        return NamedSwatch(label, colors.pop(), share, pixels, str(fields["given_name"]))
    return Swatch(label, colors.pop(), share, pixels)


def _ase_colors(content: bytes) -> list[RGB]:
    """Adobe Swatch Exchange: blocks of a name, a colour model and its values."""
    colors = []
    at = 12
    try:
        for _ in range(struct.unpack_from(">I", content, 8)[0]):
            kind, size = struct.unpack_from(">HI", content, at)
            if kind == _ASE_COLOR:
                start = at + 8 + 2 * struct.unpack_from(">H", content, at + 6)[0]
                model = content[start : start + 4].strip().upper()
                colors.append(
                    _ase_color(
                        model,
                        struct.unpack_from(
                            f">{1 if model == b'GRAY' else len(model)}f", content, start + 4
                        ),
                    )
                )
            at += 6 + size
    except struct.error:
        raise InputError("it is truncated or damaged; get an intact copy") from None
    return colors


def _ase_color(model: bytes, values: tuple[float, ...]) -> RGB:
    if model not in (b"RGB", b"GRAY", b"LAB", b"CMYK") or not np.isfinite(values).all():
        raise InputError(
            "it is damaged, or has a colour model that is not known; save it again in RGB"
        )
    rgb = np.resize(values, 3)
    if model == b"LAB":
        rgb = from_lab_d50(rgb * [100, 1, 1])
    elif model == b"CMYK":
        notify(
            "a CMYK colour is converted without a profile, so it may differ from the printed colour; "
            "save the palette in RGB"
        )
        rgb = (1 - rgb) * (1 - values[3])
    return parse_color(tuple(np.rint(255 * rgb.clip(0, 1)).astype(int).tolist()))


def _numbered(colors: list[RGB]) -> tuple[Swatch, ...]:
    return tuple(Swatch(label, rgb, 0.0, 0) for label, rgb in enumerate(colors, 1))
