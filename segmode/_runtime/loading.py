"""Loading the object code that was compiled when the package was built."""

import ctypes
import os
import pkgutil
import platform
import zlib
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from segmode._runtime.fingerprints import fingerprint

FOLDER = "compiled"
INDEX = "index.txt"  # It lists the kernels, and is written when all have been compiled.
BASELINE = "baseline"
AVX2 = "avx2"
# What the AVX2 build may use: the x86-64-v3 level of the psABI.
AVX2_FEATURES = (
    *("avx", "avx2", "bmi", "bmi2", "cx16", "f16c", "fma", "lzcnt", "movbe", "popcnt", "sahf"),
    *("sse3", "sse4.1", "sse4.2", "ssse3", "xsave"),
)
# All that the entry points call in the interpreter.
PYTHON_FUNCTIONS = (
    *("PyErr_Clear", "PyErr_Occurred", "PyErr_SetString", "PyEval_RestoreThread"),
    *("PyEval_SaveThread", "PyFloat_AsDouble", "PyLong_AsLongLong", "PyObject_IsTrue"),
    *("PyObject_IsInstance", "PyTuple_GetItem", "PyTuple_Size", "Py_BuildValue"),
)
_FAST_CALL = 0x80  # CPython's METH_FASTCALL
# Entry points receive these as `self`, in this order.
_CONSTANTS = (np.ndarray, None, TypeError, RuntimeError)


class _MethodDefinition(ctypes.Structure):
    """CPython's PyMethodDef."""

    _fields_ = (
        ("name", ctypes.c_char_p),
        ("function", ctypes.c_void_p),
        ("flags", ctypes.c_int),
        ("doc", ctypes.c_char_p),
    )


_definitions: dict[str, _MethodDefinition] = {}  # They must outlive the functions made from them.


def architecture() -> str:
    """The processor family, by one name on every system."""
    name = platform.machine().lower()
    return {"amd64": "x86_64", "arm64": "aarch64"}.get(name, name)


def symbol_of(function: Callable[..., Any]) -> str:
    """The name of a kernel's entry point."""
    return f"{function.__name__.strip('_')}_{fingerprint(function)}"


def file_name(symbol: str, variant: str) -> str:
    """Where in `FOLDER` the code is. Code for another source or machine has another name."""
    return f"{symbol}.{architecture()}.{variant}.o"


def with_checksum(code: bytes) -> bytes:
    """The contents of a file of object code."""
    return code + zlib.crc32(code).to_bytes(4)


def read_code(symbol: str, variant: str) -> bytes | None:
    """The object code; None if it is absent or damaged."""
    data = _read(file_name(symbol, variant))
    return data[:-4] if len(data) > 4 and with_checksum(data[:-4]) == data else None


def has_compiled_code() -> bool:
    """A quick test of whether the kernels were compiled at all."""
    return bool(_read(INDEX)) and os.environ.get("SEGMODE_KERNELS") != "numba"


def load(function: Callable[..., Any]) -> Callable[..., Any] | None:
    """The kernel's entry point as a built-in function; None if no compiled code fits."""
    choice = os.environ.get("SEGMODE_KERNELS")
    if choice == "numba":
        return None
    symbol = symbol_of(function)
    if symbol not in _definitions:
        code = read_code(symbol, BASELINE if choice == BASELINE else best_variant())
        if code is None:
            return None
        _definitions[symbol] = _MethodDefinition(symbol.encode(), _link(code, symbol), _FAST_CALL)
    arguments = ctypes.c_void_p, ctypes.py_object, ctypes.c_void_p
    create = ctypes.PYFUNCTYPE(ctypes.py_object, *arguments)(
        ("PyCFunction_NewEx", ctypes.pythonapi)
    )
    entry: Callable[..., Any] = create(ctypes.addressof(_definitions[symbol]), _CONSTANTS, None)
    return entry


@cache
def best_variant() -> str:
    """The fastest build that this processor and its operating system can run."""
    from llvmlite import binding

    try:
        features = binding.get_host_cpu_features()
    except RuntimeError:
        return BASELINE
    return AVX2 if all(features.get(name) for name in AVX2_FEATURES) else BASELINE


def _read(name: str) -> bytes:
    """Through the import system, which can read from a zip too."""
    try:
        return pkgutil.get_data("segmode._runtime", f"{FOLDER}/{name}") or b""
    except OSError:
        return b""


def _link(code: bytes, symbol: str) -> int:
    from llvmlite import binding

    engine = _engine()
    engine.add_object_file(binding.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return int(engine.get_function_address(symbol))


@cache
def _engine() -> Any:
    """LLVM's in-memory linker. It is never freed, since threads may run its code until the process ends."""
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    for name in PYTHON_FUNCTIONS:
        address = ctypes.cast(getattr(ctypes.pythonapi, name), ctypes.c_void_p).value
        binding.add_symbol(name, address)
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        jit=True
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
    ctypes.pythonapi.Py_IncRef(ctypes.py_object(engine))
    return engine
