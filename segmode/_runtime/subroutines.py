"""What kernels can call: subroutines, and the intrinsics that numba replaces by instructions."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Subroutine:
    """A function that only kernels call."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        self.python_function = function
        self.is_inlined = is_inlined
        self.__doc__ = function.__doc__


def subroutine(function: Function) -> Function:
    """Mark a small function that only kernels call. It is inlined into them."""
    return cast(Function, Subroutine(function, is_inlined=True))


def large_subroutine(function: Function) -> Function:
    """Mark a function that only kernels call, and that is too large to copy into each call."""
    return cast(Function, Subroutine(function, is_inlined=False))


def recast(value: Any) -> Any:
    """In a kernel, the float that has the bits of an int of the same width, or the int that has a float's."""
    raise NotImplementedError("only kernels can call this")


def prefetch(array: Any, index: Any) -> None:
    """In a kernel, start loading `array.flat[index]` into the cache. Any index is safe."""
    raise NotImplementedError("only kernels can call this")
