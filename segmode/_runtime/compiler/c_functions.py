"""A kernel as a C function, whose arguments are the pointers, sizes and numbers of one signature."""

from typing import Any

import numba
import numpy as np
from numba import types

from segmode._runtime.jit import OPTIONS, numba_function
from segmode._runtime.kernels import Kernel
from segmode._runtime.signatures import Argument, Array, Record, Signature, results_of


def c_function(kernel: Kernel, signature: Signature) -> Any:
    """A `numba.cfunc` that returns 1 unless the kernel fails.

    An array is passed as its address and shape, followed by its strides if it may have any. An int
    or a bool is an int64. The last two arguments point to the integer and the real results.
    """
    call = _Call({"kernel": numba_function(kernel), "np": np, "carray": numba.carray})
    arguments = ", ".join(call.expression(argument) for argument in signature)
    results = results_of(kernel.python_function)
    places = [f"{'reals' if kind is float else 'integers'}[{i}]" for i, kind in enumerate(results)]
    parameters = "".join(f"p{index}, " for index in range(len(call.types)))
    source = (
        f"def entry({parameters}integers, reals):\n"
        f"    {', '.join(places) or '_'} = kernel({arguments})\n"
        "    return 1"
    )
    exec(source, call.names)
    pointers = types.CPointer(types.int64), types.CPointer(types.float64)
    return numba.cfunc(types.int64(*call.types, *pointers), **OPTIONS)(call.names["entry"])


class _Call:
    """Collects the C parameters while it writes the expressions that rebuild the arguments."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.names = names
        self.types: list[Any] = []

    def expression(self, argument: Argument) -> str:
        if isinstance(argument, Record):
            name = f"Record{len(self.names)}"
            self.names[name] = argument.kind
            return f"{name}({', '.join(map(self.expression, argument.fields))})"
        if isinstance(argument, Array):
            address = self._parameter(types.voidptr)
            dtype = "np.bool_" if argument.dtype == "bool" else f"np.{argument.dtype}"
            array = f"carray({address}, {(shape := self._sizes(argument))}, {dtype})"
            if argument.is_strided:
                return f"np.lib.stride_tricks.as_strided({array}, {shape}, {self._sizes(argument)})"
            return array
        if argument is None:
            return "None"
        number = self._parameter(types.float64 if argument is float else types.int64)
        return f"{number} != 0" if argument is bool else number

    def _sizes(self, array: Array) -> str:
        return f"({''.join(f'{self._parameter(types.int64)}, ' for _ in range(array.dimensions))})"

    def _parameter(self, kind: Any) -> str:
        self.types.append(kind)
        return f"p{len(self.types) - 1}"
