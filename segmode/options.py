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
from segmode.settings import BACKGROUND, ObjectSettings, PixelSettings, RegionSettings, Settings

ColorList = str | RGB | Iterable[str | RGB | Swatch]
PaletteSource = ColorList | os.PathLike[str]

OPTION_NAMES = tuple(
    dict.fromkeys(item.name for kind in (ObjectSettings, RegionSettings) for item in fields(kind))
)


def given_options(function: Callable[..., Any], arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those of a call's `arguments` that shape its result, and that are not the defaults of `function`."""
    defaults = function.__kwdefaults__ or {}
    return {
        name: arguments[name]
        for name in OPTION_NAMES
        if name in defaults
        and arguments[name] is not defaults[name]
        and not _is_same(arguments[name], defaults[name])
    }


def color_settings(options: Mapping[str, Any], *, is_shared: bool = False) -> Settings:
    """The checked options of segmenting by colour."""
    if "palette" not in options and all(
        isinstance(value, int | float | str) for value in options.values()
    ):
        return _plain_settings(**options)
    return Settings(**_with_palette_read(options, is_shared))


def object_settings(options: Mapping[str, Any], *, is_shared: bool = False) -> ObjectSettings:
    """The checked options of finding objects."""
    return ObjectSettings(**_with_palette_read(options, is_shared))


def without_detection(settings: PixelSettings) -> PixelSettings:
    """The settings to read an image with when a label map gives its objects."""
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
    return PixelSettings(**{x.name: getattr(settings, x.name) for x in fields(PixelSettings)})


def names_a_file(value: object) -> bool:
    """Whether `value` is a path, and not colours. None is written with a dot before a letter, or a bare slash."""
    if not isinstance(value, str):
        return isinstance(value, os.PathLike)
    return bool(re.search(r"[/\\]|\.[a-zA-Z]", re.sub(r"\(.*?\)", "", value))) or os.path.isfile(
        value
    )


def _with_palette_read(options: Mapping[str, Any], is_shared: bool) -> Mapping[str, Any]:
    palette = options.get("palette")
    if palette is None:
        return options
    if is_shared:
        raise InputError("a palette is either given or shared; ask for one of them")
    if "colors" in options:
        raise InputError("colors and palette both set the colours; give one of them")
    if names_a_file(palette):
        return {**options, "palette": Palette.load(palette)}
    return options


@lru_cache(maxsize=32, typed=True)
def _plain_settings(**options: Any) -> Settings:
    """Checking them anew would be a large part of a thumbnail's time."""
    return Settings(**options)


def _is_same(value: object, default: object) -> bool:
    return type(value) is type(default) and value == default
