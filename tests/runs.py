"""Running the command, and looking at what it wrote."""

import csv
import subprocess
import sys
import time
from pathlib import Path

COMMAND = [sys.executable, "-m", "segmode"]
# A shell's background job ignores SIGINT, and so would its children.
_HEEDING = "import os, signal, sys; signal.signal(signal.SIGINT, signal.SIG_DFL); os.execv(sys.argv[1], sys.argv[1:])"
INTERRUPTIBLE = [sys.executable, "-c", _HEEDING, *COMMAND]


def command(*arguments, **options):
    run = subprocess.run([*COMMAND, *arguments], capture_output=True, timeout=300, **options)
    assert b"Traceback" not in run.stderr, run.stderr.decode()
    return run.returncode, run.stdout.decode(), run.stderr.decode()


def tree(folder):
    """Every file's bytes, hidden ones too."""
    return {
        str(path.relative_to(folder)): path.read_bytes()
        for path in Path(folder).rglob("*")
        if path.is_file()
    }


def rows_of(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)
