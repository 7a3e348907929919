"""Showing users' text as text."""

import re

# Control characters, line separators, marks that reorder a line, and lone surrogates.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# A password may hold any character, so all up to the last @ before the path is dropped.
_SECRETS = re.compile(
    r"(\w://)(?:[^\s/?#]*@|[^\s/:]+:(?!\d+/)[^\s@]*@)?((?:(?!\w+://)[^?\n])*)(?:\?\S*)?"
)


def printable(text: object) -> str:
    """`text` on one line, with control characters and undecodable bytes spelled out."""
    return _UNSAFE.sub(lambda match: _escape(match[0]), str(text))


def redacted(text: str) -> str:
    """`text`, with the user, password and query removed from each URL in it."""
    return _SECRETS.sub(lambda url: url[1] + url[2], text) if "://" in text else text


def counted(count: int, noun: str) -> str:
    """As in "1 image" and "1,200 images"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def decode_text(content: bytes) -> str:
    """Decode a text file as editors and spreadsheets save it: UTF-8, 16 or 32, or else Windows-1252."""
    import json

    encoding = json.detect_encoding(content)
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError:
        return content.decode("cp1252" if encoding == "utf-8" else encoding, "replace").lstrip(
            "\ufeff"
        )


def _escape(char: str) -> str:
    if "\udc80" <= char <= "\udcff":  # how Python keeps a byte of a name that is not UTF-8
        return f"\\x{ord(char) - 0xDC00:02x}"
    return char.encode("unicode_escape").decode()
