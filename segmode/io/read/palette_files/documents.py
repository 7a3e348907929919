"""Palettes in other programs' JSON: design tokens, lists, and objects from names to colours."""

from collections.abc import Iterator
from contextlib import suppress
from numbers import Real
from typing import Any

from segmode.color.notation import RGB, parse_color
from segmode.errors import InputError
from segmode.io.read.palette_files.entries import (
    Entry,
    are_fractions,
    check_opaque,
    parse_channels,
    try_color,
)

_NOT_A_PALETTE = "this JSON is not a palette; give design tokens, or a list of colours"


def document_entries(document: Any) -> list[Entry]:
    """The colours of parsed JSON, or of a printed Python list."""
    if isinstance(document, dict) and _has_tokens(document):
        return list(_tokens(document, [], None))
    if isinstance(document, dict):
        lists = [
            document[key] for key in ("colors", "colours", "palette", "swatches") if key in document
        ]
        if lists:
            return document_entries(lists[0])
        return [x for name, value in document.items() for x in _named(value, str(name))]
    if not isinstance(document, list | tuple):
        raise InputError(_NOT_A_PALETTE)
    items = [document] if _is_numbers(document) else document
    is_fraction = are_fractions([list(map(str, item)) for item in items if _is_numbers(item)])
    return [_entry(item, is_fraction) for item in items]


def _is_numbers(value: Any) -> bool:
    return (
        isinstance(value, list | tuple) and bool(value) and all(isinstance(x, Real) for x in value)
    )


def _named(value: Any, name: str) -> Iterator[Entry]:
    """The colours under one key. They may be nested, as the shades of a Tailwind colour are."""
    if isinstance(value, dict) and _color_field(value) is None:
        for key, inner in value.items():
            yield from _named(inner, f"{name} {key}")
    else:
        entry = _entry(value, _is_numbers(value) and are_fractions([list(map(str, value))]))
        yield entry._replace(name=entry.name or name, code=entry.code or name * bool(entry.name))


def _color_field(item: dict[Any, Any]) -> Any:
    fields = {str(key).lower(): value for key, value in item.items()}
    for keys in (("red", "green", "blue"), "rgb"):
        if "hex" not in fields and all(isinstance(fields.get(key), Real) for key in keys):
            return [fields[key] for key in keys]
    return next(
        (fields[x] for x in ("hex", "rgb", "color", "colour", "value") if x in fields), None
    )


def _entry(item: Any, is_fraction: bool) -> Entry:
    if isinstance(item, str):
        return Entry(parse_color(item.strip()))
    if _is_numbers(item):
        if len(item) not in (3, 4):
            raise InputError(f"{item!r:.40} is not a colour; give red, green and blue")
        check_opaque("".join(map(str, item[3:])))
        return Entry(parse_channels(list(map(str, item[:3])), is_fraction))
    if not isinstance(item, dict) or (color := _color_field(item)) is None:
        raise InputError(_NOT_A_PALETTE)
    fields = {str(key).lower(): str(x) for key, x in item.items() if isinstance(x, str | int)}
    code = next((fields[key] for key in ("code", "id", "number", "floss") if key in fields), "")
    is_fraction = _is_numbers(color) and are_fractions([list(map(str, color))])
    return Entry(
        _entry(color, is_fraction).rgb, fields.get("name", fields.get("description", "")), code
    )


def _has_tokens(group: dict[Any, Any]) -> bool:
    return "$value" in group or any(isinstance(x, dict) and _has_tokens(x) for x in group.values())


def _tokens(node: dict[Any, Any], path: list[str], kind: Any) -> Iterator[Entry]:
    """The colour tokens of the Design Tokens Community Group's format. A group passes on its type."""
    kind = node.get("$type", kind)
    if "$value" not in node:
        for key, child in node.items():
            if isinstance(child, dict) and (key == "$root" or not str(key).startswith("$")):
                yield from _tokens(child, [*path, str(key)], kind)
        return
    value = node["$value"]
    is_alias = (isinstance(value, str) and value.startswith("{")) or (
        isinstance(value, dict) and "$ref" in value
    )
    is_color = kind == "color" or (kind is None and isinstance(value, str) and try_color(value))
    if is_color and not is_alias:
        name = " ".join(x for x in path if x not in ("color", "colors", "$root"))
        yield Entry(_token_color(value, name), *(_original_text(node) or [name]))


def _original_text(token: dict[Any, Any]) -> list[str] | None:
    """The name and the code that segmode keeps in its own tokens, whose identifiers cannot hold them."""
    with suppress(LookupError, TypeError, AttributeError):
        original = token["$extensions"]["segmode"]["original"]
        return [str(original.get(key) or "") for key in ("name", "code")]
    return None


def _token_color(value: Any, name: str) -> RGB:
    if not isinstance(value, dict):
        return _entry(value, is_fraction=False).rgb
    check_opaque(str(value.get("alpha", 1)))
    space, components = value.get("colorSpace"), value.get("components")
    if isinstance(components, list) and len(components) == 3:
        channels = ["0" if x == "none" else str(x) for x in components]
        if space == "srgb":
            return parse_channels(channels, is_fraction=True)
        if space in ("hsl", "oklch", "oklab"):
            return parse_color(f"{space}({' '.join(channels)})")
    if "hex" not in value:
        raise InputError(
            f"the token {name!r:.40} is in {space!r:.20}; give it in srgb, or add its hex"
        )
    return parse_color(value["hex"])
