"""Keeping two runs out of one output folder. The system holds the lock, so a killed run leaves none."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from segmode._text import printable
from segmode.batch.outputs.records import STATE_FOLDER
from segmode.errors import OutputError
from segmode.io.write.atomic import writing

_held: set[int] = set()


@contextmanager
def locked(folder: Path, *, is_alone: bool) -> Iterator[None]:
    """Runs on one file each may share a folder, as under `xargs -P`; a run on many must be alone."""
    if not (is_alone or folder.is_dir()):
        yield
        return
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    descriptor = None
    try:
        descriptor = _lock(folder, is_alone)
    except BlockingIOError:
        raise OutputError(
            f"another run is writing to {printable(folder)}; wait for it, or choose another output"
        ) from None
    except OSError:  # some network file systems have no locks
        pass
    try:
        yield
    finally:
        if descriptor in _held:
            _release(descriptor)


def _lock(folder: Path, is_alone: bool) -> int | None:
    if sys.platform == "win32":
        import msvcrt

        if not is_alone:
            return None
        (folder / STATE_FOLDER).mkdir(exist_ok=True)
        descriptor = os.open(folder / STATE_FOLDER / "lock", os.O_CREAT | os.O_RDWR)
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            os.close(descriptor)
            raise BlockingIOError from None
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, (fcntl.LOCK_EX if is_alone else fcntl.LOCK_SH) | fcntl.LOCK_NB)
        except OSError:
            os.close(descriptor)
            raise
    _held.add(descriptor)
    return descriptor


def _release(descriptor: int) -> None:
    _held.discard(descriptor)
    with suppress(OSError):
        os.close(descriptor)


def _release_in_child() -> None:
    """A forked child would keep the lock for as long as it lives."""
    for descriptor in list(_held):
        _release(descriptor)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_in_child)
