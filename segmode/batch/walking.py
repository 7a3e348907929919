"""Finding the images under a folder."""

import os
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from segmode.batch.guard import real_folder
from segmode.batch.outputs.records import is_earlier_result
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.io.read.formats import HEAD_BYTES, SUFFIXES, format_of


@dataclass
class Walk:
    """A walk in name order, which follows links but enters no folder twice."""

    root: str
    excluded: Collection[Path] = ()  # real paths of folders
    takes_results: bool = False  # Earlier outputs are listed too, as masks may be.
    other_suffixes: tuple[str, ...] = ()  # of files to list besides images
    passed_over: int = 0
    unreadable: list[tuple[str, OSError]] = field(default_factory=list)

    def images(self) -> Iterator[str]:
        """Paths relative to the root. A file with an image's suffix is listed whatever its content."""
        home = real_folder(self.root)
        visited = {home}
        waiting = [""]
        while waiting:
            folder = waiting.pop()
            below = []
            for entry in self._entries(folder):
                target = Path(os.path.realpath(entry)) if entry.is_symlink() else None
                if entry.name.startswith(".") or (target and self._is_excluded(target, home)):
                    self.passed_over += entry.name != STATE_FOLDER
                elif os.path.isdir(entry):
                    real = target or (home / folder / entry.name).resolve()
                    # A link to anything under the root, or above it, would only repeat the walk.
                    repeats = real in visited or (
                        target and (real.is_relative_to(home) or home.is_relative_to(real))
                    )
                    if not (repeats or real in self.excluded):
                        visited.add(real)
                        below.append(os.path.join(folder, entry.name))
                elif self._is_listed(entry):
                    yield os.path.join(folder, entry.name)
                else:
                    self.passed_over += 1
            waiting += reversed(below)

    def _is_listed(self, entry: os.DirEntry[str]) -> bool:
        if entry.name.lower().endswith(self.other_suffixes):
            return os.path.isfile(entry)
        return _is_image(entry) and (self.takes_results or not is_earlier_result(entry.path))

    def _entries(self, folder: str) -> list[os.DirEntry[str]]:
        try:
            with os.scandir(os.path.join(self.root, folder)) as entries:
                return sorted(entries, key=lambda entry: entry.name)
        except OSError as error:
            self.unreadable.append((folder, error))
            return []

    def _is_excluded(self, target: Path, home: Path) -> bool:
        return any(
            target.is_relative_to(folder) and not home.is_relative_to(folder)
            for folder in self.excluded
        )


def _is_image(entry: os.DirEntry[str]) -> bool:
    is_file = os.path.isfile(entry)
    if os.path.splitext(entry.name)[1].lower() in SUFFIXES:
        # A broken link is listed so that it gets an error. A pipe is not, since reading it hangs.
        return is_file or not os.path.exists(entry)
    try:
        if is_file:
            with open(entry, "rb") as file:
                return format_of(file.read(HEAD_BYTES)) is not None
    except OSError:
        pass
    return False
