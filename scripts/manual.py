"""Run the manual's examples. As a script, it redraws the plots that they make.

Usage: python scripts/manual.py
"""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import chdir
from pathlib import Path
from typing import NamedTuple

from matplotlib import pyplot

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(
    r"```(\w+)\n((?:(?!```).*\n)*)```\n\n?(?:```text\n((?:(?!```).*\n)*)```\n\n?)?(?:!\[.*\]\((.*)\))?"
)


class Example(NamedTuple):
    language: str
    code: str
    output: str | None  # the text block that follows it
    picture: str | None  # and the picture


def examples(page: Path) -> Iterator[Example]:
    return (Example(*match.groups()) for match in _BLOCK.finditer(page.read_text(encoding="utf-8")))


if __name__ == "__main__":
    pyplot.switch_backend("agg")
    for page in PAGES:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            for samples in ("images", "examples"):
                shutil.copytree(ROOT / samples, samples)
            names: dict[str, object] = {}
            for example in examples(page):
                if example.language == "python":
                    exec(example.code, names)
                    if example.picture and pyplot.get_fignums():
                        pyplot.savefig(page.parent / example.picture, dpi=80)
                    pyplot.close("all")
