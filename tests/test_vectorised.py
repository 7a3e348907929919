"""The hot loops compile to vector instructions."""

import re
import sys

import numba
import pytest

from segmode import segment

pytestmark = pytest.mark.skipif(
    not numba.config.ENABLE_AVX or sys.platform != "linux", reason="reads AVX code"
)


@pytest.mark.parametrize(
    ("name", "operation"),
    [
        ("engine._mem._climb", r"fptosi[^\n]* <\d+ x double>"),  # only the exponential has this
        ("engine._ridgeline._weakest_links", r"fptosi[^\n]* <\d+ x double>"),
        ("engine._kcenter._add_seeds", r"fmul[^\n]* <\d+ x double>"),
        ("engine._nearest._nearest", r"fcmp[^\n]* <\d+ x double>"),
        ("palettes.search._search", r"fadd[^\n]* <\d+ x float>"),
        ("palettes.cells.tally", r"store <\d+ x i16>"),
        ("palettes.cells.look_up", r"store <\d+ x i16>"),
    ],
)
def test_generated_code(coffee, name, operation):
    segment(coffee)
    module, _, function = f"segmode.{name}".rpartition(".")
    cached = getattr(sys.modules[module], function)
    options = {key: value for key, value in cached.targetoptions.items() if key != "nopython"}
    # A cached kernel keeps no code to read.
    fresh = numba.njit(cached.signatures[0], **options)(cached.py_func)
    assert re.search(operation, fresh.inspect_llvm(fresh.signatures[0]))
