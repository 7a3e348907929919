"""Matching a folder of masks to images by name."""

import os
from collections import defaultdict

from segmode._text import printable
from segmode.batch.walking import Walk
from segmode.errors import InputError


class MaskFolder:
    """The mask of `a/b.jpg` is the first of `a/b.jpg`, `a/b.jpg.png`, `a/b.jpg.labels.png` and `a/b.png`."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in Walk(folder, takes_results=True).images():
            self._by_stem[os.path.splitext(name)[0]].append(name)

    def find(self, name: str, shorter_name: str) -> str:
        """The path of the mask for an image, by its `name` in the run's whole tree or else below its own path."""
        stem = os.path.splitext(name)[0]
        found = self._matches(name) or self._matches(shorter_name)
        if len(found) != 1:
            cause = f"{len(found)} masks match" if found else "no mask matches"
            raise InputError(
                f"{cause}; keep one, such as {printable(os.path.join(self._folder, stem))}.png"
            )
        return os.path.join(self._folder, found[0])

    def _matches(self, name: str) -> list[str]:
        siblings = self._by_stem.get(os.path.splitext(name)[0], [])
        return (
            [name]
            if name in siblings
            else self._by_stem.get(name) or self._by_stem.get(f"{name}.labels") or siblings
        )
