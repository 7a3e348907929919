"""The contact sheet: pages of thumbnails and palettes that need no network."""

import os
import re
from html import escape
from pathlib import Path
from urllib.parse import quote

from segmode._text import counted, printable
from segmode.batch.report import Outcome, describe_count
from segmode.io.write.atomic import remove_surplus, write_atomically
from segmode.io.write.pages import fill_page

PAGE_SIZE = 200
_CAPTIONED = 12  # swatches; the bar shows them all


def page_name(page: int) -> str:
    """The file of a page, counted from 1."""
    return "contact-sheet.html" if page == 1 else f"contact-sheet-{page}.html"


class ContactSheet:
    """Writes each page as soon as its outcomes are in."""

    def __init__(self, folder: str, total: int, shows_objects: bool = False) -> None:
        self._subject = "Objects" if shows_objects else "Palettes"
        self._folder = Path(folder)
        self._total = total
        self._pages = -(-total // PAGE_SIZE)
        self._figures: list[str] = []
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
        links = (
            f"<b>{number}</b>" if number == page else f'<a href="{page_name(number)}">{number}</a>'
            for number in range(1, self._pages + 1)
        )
        navigation = f"<nav>Page {' '.join(links)}</nav>" if self._pages > 1 else ""
        html = fill_page(
            "sheet",
            title=f"{self._subject}, page {page} of {self._pages}",
            subject=self._subject.lower(),
            heading=f"{self._subject} of {counted(self._total, 'image')}",
            figures="\n".join(self._figures),
            navigation=navigation,
        )
        write_atomically(self._folder / page_name(page), html.encode())

    def _figure(self, name: str, outcome: Outcome) -> str:
        count = "" if outcome.objects is None else f": {_text(describe_count(outcome))}"
        caption = f"<figcaption>{_text(name)}{count}</figcaption>"
        if outcome.palette is None:
            return f'<figure>{caption}<p class="error">{_text(outcome.error)}</p></figure>'
        image = f'<img src="{self._link(outcome, "sheet")}" alt="The image and its segments" loading="lazy">'
        if larger := [kind for kind in ("outlines", "segmented") if kind in outcome.files]:
            image = f'<a href="{self._link(outcome, larger[0])}">{image}</a>'
        bar = "".join(
            f'<i style="flex:{x.share * 100:.2f};background:{x.hex}" data-name="{x.name}"></i>'
            for x in outcome.palette
        )
        chips = "".join(
            f'<li style="background:{x.hex};color:{x.text_color}">{x.hex} {x.share:.1%}<br>{x.name}</li>'
            for x in outcome.palette[:_CAPTIONED]
        )
        notices = "".join(f'<p class="notice">{_text(notice)}</p>' for notice in outcome.notices)
        doubts = "".join(f'<p class="doubt">{_text(doubt)}</p>' for doubt in outcome.doubts)
        colors = f'<div class="bar">{bar}</div><ul>{chips}</ul>'
        return f"<figure>{caption}{image}{doubts}{colors}{notices}</figure>"

    def _link(self, outcome: Outcome, kind: str) -> str:
        return quote(
            os.fsencode(Path(str(outcome.files[kind])).relative_to(self._folder).as_posix())
        )


def _text(value: object) -> str:
    return escape(printable(value))


def _is_a_page(path: Path) -> bool:
    title = rb"<title>(Palettes|Objects), page "
    return path.is_file() and re.search(title, path.read_bytes()[:200]) is not None
