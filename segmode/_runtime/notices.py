"""Warnings that a run can gather for each image. `warnings.catch_warnings` cannot, since threads share it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

from segmode._text import printable
from segmode.errors import SegmodeError, SegmodeWarning

_listener: ContextVar[Callable[[str], object] | None] = ContextVar("notices", default=None)


def notify(message: str) -> None:
    """Warn, or tell whoever listens in this thread."""
    if (listener := _listener.get()) is None:
        warnings.warn(message, SegmodeWarning, stacklevel=2)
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
    """Errors and notices in the block begin with `name`."""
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
