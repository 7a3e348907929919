"""How hot loops are compiled.

Kernels allocate nothing: their callers hand them outputs and scratch space. That keeps reference
counting out of the loops and compile times short.
"""

import os
import sys
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.caching import FunctionCache, NullCache
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

from segmode._forks import held_while_forking

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums; infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}


# Each is called once, before the next compilation, with whether its result will be kept.
before_compiling: list[Callable[[bool], None]] = []


held_while_forking.append(global_compiler_lock)  # the engine compiles outside any call on an image
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=before_compiling.clear)


def _announce(is_kept: bool) -> None:
    while before_compiling:
        before_compiling.pop()(is_kept)


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, but a damaged entry or a full disk only costs a compilation.

    It also loads without first importing the whole compiler and SciPy, which takes most of a second
    and serves only code that allocates.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            if (found := self._load_overload(signature, context)) is not None:
                return found
        except Exception:
            with suppress(OSError):
                self.flush()
        _announce(is_kept=True)
        context.refresh()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, _signature: Any, _context: Any) -> None:
        _announce(is_kept=False)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, without the GIL, and cache it on disk if possible."""
    function.__qualname__ += _callee_stamp(function)
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = _QuickCache(function)
    except RuntimeError:  # no writable cache folder
        compiled._cache = _NoCache()
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them and cached with them."""
    options = {**_OPTIONS, "no_cpython_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))


@intrinsic  # type: ignore[untyped-decorator]
def recast(_typing: Any, value: Any) -> Any:
    """In a kernel, the float that has the bits of an int of the same width, or the int that has a float's."""
    twins = {numba.int64: numba.float64, numba.int32: numba.float32, numba.float32: numba.int32}

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return twins[value](value), generate


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(_typing: Any, array: Any, index: Any) -> Any:
    """In a kernel, start loading `array[index]` into the cache. Any index is safe."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        address = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], signature)
        builder.call(hint, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return numba.void(array, index), generate


def _callee_stamp(function: Callable[..., Any]) -> str:
    """A name suffix that changes with the other files whose subroutines `function` can call.

    numba's cache watches only the kernel's own file, and keys its entries by name.
    """
    values = function.__globals__.values()
    modules = {v.py_func.__module__ for v in values if isinstance(v, numba.core.dispatcher.Dispatcher)}
    files = [sys.modules[name].__file__ for name in sorted(modules - {function.__module__})]
    times = [os.path.getmtime(file) for file in files if file and os.path.exists(file)]
    return f"_{zlib.crc32(repr(times).encode()):08x}" if times else ""
