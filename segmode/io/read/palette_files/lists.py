"""Palettes with no header: GIMP, JASC and Paint.NET files, and plain lists of codes, names or numbers."""

import re

from segmode._runtime.notices import notify
from segmode.color.notation import color_words, parse_color
from segmode.errors import InputError
from segmode.io.read.palette_files.entries import (
    Entry,
    Lines,
    are_fractions,
    at_line,
    check_opaque,
    parse_channels,
    parse_code,
    try_color,
)

_TRAILING_COMMENT = re.compile(r"\s(?:;|//|#\s|--\s).*")
_PREFIXED_CODE = re.compile(r"(?:#|0x)[0-9a-f]+|[a-z]+\(.*", re.IGNORECASE)
_BARE_CODE = re.compile(r"[0-9a-f]{6}|[0-9a-f]{8}", re.IGNORECASE)
_SEPARATORS = " \t,;:|=-–—\"'()[]{}“”‘’"
# Three or more numbers in a row, with only punctuation between them.
_NUMBER = r"-?\.?\d[\d.]*(?:[eE][-+]\d+)?%?"
_NUMBERS = re.compile(rf"(?<![\w.#]){_NUMBER}(?:[\s,;|\"'()\[\]]+{_NUMBER}(?![\w.])){{2,}}")
_ADD_HEADER = "add a header that names the columns red, green and blue"


def gimp_entries(lines: Lines) -> list[Entry]:
    """The colours of a GIMP palette. Its format says that three numbers come before the name."""
    return [_fixed_entry(*x) for x in lines[1:] if not re.match(r"#|\w+:", x[1].strip())]


def jasc_entries(lines: Lines) -> list[Entry]:
    """The colours of a Paint Shop Pro palette."""
    entries = [Entry(_fixed_entry(*line).rgb) for line in lines[3:]]
    if len(lines) < 3 or lines[2][1].strip() != str(len(entries)):
        raise InputError(
            f"it lists {len(entries)} colours, which is not what its third line says; get an intact copy"
        )
    return entries


def list_entries(lines: Lines, *, is_paint_net: bool) -> list[Entry]:
    """The colours of a plain list, which may have a title. Words beside a colour are its name."""
    has_colors = [bool(_codes_in(line) or _NUMBERS.search(line)) for _, line in lines]
    title = None
    if any(has_colors) and not has_colors[0] and not all(map(try_color, color_words(lines[0][1]))):
        title, lines, has_colors = lines[0], lines[1:], has_colors[1:]
    if len(lines) >= 4 and has_colors == [has_colors[0], not has_colors[0]] * (len(lines) // 2):
        notify(
            "every other line is a name, and each is read as a colour; if they only name the codes, remove them"
        )
    numeric = {number: x for number, line in lines if (x := _numbers_in(line)) is not None}
    if numeric and title is not None and _is_header(title[1]):
        raise InputError(f"line {title[0]}: these columns are not known; {_ADD_HEADER}")
    is_fraction = are_fractions([numbers for numbers, _ in numeric.values()])
    has_alpha = _ends_with_alpha([numbers for numbers, _ in numeric.values()])
    is_alpha_first = is_paint_net or _is_alpha_first(lines)
    entries = []
    for number, line in lines:
        with at_line(number):
            if number not in numeric:
                entries += _written_entries(line, len(lines) == 1, is_alpha_first)
                continue
            numbers, name = numeric[number]
            if len(numbers) != 3 + has_alpha:
                raise InputError(
                    f"it has {len(numbers)} numbers, and any three could be the colour; {_ADD_HEADER}"
                )
            check_opaque("".join(numbers[3:]))
            entries.append(Entry(parse_channels(numbers[:3], is_fraction), name))
    return entries


def _fixed_entry(number: int, line: str) -> Entry:
    with at_line(number):
        *channels, name = [*line.split(None, 3), "", "", ""][:4]
        rgb = parse_channels(channels, is_fraction=False)
    # Programs write these where a colour has no name.
    return Entry(
        rgb, "" if re.fullmatch(r"untitled|#?[0-9a-f]{6}", name.strip().lower()) else name.strip()
    )


def _numbers_in(line: str) -> tuple[list[str], str] | None:
    """The numbers and the other text of a line that gives its colour as numbers."""
    if any(_PREFIXED_CODE.fullmatch(code) for code in _codes_in(line)):
        return None
    line = _TRAILING_COMMENT.sub("", line)
    numbers = [x for run in _NUMBERS.findall(line) for x in re.findall(_NUMBER, run)]
    if not numbers or any(map(_BARE_CODE.fullmatch, numbers)):
        return None
    return numbers, " ".join(_NUMBERS.sub(" ", line).strip(_SEPARATORS).split())


def _is_header(line: str) -> bool:
    """Whether a line above rows of numbers names their columns, and is not a title."""
    cells = [cell for cell in re.split(r"[,;\t|]", line) if cell.strip()]
    return len(cells) >= 3 or sum(len(word) <= 2 for word in line.split()) >= 3


def _ends_with_alpha(rows: list[list[str]]) -> bool:
    """Whether each row is RGBA: four numbers that end in full opacity, and begin with no row number."""
    if not all(len(row) == 4 and row[3] in ("255", "1", "1.0") for row in rows):
        return False
    firsts = [row[0] for row in rows]
    return all(firsts != [str(x + start) for x in range(len(rows))] for start in (0, 1))


def _written_entries(line: str, is_only_line: bool, is_alpha_first: bool) -> list[Entry]:
    """The colours of a line of codes or CSS names."""
    codes, words = _codes_in(line), color_words(line)
    # A one-line list may mix codes and colour names. In a longer list, the words beside a code are
    # only its description.
    parts = (part for part in re.split(r"[,;|]", line) if "(" not in part)
    is_a_list = is_only_line and all(len(color_words(part)) <= 1 for part in parts)
    if not codes or (is_a_list and all(map(try_color, words))):
        return [
            Entry(parse_code(word), word if word.isalpha() and not codes else "") for word in words
        ]
    if len(codes) < len(words):
        line = uncommented if _codes_in(uncommented := _TRAILING_COMMENT.sub("", line)) else line
        codes = _codes_in(line)
    name = (
        "" if len(codes) > 1 else " ".join(line.replace(codes[0], " ").strip(_SEPARATORS).split())
    )
    return [Entry(parse_color(_alpha_last(x) if is_alpha_first else x), name) for x in codes]


def _codes_in(line: str) -> list[str]:
    """The colour codes with a prefix such as # or rgb(, or else the bare hex codes.

    A word such as "facade" is valid hex too, so codes that contain a digit are preferred. Beside a
    full code, "#310" is a product's number.
    """
    words = color_words(line)
    prefixed = [word for word in words if _PREFIXED_CODE.fullmatch(word)]
    bare = [word for word in words if _BARE_CODE.fullmatch(word)]
    has_prose = len(bare) + len(prefixed) < len(words)
    if prefixed:
        full = [x for x in prefixed if not (has_prose and re.fullmatch(r"#\d{1,5}", x))]
        return full or prefixed
    return [x for x in bare if not (x.isalpha() and (has_prose or x.istitle()))] or bare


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
