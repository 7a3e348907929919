import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from segmode import segment_folder
from segmode.batch.outputs import sheet

NAMES = ["<img src=x onerror=document.title=1>.png", "a#b?c%20\"'&é.png", "javascript:x.png"]
PROBE = """<script>
for (const image of document.images) image.loading = "eager";
onload = () => document.body.textContent = [document.title, ...[...document.images].map(image => image.naturalWidth),
    ...[...document.querySelectorAll("figcaption")].map(caption => escape(caption.textContent))].join("|");
</script>"""


def test_pages_link_to_each_other_and_stale_pages_are_removed(folder, monkeypatch):
    for size, pages in ((3, [3, 3, 3, 3]), (5, [5, 5, 2])):
        monkeypatch.setattr(sheet, "PAGE_SIZE", size)
        report = segment_folder("in", "out")
        texts = [
            Path("out", sheet.page_name(page + 1)).read_text()
            for page in range(len(list(Path("out").glob("*.html"))))
        ]
        assert [text.count("<figure>") for text in texts] == pages
    assert report[-1].palette[0].hex in texts[-1]
    assert all(
        Path("out", link).is_file()
        for text in texts
        for link in re.findall('(?:src|href)="(.*?)"', text)
    )


@pytest.mark.skipif(shutil.which("chromium") is None, reason="needs chromium")
def test_a_browser_loads_every_thumbnail_and_shows_names_as_text(folder, tmp_path):
    for name in NAMES:
        shutil.copy("in/0.png", folder / name)
    segment_folder("in", "out")
    page = tmp_path / "out/contact-sheet.html"
    page.write_text(page.read_text() + PROBE)
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        f"--user-data-dir={tmp_path / 'profile'}",
        *["--no-sandbox"] * (os.geteuid() == 0),
    ]
    dom = subprocess.run(
        ["chromium", *flags, "--dump-dom", page.as_uri()],
        capture_output=True,
        text=True,
        timeout=120,
    )
    title, *found = re.search("<body>(.*)</body>", dom.stdout)[1].split("|")
    assert (title, found[:15]) == ("Palettes, page 1 of 1", ["352"] * 15)
    assert set(NAMES) < {
        re.sub("%(..)", lambda match: chr(int(match[1], 16)), name) for name in found[15:]
    }
