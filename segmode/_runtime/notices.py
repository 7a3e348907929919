"""Warnings that a run can collect separately for each image.

`warnings.catch_warnings` cannot do this, because its state is shared by all threads.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from inspect import currentframe

from segmode._text import printable
from segmode.errors import SegmodeError, SegmodeWarning

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("notices", default=None)
# Besides our own, these packages' frames can lie between the user's call and a warning.
_INTERNAL_PACKAGES = {"segmode", "contextlib", "functools", "sklearn"}


def warn(message: str) -> None:
    """Issue a `SegmodeWarning` that points at the line which called into segmode."""
    # The skip_file_prefixes argument would do this, but it needs Python 3.12.
    frame, level = currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in _INTERNAL_PACKAGES:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SegmodeWarning, stacklevel=level)


def notify(message: str) -> None:
    """Pass `message` to this thread's listener, or issue a warning if there is none."""
    if (listener := _listener.get()) is None:
        warn(message)
    else:
        listener(message)


@contextmanager
def send_notices(listener: Callable[[str], object]) -> Iterator[None]:
    """Give this thread's notices to `listener` instead of warning."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def gather_notices() -> Iterator[list[str]]:
    """Keep this thread's notices in a list instead of warning."""
    notices: list[str] = []
    with send_notices(notices.append):
        yield notices


def about(name: str) -> AbstractContextManager[None]:
    """Prefix the errors and notices of the block with `name`."""
    return _prefixed(f"{printable(name)}: ") if name else nullcontext()


@contextmanager
def _prefixed(prefix: str) -> Iterator[None]:
    try:
        with gather_notices() as notices:
            yield
    except SegmodeError as error:
        raise type(error)(f"{prefix}{error}") from None
    for notice in dict.fromkeys(notices):
        notify(prefix + notice)
