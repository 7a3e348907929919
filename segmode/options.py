"""From the options of a call or a command to the settings of a pipeline."""

import os
import re
import zlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import fields
from functools import lru_cache
from typing import Any, TypeVar

from segmode._constraints import CatalogueOption
from segmode.color.notation import RGB, color_words, parse_color
from segmode.color.swatch import ListedSwatch, NamedSwatch, Swatch
from segmode.errors import InputError
from segmode.results.palette import Palette
from segmode.settings import (
    BACKGROUND,
    MAX_CATALOGUE,
    OPTIONS,
    LabelMapReading,
    ObjectSettings,
    PixelSettings,
    Settings,
)

ColorList = str | RGB | Iterable[str | RGB | Swatch]
PaletteSource = ColorList | os.PathLike[str]
FILE_OPTIONS = ("palette", "choose_from", "classes", "card_reference")
_REPLACED_BY_CLASSES = {
    *("colors", "palette", "choose_from", "shared_palette", "smooth"),
    *("method", "space", "centers", "separability", "coverage"),
}

Function = TypeVar("Function", bound=Callable[..., Any])


def document_options(function: Function) -> Function:
    """Replace `{options}` in a docstring with the declared help of the function's options.

    An option that the docstring describes itself is left out.
    """
    text = function.__doc__
    if text is None:  # Python was started with -OO.
        return function
    # Python 3.13 removes the indentation of docstrings, and earlier versions keep it.
    indent = text.partition("{options}")[0].rpartition("\n")[2]
    lines = []
    for name, default in (function.__kwdefaults__ or {}).items():
        if name in OPTIONS and f"\n{indent}{name} : " not in text:
            option = OPTIONS[name]
            shown = "optional" if default is None else f"default {default!r}".replace("'", '"')
            lines.append(f"{name} : {option.constraint.description}, {shown}")
            lines.extend(f"    {part}" for part in (option.help, option.details) if part)
    function.__doc__ = text.replace("{options}", f"\n{indent}".join(lines))
    return function


def given_options(function: Callable[..., Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options among a call's `arguments` that differ from the defaults of `function`."""
    defaults = function.__kwdefaults__ or {}
    return {
        name: arguments[name]
        for name in OPTIONS
        if name in defaults
        and arguments[name] is not defaults[name]
        and not _is_same(arguments[name], defaults[name])
    }


def color_settings(options: Mapping[str, Any], *, is_shared: bool = False) -> Settings:
    """Check the options of segmenting by colour, and read the files that they name."""
    if options.keys().isdisjoint(FILE_OPTIONS) and all(
        isinstance(value, int | float | str) for value in options.values()
    ):
        return _cached_settings(**options)
    return Settings(**with_files_read(options, is_shared=is_shared))


def object_settings(options: Mapping[str, Any], *, is_shared: bool = False) -> ObjectSettings:
    """Check the options of finding objects, and read the files that they name."""
    return ObjectSettings(**with_files_read(options, is_shared=is_shared))


def without_detection(settings: PixelSettings) -> PixelSettings:
    """Return the settings for reading an image whose objects are given by a label map."""
    diameter, polarity = settings.object_hints
    requests = {
        "diameter": diameter is not None,
        "polarity": polarity != "auto",
        "ignoring the background": BACKGROUND in settings.ignore,
    }
    for request, is_made in requests.items():
        if is_made:
            raise InputError(
                f"{request} is for finding objects, but labels already gives them; leave one out"
            )
    reading = {x.name: getattr(settings, x.name) for x in fields(PixelSettings)}
    return LabelMapReading(**reading, request=settings.scale_request)


def names_a_file(value: object) -> bool:
    """Tell a path from a list of colours.

    No colour notation has a dot before a letter, or a slash outside parentheses.
    """
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return bool(re.search(r"[/\\]|\.[a-zA-Z]", re.sub(r"\(.*?\)", "", value))) or os.path.isfile(
        value
    )


def with_files_read(options: Mapping[str, Any], *, is_shared: bool = False) -> Mapping[str, Any]:
    """Replace the options that name files by the contents of those files."""
    if "card_reference" in options:
        from segmode.io.read.card_references import read_card_reference

        source = options["card_reference"]
        options = {**options, "card_reference": read_card_reference(source, names_a_file(source))}
    if "classes" in options:
        from segmode.results.classes import classes_option

        for name in (*options, *["shared_palette"] * is_shared):
            if name in _REPLACED_BY_CLASSES:
                raise InputError(
                    f"{name} is for finding colours, but classes gives them; leave one out"
                )
        options = {**options, "classes": classes_option(options["classes"])}
    if "choose_from" in options:
        options = {**options, "choose_from": _catalogue(options["choose_from"])}
    return _with_palette_read(options, is_shared)


def _with_palette_read(options: Mapping[str, Any], is_shared: bool) -> Mapping[str, Any]:
    palette = options.get("palette")
    if palette is None:
        return options
    if is_shared:
        raise InputError("a palette is either given or shared; ask for one of them")
    for name in ("colors", "choose_from"):
        if name in options:
            raise InputError(f"{name} and palette both set the colours; give one of them")
    if names_a_file(palette):
        palette = Palette.load(palette)
    if isinstance(palette, Palette) and any(isinstance(x, NamedSwatch) for x in palette):
        # The colours of a palette that came from a catalogue keep their names and codes.
        return {**options, "palette": palette, "choose_from": _catalogue(palette)}
    return {**options, "palette": palette}


def _catalogue(source: Any) -> CatalogueOption:
    """Read a catalogue. Where two entries have the same colour, the first one counts."""
    if names_a_file(source):
        source = Palette.load(source)
    if isinstance(source, Mapping):
        source = [ListedSwatch(0, parse_color(x), 0, 0, str(name)) for name, x in source.items()]
    is_swatches = isinstance(source, Sequence) and all(isinstance(x, Swatch) for x in source)
    names: dict[RGB, tuple[str, str | None]] = {}
    for item in source if is_swatches else color_words(source):
        if isinstance(item, ListedSwatch):
            names.setdefault(item.rgb, (item.given_name, item.code))
        else:
            names.setdefault(item.rgb if is_swatches else parse_color(item), ("", None))
    if not 1 <= len(names) <= MAX_CATALOGUE:
        raise InputError(f"the catalogue has {len(names):,} colours; give 1 to {MAX_CATALOGUE:,}")
    return CatalogueOption(f"{zlib.crc32(ascii(names).encode()):08x}", names)


@lru_cache(maxsize=32, typed=True)
def _cached_settings(**options: Any) -> Settings:
    """Cache settings, because creating them is a noticeable part of the time for a thumbnail."""
    return Settings(**options)


def _is_same(value: object, default: object) -> bool:
    return type(value) is type(default) and value == default
