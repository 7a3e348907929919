"""Parsing the query of a search by colour."""

import os
from dataclasses import replace
from typing import cast

from segmode.color.names import NAMES
from segmode.color.notation import color_words, parse_color
from segmode.color.similarity import QueryColor
from segmode.errors import InputError
from segmode.io.read.formats import SUFFIXES
from segmode.io.read.images import read_picture
from segmode.options import PaletteSource, names_a_file
from segmode.palettes.pipeline import palette_of
from segmode.results.palette import Palette, palette_from
from segmode.settings import ModeSettings, Settings

Query = PaletteSource


def sought(query: Query, settings: ModeSettings | None) -> list[QueryColor]:
    """The colours of `query`. An image's are found with the `settings` of the palettes to search."""
    if names_a_file(query):
        query = _palette_in(os.fspath(cast(str, query)), settings)
    if isinstance(query, Palette):
        colors = [QueryColor(swatch.rgb, share=swatch.share) for swatch in query]
    else:
        colors = [QueryColor(parse_color(word), _term(word)) for word in color_words(query)]
    if not colors:
        raise InputError("there is no colour to find; give names or codes, such as teal or #e76f51")
    return colors


def _palette_in(path: str, settings: ModeSettings | None) -> Palette:
    if os.path.splitext(path)[1].lower() not in SUFFIXES:
        return Palette.load(path)
    settings = Settings() if settings is None else settings.palette_settings
    # Stored settings hold neither of these, and the query's own colours serve as well.
    settings = replace(settings, choose_from=None, classes=None)
    return palette_from(*palette_of(read_picture(path, None, settings), settings), settings)


def _term(word: object) -> str | None:
    term = str(word).lower().replace("grey", "gray")
    return term if term in NAMES else None
