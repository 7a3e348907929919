"""The web pages that segmode writes. Each has its HTML, style and script beside this file."""

from functools import cache
from importlib.resources import files
from string import Template


def fill_page(name: str, **markup: str) -> str:
    """The page as one file. `markup` goes in as it is, so users' text must be escaped first."""
    return Template(_read(f"{name}.html")).substitute(
        markup, style=_read(f"{name}.css"), script=_read(f"{name}.js")
    )


@cache
def _read(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
