"""Warnings that a run can gather for each image. `warnings.catch_warnings` cannot, since threads share it."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from segmode.errors import SegmodeWarning

_gathered: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notify(message: str) -> None:
    """Warn, or add to the list that this thread is gathering."""
    if (notices := _gathered.get()) is None:
        warnings.warn(message, SegmodeWarning, stacklevel=2)
    else:
        notices.append(message)


@contextmanager
def gather_notices() -> Iterator[list[str]]:
    """Keep this thread's notices in a list instead of warning."""
    notices: list[str] = []
    token = _gathered.set(notices)
    try:
        yield notices
    finally:
        _gathered.reset(token)
