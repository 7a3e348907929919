"""The manual's examples run, and print what it says."""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest
from manual import PAGES, examples
from matplotlib import pyplot

pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples(page))], ids=lambda page: page.name
)
def test_examples(page, images, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    shutil.copytree(images, "images")
    shutil.copytree(images.parent / "examples", "examples")
    pyplot.switch_backend("agg")
    names = {}
    for example in examples(page):
        printed = io.StringIO()
        if example.language == "python":
            with redirect_stdout(printed):
                exec(example.code, names)
            pyplot.close("all")
        elif example.language == "sh" and example.code.startswith("segment-image"):
            printed.write(subprocess.check_output(["bash", "-e"], input=example.code, text=True))
        else:
            continue
        if example.output is not None:
            assert printed.getvalue().split() == example.output.split()


@pages
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)", page.read_text("utf-8")):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", (page.parent / target).read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w-]", "", x.lower().replace(" ", "-")) for x in headings]
