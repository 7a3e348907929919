"""The colours in a CSS, Sass or Less style sheet."""

import re
from collections.abc import Iterator
from typing import Any

import tinycss2

from segmode.color.notation import parse_color
from segmode.errors import InputError
from segmode.io.read.palette_files.entries import Entry, at_line, try_color

# Sass and Less also have line comments, which CSS lacks. After a colon, // is part of a URL.
_COMMENT = re.compile(r"/\*.*?\*/|(?<!:)//[^\n]*", re.DOTALL)
_DECLARATION = re.compile(
    r"""\s*["']?([$@]?[^\s:"']+(?: [\w-]+)*)["']?\s*:\s*(.+?)(?:\s*!\w+)*\s*""", re.DOTALL
)
_COLOR = re.compile(r"#|(rgba?|hsla?|hwb|(ok)?l(ab|ch)|color)\((?!.*(var\(|[$@]))", re.IGNORECASE)


def style_sheet_entries(text: str) -> list[Entry]:
    """The colours among a style sheet's variables, properties and Sass maps, named as those are.

    segmode's own CSS adds a `--name-1-text` colour for text on each swatch, and those are skipped.
    """
    bare = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    try:
        statements = list(_statements(tinycss2.parse_component_value_list(bare), in_map=False))
    except RecursionError:
        raise InputError("its brackets are nested too deeply; list the colours alone") from None
    matches = ((line, _DECLARATION.fullmatch(statement)) for line, statement in statements)
    declarations = [(line, match[1], match[2]) for line, match in matches if match]
    names = {name for _, name, _ in declarations}
    entries = []
    for line, name, value in declarations:
        if re.fullmatch(r"--.*-\d+-text", name) and name.removesuffix("-text") in names:
            continue
        is_word = value.isalpha() and not re.fullmatch(r"[a-f]{3}|[a-f]{6}", value, re.IGNORECASE)
        if _COLOR.match(value) or (is_word and try_color(value)):
            with at_line(line):
                entries.append(Entry(parse_color(value), re.sub(r"^(--(color-)?|[$@])", "", name)))
    return entries


def _statements(tokens: list[Any], *, in_map: bool) -> Iterator[tuple[int, str]]:
    """Each statement and its line. tinycss2's rule parser would drop Sass variables."""
    line, parts = 1, [""]
    for token in tokens:
        # A Sass map lists declarations in parentheses, with commas between them.
        is_map = token.type == "() block" and any(x == ":" for x in token.content)
        is_line_end = token.type == "whitespace" and "\n" in token.value and parts[-1] != ":"
        if token.type == "{} block" or is_map:
            yield line, "".join(parts)
            yield from _statements(token.content, in_map=is_map)
            parts = [""]
        elif token == ";" or is_line_end or (in_map and token == ","):
            yield line, "".join(parts)
            parts = [""]
        elif token.type != "error":
            line = token.source_line
            parts.append(token.serialize())
    yield line, "".join(parts)
