"""From the options of a call or a command to the settings of a pipeline."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from functools import lru_cache
from typing import Any

from segmode.color.notation import RGB
from segmode.color.swatch import Swatch
from segmode.errors import InputError
from segmode.results.palette import Palette
from segmode.settings import RegionSettings, Settings

ColorList = str | RGB | Iterable[str | RGB | Swatch]
PaletteSource = ColorList | os.PathLike[str]
Rectangle = tuple[int, int, int, int]

OPTION_NAMES = tuple(dict.fromkeys(item.name for kind in (Settings, RegionSettings) for item in fields(kind)))


def given_options(function: Callable[..., Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's `arguments` that shape its result, and that are not the defaults of `function`."""
    defaults = function.__kwdefaults__ or {}
    return {
        name: arguments[name]
        for name in OPTION_NAMES
        if name in defaults and not _is_same(arguments[name], defaults[name])
    }


def color_settings(options: Mapping[str, Any], *, is_shared: bool = False) -> Settings:
    """The checked options, with a palette file read."""
    palette = options.get("palette")
    if palette is None:
        is_plain = all(isinstance(value, int | float | str) for value in options.values())
        return _plain_settings(**options) if is_plain else Settings(**options)
    if is_shared:
        raise InputError("a palette is either given or shared; ask for one of them")
    if "colors" in options:
        raise InputError("colors and palette both set the colours; give one of them")
    # No way of writing colours has a slash, or a dot before a letter.
    names_file = isinstance(palette, str) and (re.search(r"[/\\]|\.[a-zA-Z]", palette) or os.path.isfile(palette))
    if names_file or isinstance(palette, os.PathLike):
        palette = Palette.load(palette)
    return Settings(**{**options, "palette": palette})


def run_settings(options: Mapping[str, Any], *, is_shared: bool) -> Settings | RegionSettings:
    """The settings of whichever pipeline the options ask for."""
    if "regions" not in options:
        return color_settings(options, is_shared=is_shared)
    misfits = [name for name in options if name not in {item.name for item in fields(RegionSettings)}]
    if misfits := misfits + ["shared_palette"] * is_shared:
        raise InputError(f"{misfits[0]} is for segmenting by colour, and has no meaning for regions; leave one out")
    return RegionSettings(**options)


@lru_cache(maxsize=32, typed=True)
def _plain_settings(**options: Any) -> Settings:
    """Checking them anew would be a large part of a thumbnail's time."""
    return Settings(**options)


def _is_same(value: object, default: object) -> bool:
    return value is default or (type(value) is type(default) and value == default)
