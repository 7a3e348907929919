"""Keeping a forked child from inheriting a lock that another thread holds.

A child has only the thread that forked, so any other thread's locks stay locked in it for ever.
segmode holds locks while it imports a module and while it first loads a kernel, and a fork waits
for those two things. It does not wait for a call that is computing or reading.
"""

import _imp
import logging
import os
import sys
import threading
import time
from contextlib import ExitStack, suppress
from functools import cached_property
from importlib import import_module
from types import FrameType
from typing import Any

# A fork goes ahead after this long, in case the import is itself waiting for the forking thread.
_IMPORT_TIMEOUT_SECONDS = 10
_POLL_SECONDS = 0.001

held_while_forking: list[Any] = []  # Other modules add the re-entrant locks that a fork must take.
_acquired: list[ExitStack] = []  # Closing the stack releases the locks of the fork in progress.


def _is_importing(frame: FrameType | None) -> bool:
    """Whether the stack that ends at `frame` is importing segmode, or a module that segmode needs.

    The host program's own imports do not count, since one of them may run for as long as it does.
    """
    is_in_import = False
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        is_in_import |= frame.f_code.co_filename == "<frozen importlib._bootstrap>"
        is_ours = module.partition(".")[0] == "segmode"
        if is_ours and (is_in_import or frame.f_code.co_name == "<module>"):
            return True
        frame = frame.f_back
    return False


def _is_another_thread_importing() -> bool:
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return any(map(_is_importing, frames.values()))


def _release(lock: Any) -> None:
    with suppress(RuntimeError):  # In a child, the logging module has already reset its lock.
        lock.release()


def _before_fork() -> None:
    """Take the locks at a moment when no import is under way."""
    deadline = time.monotonic() + _IMPORT_TIMEOUT_SECONDS
    while True:
        with ExitStack() as locks:
            # The logging module's own fork hook takes its lock. A thread may import while it holds
            # that lock, so it has to be taken before the import lock to avoid a deadlock.
            for lock in (*held_while_forking, logging._lock):  # type: ignore[attr-defined]
                lock.acquire()
                locks.callback(_release, lock)
            _imp.acquire_lock()  # No thread can start an import while this is held.
            locks.callback(_imp.release_lock)
            if not _is_another_thread_importing() or time.monotonic() > deadline:
                _acquired.append(locks.pop_all())
                return
        time.sleep(_POLL_SECONDS)


def _after_fork() -> None:
    if _acquired:  # It is empty if Ctrl-C interrupted the wait.
        _acquired.pop().close()


def _after_fork_in_child() -> None:
    _after_fork()
    if sys.version_info < (3, 12):
        _reset_cached_property_locks()


def _reset_cached_property_locks() -> None:
    """Before Python 3.12, a `cached_property` holds one lock for all instances while it computes."""
    for name, module in list(sys.modules.items()):
        if name.startswith("segmode.") and module is not None:
            for owner in vars(module).values():
                for member in vars(owner).values() if isinstance(owner, type) else ():
                    if isinstance(member, cached_property):
                        vars(member)["lock"] = threading.RLock()


if hasattr(os, "register_at_fork"):
    # The hook that is registered last runs first. The thread pool's hook takes a lock that the
    # threads we wait for may need, so it must be registered before ours.
    with suppress(RuntimeError):  # The import fails once the main thread has ended.
        import_module("concurrent.futures.thread")
    os.register_at_fork(
        before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork_in_child
    )
