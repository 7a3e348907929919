"""How hot loops are compiled.

Kernels allocate nothing: their callers hand them outputs and scratch space. That keeps reference
counting out of the loops and compile times short.
"""

import os
import sys
import zlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums; infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, without the GIL, and cache it on disk if possible."""
    function.__qualname__ += _callee_stamp(function)
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:  # no writable cache folder
        return cast(Function, numba.njit(**_OPTIONS)(function))


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them and cached with them."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


def _callee_stamp(function: Callable[..., Any]) -> str:
    """A name suffix that changes with the other files whose subroutines `function` can call.

    numba's cache watches only the kernel's own file, and keys its entries by name.
    """
    values = function.__globals__.values()
    modules = {v.py_func.__module__ for v in values if isinstance(v, numba.core.dispatcher.Dispatcher)}
    files = [sys.modules[name].__file__ for name in sorted(modules - {function.__module__})]
    times = [os.path.getmtime(file) for file in files if file and os.path.exists(file)]
    return f"_{zlib.crc32(repr(times).encode()):08x}" if times else ""
