"""A kernel's entry point, in LLVM's IR: a CPython function that checks and unpacks its arguments.

It tries each signature in turn. On a match it releases the GIL and calls that signature's C
function. If none matches, it raises a TypeError and the kernel does not run.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from segmode._runtime.signatures import Argument, Array, Record, Signature, describe

_BYTE, _INT, _LONG, _DOUBLE = ir.IntType(8), ir.IntType(32), ir.IntType(64), ir.DoubleType()
_POINTER = _BYTE.as_pointer()
_NULL = _POINTER(None)

# Offsets in bytes after the object header, from numpy 2's PyArrayObject and PyArray_Descr.
_DATA, _DIMENSIONS, _SHAPE, _STRIDES, _DESCRIPTOR, _FLAGS = 0, 8, 16, 24, 40, 48
_KIND, _BYTE_ORDER, _ITEM_SIZE = 8, 10, 24
_C_CONTIGUOUS, _ALIGNED, _WRITABLE = 0x1, 0x100, 0x400
# The places in `self`, which the loader supplies.
_ARRAY_TYPE, _NONE, _TYPE_ERROR, _RUNTIME_ERROR = range(4)


def entry_point(symbol: str, callees: dict[str, Signature], results: tuple[type, ...]) -> str:
    """`callees` are the names of the C functions, with their signatures."""
    entry = _Entry(symbol)
    for callee, signature in callees.items():
        entry.try_signature(callee, signature, results)
    expected = " or ".join(f"({'; '.join(map(describe, x))})" for x in callees.values())
    entry.fail(_TYPE_ERROR, f"the kernel {symbol.rpartition('_')[0]} takes {expected}")
    return str(entry.module)


class _Entry:
    """Builds a function with the METH_FASTCALL convention: self, the arguments, and their number."""

    def __init__(self, symbol: str) -> None:
        self.module = ir.Module()
        kind = ir.FunctionType(_POINTER, [_POINTER, _POINTER.as_pointer(), _LONG])
        self._function = ir.Function(self.module, kind, symbol)
        self._builder = ir.IRBuilder(self._function.append_basic_block())
        self._integers, self._reals = (self._builder.alloca(x, 16) for x in (_LONG, _DOUBLE))
        self._mismatch: Any = None

    def try_signature(self, callee: str, signature: Signature, results: tuple[type, ...]) -> None:
        """Add the code that returns the callee's results if the arguments match."""
        builder = self._builder
        _, arguments, count = self._function.args
        self._mismatch = self._function.append_basic_block()
        self._require(builder.icmp_signed("==", count, _LONG(len(signature))))
        values = []
        for index, argument in enumerate(signature):
            values += self._unpack(builder.load(builder.gep(arguments, [_LONG(index)])), argument)
        state = self._call("PyEval_SaveThread", _POINTER)
        status = self._call(callee, _LONG, *values, self._integers, self._reals)
        self._call("PyEval_RestoreThread", ir.VoidType(), state)
        with builder.if_then(builder.icmp_signed("==", status, _LONG(0))):
            self.fail(_RUNTIME_ERROR, "a kernel failed")
        builder.ret(self._pack(results))
        builder.position_at_end(self._mismatch)
        self._call("PyErr_Clear", ir.VoidType())

    def fail(self, error: int, message: str) -> None:
        """Add the code that raises an exception."""
        self._call("PyErr_SetString", ir.VoidType(), self._constant(error), self._text(message))
        self._builder.ret(_NULL)

    def _unpack(self, value: Any, argument: Argument) -> list[Any]:
        builder = self._builder
        if isinstance(argument, Array):
            return self._unpack_array(value, argument)
        if isinstance(argument, Record):
            size = self._call("PyTuple_Size", _LONG, value)
            self._require(builder.icmp_signed("==", size, _LONG(len(argument.fields))))
            return [
                part
                for index, field in enumerate(argument.fields)
                for part in self._unpack(
                    self._call("PyTuple_GetItem", _POINTER, value, _LONG(index)), field
                )
            ]
        if argument is None:
            self._require(builder.icmp_unsigned("==", value, self._constant(_NONE)))
            return []
        if argument is float:
            number = self._call("PyFloat_AsDouble", _DOUBLE, value)
        elif argument is int:
            number = self._call("PyLong_AsLongLong", _LONG, value)
        else:
            number = builder.sext(self._call("PyObject_IsTrue", _INT, value), _LONG)
        self._require(builder.icmp_unsigned("==", self._call("PyErr_Occurred", _POINTER), _NULL))
        return [number]

    def _unpack_array(self, value: Any, array: Array) -> list[Any]:
        builder = self._builder
        is_array = self._call("PyObject_IsInstance", _INT, value, self._constant(_ARRAY_TYPE))
        self._require(builder.icmp_signed("==", is_array, _INT(1)))
        dtype = np.dtype(array.dtype)
        flags = (
            _ALIGNED | _C_CONTIGUOUS * (not array.is_strided) | _WRITABLE * (not array.is_read_only)
        )
        descriptor = self._field(value, _DESCRIPTOR, _POINTER)
        for found, wanted in (
            (self._field(value, _DIMENSIONS, _INT), array.dimensions),
            (builder.and_(self._field(value, _FLAGS, _INT), _INT(flags)), flags),
            (self._field(descriptor, _KIND, _BYTE), ord(dtype.kind)),
            (self._field(descriptor, _ITEM_SIZE, _LONG), dtype.itemsize),
        ):
            self._require(builder.icmp_signed("==", found, found.type(wanted)))
        swapped = _BYTE(ord(np.dtype(np.int64).newbyteorder().byteorder))
        self._require(
            builder.icmp_signed("!=", self._field(descriptor, _BYTE_ORDER, _BYTE), swapped)
        )
        values = [self._field(value, _DATA, _POINTER)]
        for offset in (_SHAPE, _STRIDES) if array.is_strided else (_SHAPE,):
            sizes = self._field(value, offset, _LONG.as_pointer())
            values += [
                builder.load(builder.gep(sizes, [_LONG(i)])) for i in range(array.dimensions)
            ]
        return values

    def _pack(self, results: tuple[type, ...]) -> Any:
        builder = self._builder
        values = [
            builder.load(builder.gep(self._reals if kind is float else self._integers, [_LONG(i)]))
            for i, kind in enumerate(results)
        ]
        codes = self._text("".join("d" if kind is float else "L" for kind in results))
        kind = ir.FunctionType(_POINTER, [_POINTER], var_arg=True)
        return builder.call(self._declared("Py_BuildValue", kind), [codes, *values])

    def _require(self, condition: Any) -> None:
        onward = self._function.append_basic_block()
        self._builder.cbranch(condition, onward, self._mismatch)
        self._builder.position_at_end(onward)

    def _field(self, value: Any, offset: int, kind: Any) -> Any:
        address = self._builder.gep(value, [_LONG(object.__basicsize__ + offset)])
        return self._builder.load(self._builder.bitcast(address, kind.as_pointer()))

    def _constant(self, place: int) -> Any:
        return self._call("PyTuple_GetItem", _POINTER, self._function.args[0], _LONG(place))

    def _text(self, text: str) -> Any:
        data = bytearray(text.encode() + b"\0")
        kind = ir.ArrayType(_BYTE, len(data))
        variable = ir.GlobalVariable(self.module, kind, self.module.get_unique_name("text"))
        variable.initializer = kind(data)
        variable.global_constant = True
        return self._builder.bitcast(variable, _POINTER)

    def _call(self, name: str, result: Any, *arguments: Any) -> Any:
        kind = ir.FunctionType(result, [argument.type for argument in arguments])
        return self._builder.call(self._declared(name, kind), arguments)

    def _declared(self, name: str, kind: Any) -> Any:
        return self.module.globals.get(name) or ir.Function(self.module, kind, name)
