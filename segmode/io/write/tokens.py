"""Colours as design tokens and as a Tailwind theme.

The tokens follow the Format and Color modules of the Design Tokens Community Group, release 2025.10.
"""

import json
import re
import unicodedata
from collections.abc import Mapping, Sequence

from segmode._text import printable
from segmode.color.swatch import Color, ListedSwatch, Swatch
from segmode.io.write.palettes import css_comment

FORMAT = 1
_MAX_LETTERS = 60  # of a user's text in an identifier


def identified(swatches: Sequence[Swatch]) -> dict[str, Swatch]:
    """Give each swatch a unique identifier, made from its given name, its code or else its shade.

    A repeated identifier gets the lowest number from 2 that no other swatch has a claim to.
    """
    wanted = [
        _slug(_given_name(swatch)) or _slug(swatch.code or "") or _slug(swatch.shade)
        for swatch in swatches
    ]
    claimed = set(wanted)
    numbers: dict[str, int] = {}
    found: dict[str, Swatch] = {}
    for slug, swatch in zip(wanted, swatches, strict=True):
        identifier = slug
        while identifier in found or (identifier != slug and identifier in claimed):
            numbers[slug] = numbers.get(slug, 1) + 1
            identifier = f"{slug}-{numbers[slug]}"
        found[identifier] = swatch
    return found


def to_tokens(group: str, colors: Mapping[str, Color]) -> str:
    """A file with one `group`, which has a token for each of the `colors`."""
    tokens = {identifier: _token(color) for identifier, color in colors.items()}
    document = {group: {"$extensions": {"segmode": {"version": FORMAT}}, **tokens}}
    return json.dumps(document, indent=2) + "\n"


def to_tailwind(group: str, colors: Mapping[str, Color]) -> str:
    """A Tailwind 4 `@theme` block.

    The `group` in each variable's name keeps a shade such as "white" from replacing Tailwind's own.
    """
    lines = [f"/* segmode theme for Tailwind 4, format {FORMAT} */", "@theme {"]
    for identifier, color in colors.items():
        comment = f" {css_comment(text)}" if (text := _description(color)) else ""
        lines.append(f"  --color-{group}-{identifier}: {color.hex};{comment}")
    return "\n".join([*lines, "}\n"])


def _token(color: Color) -> dict[str, object]:
    components = [round(channel / 255, 6) for channel in color.rgb]
    token: dict[str, object] = {
        "$type": "color",
        "$value": {"colorSpace": "srgb", "components": components, "hex": color.hex},
    }
    if isinstance(color, Swatch):
        fields: dict[str, object] = {"label": color.label, "share": color.share}
        if description := _description(color):
            # Style Dictionary takes braces for a reference everywhere but under the key "original",
            # and it copies a description into a CSS comment.
            plain = printable(description).translate(str.maketrans("{}", "()"))
            token["$description"] = plain.replace("*/", "* /")
            fields["original"] = {"name": _given_name(color), "code": color.code}
        token["$extensions"] = {"segmode": fields}
    return token


def _given_name(swatch: Swatch) -> str:
    return swatch.given_name if isinstance(swatch, ListedSwatch) else ""


def _description(color: Color) -> str:
    """The code and the name that the user gave the colour, if any."""
    if not isinstance(color, Swatch):
        return ""
    return " ".join(filter(None, (color.code, _given_name(color))))


def _slug(text: str) -> str:
    """Lower-case ASCII words with hyphens between them, which are valid in both formats and in a class."""
    letters = unicodedata.normalize("NFKD", text.casefold()).lower()
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return "-".join(re.findall("[a-z0-9]+", re.sub("['’]", "", unaccented)[:_MAX_LETTERS]))
