"""Identifying the layout of a palette that is text."""

import ast
import json
import re
from contextlib import suppress
from typing import Any

from segmode.errors import InputError
from segmode.io.read.palette_files.documents import document_entries
from segmode.io.read.palette_files.entries import Entry
from segmode.io.read.palette_files.lists import gimp_entries, jasc_entries, list_entries
from segmode.io.read.palette_files.tables import table_entries

_COMMENT = re.compile(r"\s*(;(?!\S*;)|//|#(\s|#|$)|!|```|sep=.$)")
_STYLE_SHEET = re.compile(r"^[ \t]*(?:--|[$@])[\w-]+[ \t]*:|\{\s*[\w-]+[ \t]*:", re.MULTILINE)
_LONGEST_LITERAL = 200_000  # characters; Python's parser is slow on more


def text_entries(text: str) -> list[Entry]:
    """The colours of a text in any layout that we know, in order."""
    text = re.sub(r"\r\n?", "\n", text)
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    heading = lines[0][1].strip().lower() if lines else ""
    if heading.startswith("gimp palette"):
        return gimp_entries(lines)
    if heading == "jasc-pal":
        return jasc_entries(lines)
    try:
        if heading.startswith(("{", "[", "(")) and (document := _literal(text)) is not None:
            return document_entries(document)
    except RecursionError:
        raise InputError("its brackets are nested too deeply; list the colours alone") from None
    if _STYLE_SHEET.search(text):
        from segmode.io.read.palette_files.style_sheets import style_sheet_entries

        return style_sheet_entries(text)
    lines = [x for x in lines if re.search(r"\w", x[1]) and not _COMMENT.match(x[1])]
    if (entries := table_entries(lines)) is not None:
        return entries
    return list_entries(lines, is_paint_net="paint.net" in text.lower())


def _literal(text: str) -> Any:
    """Parse JSON or a Python literal. Return None for other text that begins with [ or (."""
    try:
        return json.loads(text)
    except ValueError as error:
        with suppress(ValueError, SyntaxError, TypeError, MemoryError):
            return ast.literal_eval(text.strip() if len(text) < _LONGEST_LITERAL else "")
        if text.lstrip().startswith("{"):
            raise InputError(
                f"it is not valid JSON ({error}); correct it, or save it again"
            ) from None
    return None
