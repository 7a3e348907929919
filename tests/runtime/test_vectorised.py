"""The hot loops compile to vector instructions."""

import platform
import re
import subprocess
import sys

import pytest

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="reads AVX2 code")

OPERATIONS = {
    "engine._modal.mem:_climb": r"fptosi[^\n]* <\d+ x double>",  # Only the exponential has this.
    "engine._neighbors.kcenter:_add_seeds": r"fmul[^\n]* <\d+ x double>",
    "engine._neighbors.nearest:_nearest": r"fcmp[^\n]* <\d+ x double>",
    "engine._ridgelines.ridgeline:_weakest_links": r"fptosi[^\n]* <\d+ x double>",
    "palettes.dominant:_score_colors": r"fadd[^\n]* <\d+ x float>",
    "palettes.search:_search": r"fadd[^\n]* <\d+ x float>",
    "histogram.cells:tally": r"store <\d+ x i16>",
    "histogram.cells:look_up": r"store <\d+ x i16>",
}
_PRINT_IR = """
import os, sys
from segmode._runtime.compiler.building import WORKER_SETTINGS, all_kernels
os.environ.update(WORKER_SETTINGS)
from segmode._runtime.compiler.object_code import optimized, unoptimized_ir
for name in sys.argv[1:]:
    print(optimized(unoptimized_ir(all_kernels()[f"segmode.{name}"]), "avx2"), end="\\f")
"""


def test_generated_code():
    printed = subprocess.check_output([sys.executable, "-c", _PRINT_IR, *OPERATIONS], text=True)
    modules = dict(zip(OPERATIONS, printed.split("\f")[:-1], strict=True))
    assert [name for name, ir in modules.items() if not re.search(OPERATIONS[name], ir)] == []
