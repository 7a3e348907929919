"""Kernels as numba functions. The build starts from these, and so does the fallback at run time."""

from collections import namedtuple
from collections.abc import Callable
from dataclasses import asdict, is_dataclass
from functools import cache
from types import FunctionType
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from segmode._runtime.fingerprints import referenced_globals
from segmode._runtime.subroutines import Subroutine, prefetch, recast
from segmode.errors import SegmodeError

OPTIONS: dict[str, Any] = {
    "error_model": "numpy",
    # This is enough to vectorise sums, and infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
}


def compile_for(kernel: Subroutine, arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """The kernel's numba function, compiled for the types of `arguments`. Nothing is written to disk."""
    function = numba_function(kernel)
    function.compile(tuple(map(numba.typeof, arguments)))
    return function  # type: ignore[no-any-return]


@cache
def numba_function(routine: Subroutine) -> Any:
    """A copy of the routine that calls the numba functions of its subroutines."""
    if numba.config.DISABLE_JIT:
        raise SegmodeError(
            "NUMBA_DISABLE_JIT is set, but this installation has no compiled kernels and they cannot "
            "run as plain Python; unset it, or install segmode with pip install, without --editable"
        )
    original = routine.python_function
    names = {name: _translated(value) for name, value in referenced_globals(original).items()}
    copy = FunctionType(
        original.__code__, original.__globals__ | names, argdefs=original.__defaults__
    )
    return numba.njit(nogil=True, forceinline=routine.is_inlined, **OPTIONS)(copy)


def _translated(value: Any) -> Any:
    if isinstance(value, Subroutine):
        return numba_function(value)
    if is_dataclass(value) and not isinstance(value, type):  # numba freezes a named tuple's values.
        fields = asdict(value)
        return namedtuple("Constants", fields)(**fields)
    return _recast if value is recast else _prefetch if value is prefetch else value


@intrinsic  # type: ignore[untyped-decorator]
def _recast(_typing: Any, value: Any) -> Any:
    twins = {numba.int64: numba.float64, numba.int32: numba.float32, numba.float32: numba.int32}

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))

    return twins[value](value), generate


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.gep(data, [arguments[1]])
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], signature)
        builder.call(hint, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return numba.void(array, index), generate
