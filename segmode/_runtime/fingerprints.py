"""A checksum of everything that a kernel's machine code depends on.

It is taken from the loaded functions and constants, not from source files. So it follows a constant
that is imported from another module, and it works in a zip or a frozen program.
"""

import sys
import zlib
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import cache
from types import CodeType, ModuleType
from typing import Any

import numpy as np

from segmode._runtime.signatures import describe, results_of, signatures_of

_FORMAT = 1  # Raise it when the entry points, the intrinsics or the compiler's options change.


def fingerprint(function: Callable[..., Any]) -> str:
    """It changes with the kernel's code, its signatures, what it refers to, and the Python version."""
    signatures = [list(map(describe, signature)) for signature in signatures_of(function)]
    text = repr(
        (_FORMAT, sys.implementation.cache_tag, sys.platform, signatures, results_of(function))
    )
    data = (text + _describe_function(function) + _field_names(function)).encode()
    return f"{zlib.crc32(data):08x}{zlib.adler32(data):08x}"


def referenced_globals(function: Callable[..., Any]) -> dict[str, Any]:
    """The module-level values that the function's code names."""
    names = function.__code__.co_names
    return {name: function.__globals__[name] for name in names if name in function.__globals__}


@cache
def _describe_function(function: Any) -> str:
    code: CodeType = function.__code__
    # Python's -OO replaces a docstring by None, and the kernel stays the same.
    constants = [x for x in code.co_consts if not isinstance(x, str) and x is not None]
    values = [_describe_value(value) for value in referenced_globals(function).values()]
    return repr((code.co_code, code.co_names, constants, function.__defaults__, values))


def _describe_value(value: Any) -> str:
    if hasattr(value, "python_function"):
        return f"{value.is_inlined}{zlib.crc32(_describe_function(value.python_function).encode())}"
    if isinstance(value, ModuleType) or callable(value):
        return f"{value.__name__}{getattr(value, '_fields', '')}"
    if is_dataclass(value):
        return repr({name: _describe_value(field) for name, field in vars(value).items()})
    # Tables that are computed on import may differ in the last bit between processors.
    array = np.asarray(value)
    rounded = array.astype(np.float32) if array.dtype.kind == "f" else array
    exact = value if isinstance(value, float) else ""
    return f"{array.dtype}{array.shape}{zlib.crc32(rounded.tobytes())}{exact and format(exact, '.12g')}"


def _field_names(annotated: Any) -> str:
    """Kernels find the fields of a named tuple by their order, so a new order is a change."""
    records = [hint for hint in annotated.__annotations__.values() if hasattr(hint, "_fields")]
    return "".join(f"{record._fields}{_field_names(record)}" for record in records)
