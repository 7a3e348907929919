import argparse
import platform
from importlib import import_module
from pathlib import Path

from benchmarks.common import ROOT
from segmode._runtime.cores import usable_cores

SUITES = (
    "speed",
    "quality",
    "stages",
    "names",
    "graphics",
    "catalogue",
    "tracing",
    "classes",
    "regions",
    "strokes",
    "backdrops",
    "counting",
    "calibration",
    "folders",
    "sources",
    "growth",
    "engine",
    "clustering",
)

parser = argparse.ArgumentParser(
    prog="scripts/benchmark", description="Measure segmode beside its peers."
)
parser.add_argument(
    "folder", nargs="?", type=Path, default=ROOT / "images", help="images to use (default: images/)"
)
parser.add_argument(
    "--suite", action="append", choices=SUITES, help="repeat for several (default: speed, quality)"
)
parser.add_argument("-k", "--colors", type=int, default=6)
parser.add_argument(
    "--large",
    type=Path,
    help="images to enlarge or reduce to 12 megapixels (default: the folder's)",
)
options = parser.parse_args()

print(f"{usable_cores()} cores, {platform.machine()}, Python {platform.python_version()}")
for suite in options.suite or SUITES[:2]:
    import_module(f"benchmarks.{suite}").run(options)
