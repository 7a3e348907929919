"""Keeping two runs out of one output folder.

The operating system holds the lock, so a run that is killed leaves no stale lock behind.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from segmode._text import printable
from segmode.errors import OutputError
from segmode.io.write.atomic import writing

STATE_FOLDER = ".segmode"  # in an output folder; it holds the records

_held: set[int] = set()  # the file descriptors of the locked folders


@contextmanager
def locked(folder: Path, *, is_exclusive: bool) -> Iterator[None]:
    """Lock `folder` during the block, or raise an `OutputError` if another run has it.

    A run on many files needs an exclusive lock. Runs on one file each share the lock, so that they
    can work side by side under `xargs -P`.
    """
    if not (is_exclusive or folder.is_dir()):
        yield
        return
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        try:
            if sys.platform != "win32":
                stack.callback(_release, _flock(folder, is_exclusive))
            elif is_exclusive:
                stack.enter_context(_lock_file(folder))
        except BlockingIOError:
            raise OutputError(
                f"another run is writing to {printable(folder)}; wait for it, or choose another output"
            ) from None
        except OSError:  # Some network file systems have no locks.
            pass
        yield


@contextmanager
def taking_turns(state_folder: Path) -> Iterator[None]:
    """Wait until no other run is inside such a block for the same output folder."""
    with ExitStack() as stack:
        with suppress(OSError):  # Some network file systems have no locks.
            if sys.platform == "win32":
                stack.enter_context(_lock_file(state_folder.parent, timeout=60))
            else:
                stack.callback(_release, _flock(state_folder, is_exclusive=True, waits=True))
        yield


@contextmanager
def _lock_file(folder: Path, timeout: float = 0) -> Iterator[None]:
    """Hold an exclusive lock on a file in `folder`. Windows cannot lock the folder itself."""
    import filelock

    (folder / STATE_FOLDER).mkdir(exist_ok=True)
    lock = filelock.FileLock(folder / STATE_FOLDER / "lock")
    try:
        lock.acquire(timeout=timeout)
    except filelock.Timeout:
        raise BlockingIOError from None
    try:
        yield
    finally:
        lock.release()


if sys.platform != "win32":
    import fcntl

    def _flock(folder: Path, is_exclusive: bool, waits: bool = False) -> int:
        """Lock the folder itself, and return the file descriptor that holds the lock."""
        # filelock is not used here. Importing it takes 48 ms, a sixth of a run on one small JPEG,
        # and it would need a lock file in a folder where such a run stores only its results.
        descriptor = os.open(folder, os.O_RDONLY)
        mode = fcntl.LOCK_EX if is_exclusive else fcntl.LOCK_SH
        try:
            fcntl.flock(descriptor, mode if waits else mode | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
        _held.add(descriptor)
        return descriptor


def _release(descriptor: int) -> None:
    if descriptor in _held:
        _held.remove(descriptor)
        with suppress(OSError):
            os.close(descriptor)


def _release_in_child() -> None:
    """Close the inherited descriptors, or a forked child would keep the lock until it exits."""
    for descriptor in list(_held):
        _release(descriptor)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_in_child)
