"""Palettes as text from other programs: lists, tables, style sheets, and GIMP, JASC and Paint.NET files."""

import csv
import re
from collections.abc import Callable, Iterable
from contextlib import suppress

from segmode._runtime.notices import notify
from segmode.color.notation import RGB, color_words, parse_color
from segmode.errors import InputError

Lines = list[tuple[int, str]]  # with their numbers

_COMMENT = re.compile(r"\s*(;|//|#(\s|#|$)|!|```)")
_TRAILING_COMMENT = re.compile(r"\s(?:;|//|#\s|--\s).*")
_TRIPLE = re.compile(
    r"[\s\[(\"']*(\d{1,3})[\s,;\"']+(\d{1,3})[\s,;\"']+(\d{1,3})(?![\d.a-fA-F])(.*)"
)
_CODE = re.compile(r"(?:#|0x)[0-9a-f]+|(?:rgb|hsl)a?\(.*", re.IGNORECASE)
_BARE_CODE = re.compile(r"[0-9a-f]{6}|[0-9a-f]{8}", re.IGNORECASE)
_STYLE_SHEET = re.compile(r"^\s*(?:--|[$@])[\w-]+\s*:|\{\s*[\w-]+\s*:", re.MULTILINE)
_CODE_COLUMNS = (
    "hex",
    "hexcode",
    "hexcolor",
    "hexcolour",
    "hexvalue",
    "html",
    "code",
    "value",
    "color",
    "colour",
)


def listed_colors(text: str) -> list[RGB]:
    """The colours of a text in any of these forms, in order. Names and comments beside them are ignored."""
    text = re.sub(r"\r\n?", "\n", text)
    lines = [
        (number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()
    ]
    heading = lines[0][1].lower() if lines else ""
    if heading.startswith("gimp palette"):
        return _parse_lines([x for x in lines[1:] if not re.match(r"#|\w+:", x[1])], _parse_triple)
    if heading == "jasc-pal":
        return _parse_jasc(lines)
    if _STYLE_SHEET.search(text):
        return _parse_style_sheet(text)
    is_paint_net = "paint.net" in text.lower()
    lines = [
        (number, line)
        for number, line in lines
        if re.search(r"\w", line) and not _COMMENT.match(line)
    ]
    tables = (_parse_table(lines[titles:]) for titles in range(4))
    return next(filter(None, tables), None) or _parse_list(
        lines, is_alpha_first=is_paint_net or _is_alpha_first(lines)
    )


def _parse_lines(lines: Lines, read: Callable[[str], Iterable[RGB]]) -> list[RGB]:
    """Apply `read` to every line, and add the line number to any error."""
    colors: list[RGB] = []
    for number, line in lines:
        try:
            colors += read(line)
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
    return colors


def _parse_triple(line: str) -> list[RGB]:
    if not (channels := _TRIPLE.match(line)):
        raise InputError(f"{line!r:.40} is not a colour; give red, green and blue from 0 to 255")
    return [parse_color(tuple(map(int, channels.groups()[:3])))]


def _parse_jasc(lines: Lines) -> list[RGB]:
    colors = _parse_lines(lines[3:], _parse_triple)
    if len(lines) < 3 or lines[2][1] != str(len(colors)):
        raise InputError(
            f"it lists {len(colors)} colours, which is not what its third line says; get an intact copy"
        )
    return colors


def _parse_style_sheet(text: str) -> list[RGB]:
    """The colours among a style sheet's variables and properties.

    segmode's own CSS adds a `--name-1-text` colour for text on each swatch, and those are skipped.
    """
    from segmode.io.read.style_sheets import declarations

    pairs = declarations(text)
    names = {name for name, _ in pairs}
    colors = []
    for name, text_of_value in pairs:
        value = re.sub(r"\s*!\w+", "", text_of_value).strip()
        if re.fullmatch(r"--.*-\d+-text", name) and name.removesuffix("-text") in names:
            continue
        if re.match(
            r"#|(rgba?|hsla?|hwb|(ok)?l(ab|ch)|color)\((?!.*(var\(|[$@]))", value, re.IGNORECASE
        ):
            colors.append(parse_color(value))
        elif value.isalpha() and not _BARE_CODE.fullmatch(value):
            colors += _try_parse(value)
    return colors


def _parse_table(lines: Lines) -> list[RGB]:
    """The colours under a header that names their columns; none if there is no such header."""
    header = lines[0][1] if lines else ""
    delimiter = max(",;\t", key=header.count)
    columns = [re.sub(r"[^a-z]", "", name) for name in header.lower().split(delimiter)]

    def cells(line: str, names: Iterable[str]) -> list[str]:
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) + [""] * len(
            columns
        )
        return [row[columns.index(name)].strip().removesuffix(".0") for name in names]

    codes = [name for name in _CODE_COLUMNS if name in columns]
    channels = next(
        (names for names in (("red", "green", "blue"), "rgb") if set(names) <= set(columns)), None
    )
    has_numbers = (
        channels and len(lines) > 1 and _TRIPLE.match(" ".join(cells(lines[1][1], channels)))
    )
    if has_numbers and not any(name.startswith("hex") for name in codes):
        return _parse_lines(
            lines[1:], lambda line: _parse_triple(" ".join(cells(line, channels or ())))
        )
    if not codes or len(columns) == 1 or any(map(_CODE.fullmatch, color_words(header))):
        return []
    return _parse_lines(
        lines[1:], lambda line: map(parse_color, filter(None, cells(line, codes[:1])))
    )


