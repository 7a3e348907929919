"""Parsing the query of a search by colour."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, cast

from segmode.color.names import known_words
from segmode.color.notation import RGB, color_words, parse_color
from segmode.color.similarity import QueryColor
from segmode.errors import InputError
from segmode.io.read.formats import SUFFIXES
from segmode.io.read.images import read_picture
from segmode.options import PaletteSource, names_a_file
from segmode.palettes.pipeline import palette_of
from segmode.results.palette import Palette, palette_from
from segmode.settings import ModeSettings, Settings

Query = PaletteSource

_MAX_WORDS = 3  # in one shade
_ALIASES = {"navy": "navy blue"}  # The survey counts these as one answer.


def sought(query: Query, settings: ModeSettings | None) -> list[QueryColor]:
    """The colours of `query`. An image's are found with the `settings` of the palettes to search."""
    if names_a_file(query):
        query = _palette_in(os.fspath(cast(str, query)), settings)
    if isinstance(query, Palette):
        colors = [QueryColor(swatch.rgb, share=swatch.share) for swatch in query]
    else:
        colors = [QueryColor(color) for color in _colors_in(query)]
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


def _colors_in(query: Any) -> Iterator[RGB | str]:
    """The shades and exact colours in a text, in one colour, or in a list of them."""
    if isinstance(query, str):
        # A shade's words may not lie on both sides of a comma, but rgb() may hold commas.
        for phrase in re.split(r"[,;|](?![^()]*\))", query):
            yield from _colors_in_phrase(color_words(phrase))
        return
    items = list(query) if isinstance(query, Iterable) else [query]
    if any(isinstance(item, str) for item in items):
        for item in items:
            yield from _colors_in(item)
    else:
        yield from map(parse_color, color_words(items if isinstance(query, Iterable) else query))


def _colors_in_phrase(words: list[str]) -> Iterator[RGB | str]:
    """Take the longest shade that starts at each word, and otherwise the word as an exact colour."""
    known = {word: word for word in known_words()} | _ALIASES
    spelled = [word.lower().replace("grey", "gray") for word in words]
    start = 0
    while start < len(words):
        for stop in range(min(start + _MAX_WORDS, len(words)), start, -1):
            if (shade := known.get(" ".join(spelled[start:stop]))) is not None:
                yield shade
                break
        else:
            yield _exact_color(words[start], " ".join(spelled[start : start + 2]))
        start = stop


def _exact_color(word: str, phrase: str) -> RGB:
    """Parse `word`. If it is no colour, suggest the shades that are spelled most like `phrase`."""
    try:
        return parse_color(word)
    except InputError:
        if not word.isalpha():
            raise
    from difflib import get_close_matches

    examples = get_close_matches(phrase, known_words()) or ["teal", "dark green"]
    raise InputError(
        f"{phrase!r:.40} is no known colour; give a code such as #e76f51, "
        f"or a name such as {' or '.join(examples)}"
    )
