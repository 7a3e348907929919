"""Writing files atomically, so that an interrupted run leaves no partial file."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import count, takewhile
from pathlib import Path

from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.errors import OutputError

_PARTIAL = ".segmode-partial"


def write_atomically(path: Path, content: bytes) -> None:
    """Write to a temporary file beside `path`, then rename it. Missing folders are created."""
    with atomic_writer(path) as write:
        write(content)


@contextmanager
def atomic_writer(path: Path) -> Iterator[Callable[[bytes], None]]:
    """Yield a function that appends to a temporary file, which becomes `path` if nothing is raised."""
    partial = path.parent / f".{os.urandom(8).hex()}{_PARTIAL}"

    def write(content: bytes) -> None:
        with writing(path):
            file.write(content)

    with writing(path):
        if not path.parent.is_dir():
            path.parent.mkdir(parents=True, exist_ok=True)
        file = partial.open("x+b")
    try:
        yield write
        with writing(path):
            file.flush()
            if os.fstat(file.fileno()).st_nlink == 0:  # Another run has removed it as a leftover.
                file.seek(0)
                partial.write_bytes(file.read())
            file.close()
            _put_in_place(partial, path)
    except BaseException:
        for undo in (file.close, partial.unlink):
            with suppress(OSError):
                undo()
        raise


def is_set_aside(path: str) -> bool:
    """Whether the table at `path` is out of date, because its new version had to be put beside it."""
    return path.endswith(".csv") and _aside(Path(path)).exists()


def _put_in_place(partial: Path, path: Path) -> None:
    if path.suffix != ".csv":
        partial.replace(path)
        return
    try:
        partial.replace(path)
    except PermissionError:  # Windows refuses while Excel has the file open.
        if not path.is_file():
            raise
        partial.replace(_aside(path))
        notify(
            f"{printable(path)} cannot be replaced, probably because it is open in another program, so the new "
            f"table is {printable(_aside(path).name)}; close it, and run this again"
        )
    else:
        with suppress(OSError):
            _aside(path).unlink()


def _aside(path: Path) -> Path:
    return path.with_suffix(".segmode-new.csv")


def remove_surplus(
    path_of: Callable[[int], Path], first: int, is_ours: Callable[[Path], bool]
) -> None:
    """Remove the numbered files from `first` on, which an earlier, larger result has left."""
    for path in takewhile(is_ours, map(path_of, count(first))):
        with writing(path):
            path.unlink()


def remove_partial_files(folder: Path) -> None:
    """Remove the partial files that killed writers have left in `folder`."""
    with suppress(OSError), os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(_PARTIAL):
                Path(entry).unlink(missing_ok=True)


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write to `path` into a clear error."""
    try:
        yield
    except OSError as error:
        cause = (
            "a file is in the way"
            if isinstance(error, FileExistsError)
            else error.strerror or error
        )
        raise OutputError(
            f"cannot write {printable(path)}: {cause}; choose a writable folder that has free space"
        ) from None
