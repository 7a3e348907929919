"""Release 0.1.0 from the repository's history, under another name so that one process can race both."""

import io
import re
import subprocess
import sys
import tarfile
from functools import cache
from importlib import import_module
from types import ModuleType

from benchmarks.common import ROOT

COMMIT = "f01aa67"
NAME = "segmode_0_1_0"
FOLDER = ROOT / ".venv-benchmark" / "releases"


@cache
def first_release() -> ModuleType:
    if not (FOLDER / NAME / "__init__.py").exists():
        _unpack()
    sys.path.append(str(FOLDER))
    return import_module(NAME)


def _unpack() -> None:
    archive = subprocess.run(
        ["git", "-C", ROOT, "archive", f"{COMMIT}:segmode"], capture_output=True
    )
    if archive.returncode:
        raise SystemExit(
            "the comparison with release 0.1.0 needs git and a clone with its whole history"
        )
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            path = FOLDER / NAME / member.name
            path.parent.mkdir(parents=True, exist_ok=True)
            source = files.extractfile(member).read().decode()
            path.write_text(
                re.sub(r"\bsegmode(?=\.[\w{]| import\b)|(?<=import )segmode\b", NAME, source),
                "utf-8",
            )
