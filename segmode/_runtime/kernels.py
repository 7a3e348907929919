"""The decorators for hot loops. Nothing here imports numba.

Kernels allocate nothing: their callers pass outputs and scratch space. So their machine code needs
no part of numba at run time.
"""

import threading
from collections.abc import Callable
from typing import Any, cast

from segmode._runtime.forks import held_while_forking
from segmode._runtime.notices import warn
from segmode._runtime.subroutines import (
    Function,
    Subroutine,
    large_subroutine,
    prefetch,
    recast,
    subroutine,
)

__all__ = [
    "Kernel",
    "announce_fallback",
    "kernel",
    "large_subroutine",
    "prefetch",
    "recast",
    "send_fallback_notice",
    "subroutine",
]

_FALLBACK_NOTICE = (
    "no compiled code fits this installation, so numba is compiling, which takes a while in every "
    "process; to keep the result, run: segment-image --compile"
)

_listeners: list[Callable[[str], object]] = [warn]
_preparing = threading.RLock()
held_while_forking.append(_preparing)


class Kernel(Subroutine):
    """A function that runs as machine code, without the GIL. The code is found on the first call."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function, is_inlined=False)
        self._run: Callable[..., Any] = self._prepare_and_run

    def __call__(self, *arguments: Any) -> Any:
        return self._run(*arguments)

    def _prepare_and_run(self, *arguments: Any) -> Any:
        with _preparing:
            if self._run == self._prepare_and_run:
                from segmode._runtime.loading import load

                self._run = load(self.python_function) or self._compile(arguments)
        return self._run(*arguments)

    def _compile(self, arguments: tuple[Any, ...]) -> Callable[..., Any]:
        from segmode._runtime.jit import compile_for

        announce_fallback()
        return compile_for(self, arguments)


def send_fallback_notice(listener: Callable[[str], object] | None) -> None:
    """Give the notice that numba has to compile to `listener`, or to no one, instead of warning."""
    _listeners[:] = [] if listener is None else [listener]


def announce_fallback() -> None:
    """Say, once in a process, that numba has to compile. It concerns no image, so it is no image's notice."""
    while _listeners:
        _listeners.pop()(_FALLBACK_NOTICE)


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. Its annotations give its signature; see `segmode._arrays`."""
    return cast(Function, Kernel(function))
