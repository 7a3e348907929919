"""Making a fork wait for the calls in other threads.

A first call imports and compiles under locks. A child that is forked meanwhile inherits them held,
by a thread that it does not have, and hangs at its own first call.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

_PATIENCE = 60  # seconds; a call may be waiting on a pipe for the very child

held_while_forking: list[Any] = []  # other re-entrant locks that a child must not inherit held
_taken: list[Any] = []
_calls: list[int] = []  # the thread of each call under way
_turnstile = threading.RLock()  # a fork holds it, so that no new call starts
_ended = threading.Condition()


@contextmanager
def no_forks() -> Iterator[None]:
    """Other threads do not fork during the block."""
    thread = threading.get_ident()
    if thread in _calls:
        yield
        return
    with _turnstile:
        _calls.append(thread)
    try:
        yield
    finally:
        with _ended:
            _calls.remove(thread)
            _ended.notify()


def _before_fork() -> None:
    _turnstile.acquire()
    with _ended:
        _ended.wait_for(lambda: set(_calls) <= {threading.get_ident()}, _PATIENCE)
    for lock in held_while_forking:
        lock.acquire()
        _taken.append(lock)


def _after_fork() -> None:
    while _taken:
        _taken.pop().release()
    _turnstile.release()


def _in_child() -> None:
    global _ended
    _ended = threading.Condition()
    _calls[:] = [thread for thread in _calls if thread == threading.get_ident()]
    _after_fork()


if hasattr(os, "register_at_fork"):
    # Hooks run latest first. Theirs take locks that a call may need, so ours register last.
    for name in ("logging", "concurrent.futures.thread"):
        with suppress(RuntimeError):  # the main thread has ended
            import_module(name)
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)
