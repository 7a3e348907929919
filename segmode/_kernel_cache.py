"""Compiled kernels on disk, a file for each.

numba's own cache is not read from a read-only install, does not notice a change to a subroutine in
another file, and first imports the whole compiler and SciPy, which takes most of a second.
"""

import os
import pickle
import sys
import time
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import IO, Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps

import segmode

_PATIENCE = 30  # seconds to wait for another process that is compiling the same kernel

# Each is called once, before the next compilation, with whether its result will be kept.
before_compiling: list[Callable[[bool], None]] = []

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=before_compiling.clear)


class KernelCache(NullCache):  # type: ignore[misc]
    """A damaged entry or a full disk only costs a compilation."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._claim: IO[bytes] | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        name = self._name(signature, context.codegen())
        if (found := _read(name, context)) is not None:
            return found
        folder = writable_folder()
        while before_compiling:
            before_compiling.pop()(folder is not None)
        context.refresh()
        self._claim = None if folder is None else _claimed(folder / f"{name}.lock")
        if (found := _read(name, context)) is not None:
            self._release()
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            if (folder := writable_folder()) is not None and not result.library.has_dynamic_globals:
                _write(folder / self._name(signature, result.codegen), dumps(result._reduce()))
        self._release()

    def has_entries(self, codegen: Any) -> bool:
        pattern = self._file("*", codegen)
        return any(any(folder.glob(pattern)) for folder in _folders() if os.access(folder, os.R_OK))

    def _name(self, signature: Any, codegen: Any) -> str:
        return self._file(_checksum(signature), codegen)

    def _file(self, signature: str, codegen: Any) -> str:
        module = self._function.__module__
        machine = _checksum((codegen.magic_tuple(), sys.implementation.cache_tag))
        return f"{module}.{self._function.__name__}-{signature}-{machine}-{_stamp(module)}.nbc"

    def _release(self) -> None:
        if self._claim is not None:
            with suppress(OSError):
                os.unlink(self._claim.name)
            self._claim.close()
        self._claim = None


@cache
def writable_folder() -> Path | None:
    """Where new entries go."""
    for folder in _folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folder
    return None


@cache
def _folders() -> list[Path]:
    """The user's choice, or else beside the package; then, if that is read-only, the user's cache folder."""
    chosen = os.environ.get("NUMBA_CACHE_DIR")
    first = (
        Path(chosen, "segmode").absolute() if chosen else Path(__file__).with_name("__pycache__")
    )
    home = (
        os.environ.get("XDG_CACHE_HOME")
        or os.environ.get("LOCALAPPDATA")
        or os.path.expanduser("~/.cache")
    )
    if not os.path.isabs(home) or (
        chosen and os.access(first if first.exists() else chosen, os.W_OK)
    ):
        return [first]
    return [first, Path(home, "segmode")]


@cache
def _stamp(module: str) -> str:
    """A checksum of the module, of those whose subroutines it can call, and of the compiler."""
    values = list(vars(sys.modules[module]).values())
    callees = {
        x.py_func.__module__ for x in values if isinstance(x, numba.core.dispatcher.Dispatcher)
    } - {module}
    parts = [segmode.__version__, numba.__version__, *map(_stamp, sorted(callees))]
    with suppress(OSError):  # a frozen program has no source
        parts.append(_checksum(Path(sys.modules[module].__file__ or "").read_bytes()))
    return _checksum(parts)


def _checksum(value: object) -> str:
    return f"{zlib.crc32(repr(value).encode()):08x}"


def _read(name: str, context: Any) -> Any:
    for folder in _folders():
        with suppress(Exception):
            data = (folder / name).read_bytes()
            if zlib.crc32(data[4:]) == int.from_bytes(data[:4]):
                return CompileResult._rebuild(context, *pickle.loads(data[4:]))
    return None


def _write(path: Path, data: bytes) -> None:
    for outdated in path.parent.glob(f"{path.name.rpartition('-')[0]}-*.nbc"):
        outdated.unlink(missing_ok=True)
    path.write_bytes(zlib.crc32(data).to_bytes(4) + data)


def _claimed(path: Path) -> IO[bytes] | None:
    """An open, locked file, once no other process holds it."""
    with suppress(ImportError, OSError):
        import fcntl

        file = path.open("ab")
        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return file
            time.sleep(0.02)
        file.close()
    return None
