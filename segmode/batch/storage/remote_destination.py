"""An output folder in an object store.

A store has no rename and no locks, but it shows an object only once it is whole. An input's record
is removed before its results are replaced, and written after all of them, so it never vouches for a
mixture. One listing at the start says which results are still as their records describe them.
"""

import os
import tempfile
from bisect import bisect_left
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Self

from segmode._text import printable
from segmode.batch.storage import remote
from segmode.batch.storage.destinations import Destination, Fingerprint
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.errors import InputError, OutputError

_LARGE_BYTES = 1 << 26  # A larger file is streamed, instead of being read into memory.


@dataclass(frozen=True, repr=False)
class RemoteDestination(Destination):
    """Here `root` is the URL, and `protected` holds URLs."""

    # The size and the time of each object when the run began, or None if it was not listed.
    objects: Mapping[str, tuple[int, float]] | None = field(default=None, compare=False)

    is_remote = True

    def shown_path(self, name: str) -> str:
        return f"{self.shown.rstrip('/')}/{_key(name)}"

    def listed(self) -> Self:
        with self._failing():
            return replace(
                self, objects={x: (y.size, y.time) for x, y in remote.list_objects(self.root)}
            )

    def narrowed(self, stem: str) -> Self:
        objects, stem = self.objects or {}, _key(stem)
        # "/" is the character after ".", so these are the names that begin with the stem and a dot.
        first, last = (bisect_left(self._names, stem + x) for x in "./")
        names = [*self._names[first:last], f"{STATE_FOLDER}/{stem}.record"]
        return replace(self, objects={x: objects[x] for x in names if x in objects})

    def locked(self, *, is_exclusive: bool) -> AbstractContextManager[None]:
        return nullcontext()

    def updating(self) -> AbstractContextManager[None]:
        return nullcontext()

    @contextmanager
    def staging(self) -> Iterator[str]:
        with tempfile.TemporaryDirectory(prefix="segmode-") as folder:
            yield folder

    def publish(self, folder: str, names: Iterable[str]) -> None:
        batch: dict[str, bytes] = {}
        with self._failing():
            for name in names:
                if (path := Path(folder, name)).stat().st_size > _LARGE_BYTES:
                    remote.put_file(self.root, _key(name), str(path))
                    continue
                batch[_key(name)] = path.read_bytes()
                if (
                    len(batch) == remote.MAX_CONNECTIONS
                    or sum(map(len, batch.values())) > _LARGE_BYTES
                ):
                    remote.put_objects(self.root, batch)
                    batch.clear()
            if batch:
                remote.put_objects(self.root, batch)

    def fingerprint(self, folder: str, name: str) -> Fingerprint:
        return (
            super()
            .fingerprint(folder, name)
            ._replace(size=os.path.getsize(os.path.join(folder, name)))
        )

    def holds(self, name: str) -> bool:
        return self.objects is None or _key(name) in self.objects

    def is_unchanged(self, name: str, written: Fingerprint, record: str) -> bool:
        objects = self.objects or {}
        if _key(name) not in objects or _key(record) not in objects:
            return False
        size, time = objects[_key(name)]
        return size == written.size and time <= objects[_key(record)][1]

    def read(self, name: str) -> bytes | None:
        with suppress(InputError):
            if self.holds(name):
                return remote.RemoteFile("", 0, "", self.root, _key(name)).read()
        return None

    def remove(self, name: str, inputs: Collection[str] = ()) -> None:
        if self.shown_path(name) not in (*self.protected, *inputs):
            with self._failing():
                remote.remove_object(self.root, _key(name))

    def remove_partial_files(self, names: Iterable[str]) -> None:
        """A store has none."""

    @cached_property
    def _names(self) -> list[str]:
        return sorted(self.objects or ())

    @contextmanager
    def _failing(self) -> Iterator[None]:
        """A failure to write ends the run, whereas an `InputError` fails only one input."""
        try:
            yield
        except InputError as error:
            raise OutputError(f"cannot write to {printable(self.shown)}: {error}") from None


def _key(name: str) -> str:
    """Keys are UTF-8, so the bytes of a local name that is not are spelled out."""
    return name.replace(os.sep, "/").encode("utf-8", "backslashreplace").decode()
