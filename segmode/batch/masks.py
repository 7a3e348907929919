"""Matching a folder of masks or label maps to images by name."""

import os
from collections import defaultdict
from pathlib import Path

from segmode._text import printable
from segmode.batch.walking import Walk
from segmode.errors import InputError

_CELLPOSE_ENDINGS = ("_cp_masks", "_masks")


class MaskFolder:
    """The mask of `a/b.jpg` is the first of `a/b.jpg`, `a/b.jpg.png`, `a/b.jpg.labels.png` and `a/b.png`."""

    _NOUN = "mask"
    _OTHER_SUFFIXES: tuple[str, ...] = ()

    def __init__(self, folder: str) -> None:
        self._folder = folder
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in Walk(folder, takes_results=True, other_suffixes=self._OTHER_SUFFIXES).images():
            self._by_stem[os.path.splitext(name)[0]].append(name)

    def find(self, source: str, name: str, shorter_name: str) -> str:
        """The file for the image at `source`, by its `name` in the output tree or else its `shorter_name`."""
        stem = os.path.splitext(name)[0]
        found = self._matches(source, name) or self._matches(source, shorter_name)
        if len(found) != 1:
            cause = f"{len(found)} {self._NOUN}s match" if found else f"no {self._NOUN} matches"
            raise InputError(
                f"{cause}; keep one, such as {printable(os.path.join(self._folder, stem))}.png"
            )
        return os.path.join(self._folder, found[0])

    def _matches(self, source: str, name: str) -> list[str]:
        siblings = self._by_stem.get(os.path.splitext(name)[0], [])
        return (
            [name]
            if name in siblings
            else self._by_stem.get(name) or self._by_stem.get(f"{name}.labels") or siblings
        )


class LabelFolder(MaskFolder):
    """A label map is named as Cellpose names it, or else as a mask is. It may be a `.npy` file.

    Cellpose saves its maps beside the images, so this may be the folder of the images too.
    """

    _NOUN = "label map"
    _OTHER_SUFFIXES = (".npy",)

    def holds(self, path: str) -> bool:
        """Whether the file at `path` is one of the maps that Cellpose left in this folder."""
        is_named_so = os.path.splitext(path)[0].endswith(_CELLPOSE_ENDINGS)
        return is_named_so and _real(path).is_relative_to(_real(self._folder))

    def _matches(self, source: str, name: str) -> list[str]:
        stem = os.path.splitext(name)[0]
        named = [x for ending in _CELLPOSE_ENDINGS for x in self._by_stem.get(stem + ending, [])]
        choices = named, super()._matches(source, name), self._by_stem.get(stem, [])
        image = _real(source)
        for choice in choices:
            # An image is never its own label map.
            if others := [x for x in choice if _real(self._folder, x) != image]:
                return others
        return []


def _real(*parts: str) -> Path:
    return Path(os.path.realpath(os.path.join(*parts)))
