"""The hot loops of the shipped code use vector instructions."""

import platform
import re
import shutil
import subprocess

import pytest

from segmode._runtime.compiler.building import all_kernels, build
from segmode._runtime.loading import AVX2, file_name, symbol_of

pytestmark = [
    pytest.mark.skipif(platform.machine() != "x86_64", reason="reads AVX2 code"),
    pytest.mark.skipif(not shutil.which("objdump"), reason="objdump is not installed"),
]

INSTRUCTIONS = {
    "engine._modal.mem:_climb": "vcvttpd2dq",  # Only the exponential has this.
    "engine._neighbors.kcenter:_add_seeds": "vmulpd",
    "engine._neighbors.nearest:_nearest": "vcmpltpd",
    "engine._ridgelines.ridgeline:_weakest_links": "vcvttpd2dq",
    "palettes.dominant:_score_colors": "vsqrtps",
    "palettes.search:_search": "vaddps",
    "histogram.cells:tally": "vpsllw",
    "histogram.cells:look_up": "vpsllw",
    "supervised.class_model:_add_kernels": "vdivps",
    "supervised.classifying:_majority": "vpcmpeqb",
}


def test_generated_code():
    folder, kernels = build(), all_kernels()
    scalar = []
    for name, instruction in INSTRUCTIONS.items():
        path = folder / file_name(symbol_of(kernels[f"segmode.{name}"].python_function), AVX2)
        listing = subprocess.check_output(["objdump", "--disassemble", path], text=True)
        if not re.search(rf"\b{instruction}\b.*ymm", listing):
            scalar.append(name)
    assert scalar == []
