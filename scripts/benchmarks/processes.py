"""Whole runs in processes of their own, from a scratch folder."""

import os
import subprocess
import sys
import time
from shutil import rmtree

COMMAND: list[object] = [sys.executable, "-m", "segmode"]
# A child's peak memory starts from its parent's, so a small process starts it.
_MEASURED = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def run_command(line: list[object], **variables: str) -> float:
    """The seconds that `line` takes, with no results of an earlier run to resume from."""
    rmtree("segmented", ignore_errors=True)
    start = time.perf_counter()
    subprocess.run(
        list(map(str, line)), check=True, capture_output=True, env=os.environ | variables
    )
    return time.perf_counter() - start


def time_and_memory(line: list[object]) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the largest process."""
    rmtree("segmented", ignore_errors=True)
    start = time.perf_counter()
    peak = subprocess.check_output(
        [sys.executable, "-c", _MEASURED, *map(str, line)], stderr=subprocess.DEVNULL
    )
    return time.perf_counter() - start, int(peak) / (1e6 if sys.platform == "darwin" else 1e3)
