"""The contact sheet: pages of thumbnails and palettes that need no network."""

import os
import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from segmode._text import counted
from segmode.batch.report import Outcome, describe_count
from segmode.color.swatch import Swatch
from segmode.io.write.atomic import remove_surplus, write_atomically
from segmode.io.write.pages import render_page
from segmode.results.formats import OBJECT_KINDS

PAGE_SIZE = 200
_CAPTIONED_SWATCHES = 12  # Only this many get a caption, but the bar shows every swatch.


def page_name(page: int) -> str:
    """The file of a page, counted from 1."""
    return "contact-sheet.html" if page == 1 else f"contact-sheet-{page}.html"


class _Figure(NamedTuple):
    """What the template shows of one image."""

    caption: str
    error: str | None = None
    palette: tuple[Swatch, ...] | None = None
    thumbnail: str | None = None  # a relative URL
    full_size: str | None = None  # a relative URL
    doubts: tuple[str, ...] = ()
    notices: tuple[str, ...] = ()


class ContactSheet:
    """Writes each page as soon as its outcomes are in."""

    def __init__(self, folder: str, total: int, shows_objects: bool = False) -> None:
        self._subject = "Objects" if shows_objects else "Palettes"
        self._folder = Path(folder)
        self._total = total
        self._pages = -(-total // PAGE_SIZE)
        self._figures: list[_Figure] = []
        self._added = 0

    @property
    def pages(self) -> list[str]:
        return [page_name(page) for page in range(1, self._pages + 1)]

    def add(self, name: str, outcome: Outcome) -> None:
        self._figures.append(self._figure(name, outcome))
        self._added += 1
        if len(self._figures) == PAGE_SIZE or self._added == self._total:
            self._write(-(-self._added // PAGE_SIZE))
            self._figures.clear()
        if self._added == self._total:
            remove_surplus(lambda page: self._folder / page_name(page), self._pages + 1, _is_a_page)

    def _write(self, page: int) -> None:
        html = render_page(
            "sheet",
            subject=self._subject,
            page=page,
            pages=self.pages,
            total=counted(self._total, "image"),
            figures=self._figures,
            captioned=_CAPTIONED_SWATCHES,
        )
        write_atomically(self._folder / page_name(page), html.encode())

    def _figure(self, name: str, outcome: Outcome) -> _Figure:
        caption = name if outcome.objects is None else f"{name}: {describe_count(outcome)}"
        if outcome.palette is None:
            return _Figure(caption, outcome.error)
        larger = [kind for kind in ("outlines", "segmented") if kind in outcome.files]
        return _Figure(
            caption,
            palette=tuple(outcome.palette),
            thumbnail=_link(name, "sheet"),
            full_size=_link(name, larger[0]) if larger else None,
            doubts=outcome.doubts,
            notices=outcome.notices,
        )


def _link(name: str, kind: str) -> str:
    return quote(os.fsencode(Path(name + OBJECT_KINDS.suffixes[kind]).as_posix()))


def _is_a_page(path: Path) -> bool:
    title = rb"<title>(Palettes|Objects), page "
    return path.is_file() and re.search(title, path.read_bytes()[:200]) is not None
