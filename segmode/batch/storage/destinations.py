"""The output folder of a run, which is local or in an object store.

Results are always written to a local folder first. For a store that is a temporary one, so both
kinds of run write the same bytes. Names are relative to the output folder.
"""

import os
import zlib
from collections.abc import Collection, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Self

from segmode._runtime.notices import notify
from segmode._text import printable
from segmode.batch.storage.lock import STATE_FOLDER, locked, taking_turns
from segmode.errors import OutputError
from segmode.io.write.atomic import remove_partial_files, writing


class Fingerprint(NamedTuple):
    """What a record keeps of a file that was written."""

    checksum: int
    size: int | None  # Records of local folders need none.


@dataclass(frozen=True)
class Destination:
    """A local output folder. It can be pickled, to be written from another process or machine."""

    shown: str  # as the user wrote it, without credentials
    root: str  # absolute, since a worker's current folder may differ
    # The real paths of a mask, a label map and so on, which may be earlier results.
    protected: frozenset[str] = frozenset()

    is_remote = False

    def shown_path(self, name: str) -> str:
        """How tables and messages give the file `name`."""
        return os.path.join(self.shown, name)

    def listed(self) -> Self:
        """This destination, once it knows which files it holds."""
        return self

    def narrowed(self, stem: str) -> Self | None:
        """A small copy that knows only the files of one input, if this one is too large to send."""
        return None

    def locked(self, *, is_exclusive: bool) -> AbstractContextManager[None]:
        """Keep other runs out during a block."""
        return locked(Path(self.shown), is_exclusive=is_exclusive)

    def updating(self) -> AbstractContextManager[None]:
        """Make runs that share the folder take turns at a block."""
        return taking_turns(Path(self.root, STATE_FOLDER))

    @contextmanager
    def staging(self) -> Iterator[str]:
        """Yield the local folder in which to write files before `publish`."""
        yield self.root

    def publish(self, folder: str, names: Iterable[str]) -> None:
        """Put these files of the staging `folder` in their place."""

    def fingerprint(self, folder: str, name: str) -> Fingerprint:
        """Describe a file of the staging `folder`."""
        total = 0
        with open(os.path.join(folder, name), "rb") as file:
            while block := file.read(1 << 20):
                total = zlib.crc32(block, total)
        return Fingerprint(total, None)

    def holds(self, name: str) -> bool:
        """Whether there is such a file."""
        return os.path.isfile(os.path.join(self.root, name))

    def is_unchanged(self, name: str, written: Fingerprint, record: str) -> bool:
        """Whether the file is as it was when the file `record` was written."""
        with suppress(OSError):
            return self.holds(name) and self.fingerprint(self.root, name)[0] == written.checksum
        return False

    def read(self, name: str) -> bytes | None:
        """The content of a file, or None if it is missing."""
        with suppress(OSError):
            return Path(self.root, name).read_bytes() if self.holds(name) else None
        return None

    def remove(self, name: str, inputs: Collection[str] = ()) -> None:
        """Remove an earlier result, unless it is `protected` or one of the real paths `inputs`."""
        path = Path(self.root, name)
        if (real := os.path.realpath(path)) in self.protected or real in inputs:
            return
        try:
            with writing(path):
                path.unlink(missing_ok=True)
        except OutputError:
            notify(
                f"{printable(self.shown_path(name))} is out of date, and cannot be removed; close it and delete it"
            )

    def remove_partial_files(self, names: Iterable[str]) -> None:
        """Remove what killed runs have left beside the outputs of these inputs."""
        for folder in {"", *map(os.path.dirname, names)}:
            remove_partial_files(Path(self.root, folder))
            remove_partial_files(Path(self.root, STATE_FOLDER, folder))
