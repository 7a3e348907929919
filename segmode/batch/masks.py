"""Matching a folder of masks to images by name."""

import os
from collections import defaultdict

from segmode._text import printable
from segmode.batch.walking import Walk
from segmode.errors import InputError


class MaskFolder:
    """The mask of `a/b.jpg` is `a/b.jpg`, or else `a/b.jpg.png`, or else `a/b.png`, in any image format."""

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in Walk(folder).images():
            self._by_stem[os.path.splitext(name)[0]].append(name)

    def find(self, name: str) -> str:
        """The path of the mask for the image with this relative `name`."""
        stem = os.path.splitext(name)[0]
        siblings = self._by_stem.get(stem, [])
        found = [name] if name in siblings else self._by_stem.get(name, siblings)
        if len(found) != 1:
            cause = f"{len(found)} masks match" if found else "no mask matches"
            raise InputError(f"{cause}; keep one, such as {printable(os.path.join(self._folder, stem))}.png")
        return os.path.join(self._folder, found[0])
