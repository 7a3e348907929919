"""The declarations in a CSS, Sass or Less style sheet."""

import re
from collections.abc import Iterator
from typing import Any

import tinycss2

from segmode.errors import InputError

# Sass and Less also have line comments, which CSS lacks. After a colon, // is part of a URL.
_COMMENT = re.compile(r"/\*.*?\*/|(?<!:)//[^\n]*", re.DOTALL)
_DECLARATION = re.compile(r"\s*([$@]?[\w-]+)\s*:\s*(.+)")


def declarations(text: str) -> list[tuple[str, str]]:
    """The name and value of each variable and property, in order and at any depth."""
    try:
        statements = list(_statements(tinycss2.parse_component_value_list(_COMMENT.sub("", text))))
    except RecursionError:
        raise InputError("its brackets are nested too deeply; list the colours alone") from None
    return [(match[1], match[2]) for match in map(_DECLARATION.match, statements) if match]


def _statements(tokens: list[Any]) -> Iterator[str]:
    """Split at semicolons, blocks and line ends. tinycss2's rule parser would drop Sass variables."""
    statement = ""
    for token in tokens:
        # A Sass map lists declarations in parentheses, each on its own line.
        is_map = token.type == "() block" and any(map(_is_line_end, token.content))
        if token.type == "{} block" or is_map:
            yield statement
            yield from _statements(token.content)
            statement = ""
        elif token == ";" or (_is_line_end(token) and not statement.rstrip().endswith(":")):
            yield statement
            statement = ""
        elif token.type != "error":
            statement += token.serialize()
    yield statement


def _is_line_end(token: Any) -> bool:
    return bool(token.type == "whitespace" and "\n" in token.value)
