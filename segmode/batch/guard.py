"""Keeping outputs from overwriting inputs or each other."""

import os
import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from segmode._text import printable, redacted
from segmode.batch.storage.locations import is_url
from segmode.errors import InputError
from segmode.results.formats import suffix_pattern


def real_path(path: str) -> Path:
    """Resolve the links in `path`. A URL becomes a path too, so that both can be compared alike."""
    if is_url(path):
        return Path(os.sep, redacted(path).replace("://", ":/"))
    return Path(os.path.realpath(path))


def real_folder(path: str) -> Path:
    """As `real_path`, and spelled as the disk has it, since macOS takes `Photos` for `photos`."""
    real = real_path(path)
    spelled = Path(real.anchor)
    for part in real.parts[1:]:
        with suppress(OSError):
            if (
                os.path.samefile(spelled / part, spelled / part.swapcase())
                and part != part.swapcase()
            ):
                same = (x for x in sorted(os.listdir(spelled)) if x.casefold() == part.casefold())
                part = next(same, part)
        spelled /= part
    return spelled


class OverwriteGuard:
    """Checks the output name of each input in turn."""

    def __init__(
        self,
        output: Path,
        suffixes: Collection[str],
        folders: Iterable[Path],
        files: Iterable[Path],
    ) -> None:
        self._output = os.path.join(output, "")
        # Outputs can only land in a source that is inside the output folder. An output folder
        # inside a source is safe, because the walk skips it.
        self._sources = tuple(
            os.path.join(x, "") for x in folders if suffixes and x.is_relative_to(output)
        )
        self._names: set[str] = set()
        endings = re.compile(f"(.*)(?:{suffix_pattern(suffixes)})", re.DOTALL)
        matches = (endings.fullmatch(str(file)) for file in files)
        self._taken = {match[1]: match[0] for match in matches if match}

    def check(self, name: str) -> None:
        """Raise an `InputError` unless the results called `name` can be written."""
        stem = self._output + name
        if stem in self._taken or stem.startswith(self._sources):
            place = printable(self._taken.get(stem, os.path.dirname(stem)))
            raise InputError(
                f"its results would be written over or into the input {place}; choose another output"
            )
        if name in self._names:
            raise InputError(
                f"it and an earlier input would share the outputs {printable(name)}; run them separately"
            )
        self._names.add(name)
