"""How hot loops are compiled.

Kernels allocate nothing: their callers hand them outputs and scratch space. That keeps reference
counting out of the loops and compile times short.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.extending import intrinsic

from segmode._forks import held_while_forking
from segmode._kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    # Enough to vectorise sums; infinity and NaN keep their meaning.
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
    "_nrt": False,
}

held_while_forking.append(global_compiler_lock)  # the engine compiles outside any call on an image


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, without the GIL, and cache it on disk if possible."""
    compiled = _dispatcher(function)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def subroutine(function: Function) -> Function:
    """Compile a function that only kernels call. It is inlined into them and cached with them."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))


def _dispatcher(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(pipeline_class=_Compiler, **_OPTIONS, **options)(function)
    template = compiled.get_call_template
    # numba would compile it anew for each constant that it is called with.
    compiled.get_call_template = lambda kinds, named: template(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return compiled


class _Library(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """The passes over the whole module do all this again."""
        module.data_layout = self._codegen._data_layout


class _InlinedLibrary(_Library):
    """Code that is optimised and turned into machine code only within its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for the callers
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_final_module()


class _Compiler(Compiler):  # type: ignore[misc]
    """numba's, with those libraries. They halve its time."""

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        kind = _InlinedLibrary if self.state.flags.no_cpython_wrapper else _Library
        self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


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
        address = builder.gep(
            context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]]
        )
        word = ir.IntType(32)
        signature = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [address.type], signature)
        builder.call(hint, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return numba.void(array, index), generate


def is_compiled(function: Callable[..., Any]) -> bool:
    """Whether the cache has the kernel `function`, for this processor and any signature."""
    return bool(cast(Any, function)._cache.has_entries(cpu_target.target_context.codegen()))


def load_compiler() -> None:
    """Import what the first compilation would."""
    cpu_target.typing_context.refresh()
    cpu_target.target_context.refresh()