def _parse_list(lines: Lines, *, is_alpha_first: bool) -> list[RGB]:
    """The colours of a plain list, with one or several on each line."""
    has_codes = [bool(_codes_in(line) or _TRIPLE.match(line)) for _, line in lines]
    if any(has_codes) and not has_codes[0] and not all(map(_try_parse, color_words(lines[0][1]))):
        del lines[0], has_codes[0]  # a title, or a header
    if len(lines) >= 4 and has_codes[::2] == [has_codes[0]] * len(has_codes[1::2]) == [
        not x for x in has_codes[1::2]
    ]:
        notify(
            "every other line is a name, and each is read as a colour; if they only name the codes, remove them"
        )

    def read(line: str) -> list[RGB]:
        codes = _codes_in(line)
        if _TRIPLE.match(line) and not any(_CODE.fullmatch(code) for code in codes):
            return _parse_triple(line)
        words = color_words(line)
        # A one-line list may mix codes and colour names. In a longer list, the words beside
        # a code are only its description.
        is_a_list = len(lines) == 1 and all(
            len(color_words(x)) <= 1 for x in re.split(r"[,;|]", line) if "(" not in x
        )
        if not codes or (is_a_list and all(map(_try_parse, words))):
            return [parse_color(word) for word in words]
        if len(codes) < len(words):
            codes = _codes_in(_TRAILING_COMMENT.sub("", line)) or codes
        return [parse_color(_alpha_last(code) if is_alpha_first else code) for code in codes]

    return _parse_lines(lines, read)


def _codes_in(line: str) -> list[str]:
    """The colour codes with a prefix such as # or rgb(, or else the bare hex codes.

    A word such as "facade" is valid hex too, so codes that contain a digit are preferred.
    """
    words = color_words(line)
    bare = [word for word in words if _BARE_CODE.fullmatch(word)]
    has_prose = len(bare) < len(words)
    bare = [word for word in bare if not (word.isalpha() and (has_prose or word.istitle()))] or bare
    return [word for word in words if _CODE.fullmatch(word)] or bare


def _is_alpha_first(lines: Lines) -> bool:
    """Whether 8-digit codes begin with the opacity, as in Paint.NET and Android but not CSS."""
    codes = [code.lower()[-8:] for _, line in lines for code in _codes_in(line) if _has_alpha(code)]
    is_first, is_last = (
        all(code[place] == "ff" for code in codes) for place in (slice(2), slice(6, 8))
    )
    if is_first and is_last and any(code[2:] != code[:6] for code in codes):
        notify(
            "its 8-digit codes may begin or end with the opacity, and are read as CSS does; use 6 digits to be sure"
        )
    return is_first and not is_last


def _has_alpha(code: str) -> bool:
    return bool(re.fullmatch(r"(#|0x)?[0-9a-f]{8}", code, re.IGNORECASE))


def _alpha_last(code: str) -> str:
    return f"#{code[-6:]}{code[-8:-6]}" if _has_alpha(code) else code


def _try_parse(word: str) -> list[RGB]:
    with suppress(InputError):
        return [parse_color(word)]
    return []
