"""Matching a folder of masks, label maps or strokes to images by name."""

import os
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from segmode._runtime.notices import about
from segmode._text import printable, redacted
from segmode.batch.guard import real_path
from segmode.batch.listing import is_archive, list_stored, names_an_image
from segmode.batch.storage.locations import Location, is_url
from segmode.batch.walking import Walk
from segmode.errors import InputError

_CELLPOSE_ENDINGS = ("_cp_masks", "_masks")


class NoMatchError(InputError):
    """An image has no file of its own in the folder."""


class MaskFolder:
    """The mask of `a/b.jpg` is the first of `a/b.jpg`, `a/b.jpg.png`, `a/b.jpg.labels.png` and `a/b.png`."""

    _NOUN = "mask"
    _OTHER_REMEDY = ", or use --allow-missing-masks"
    _OTHER_SUFFIXES: tuple[str, ...] = ()

    def __init__(self, folder: str, *, is_optional: bool = False) -> None:
        self.folder = folder
        self._is_optional = is_optional
        self._files: Mapping[str, Location]
        if is_url(folder) or is_archive(folder):
            with about(redacted(folder)):
                self._files = list_stored(
                    folder, takes_results=True, other_suffixes=self._OTHER_SUFFIXES
                ).files
        else:
            walk = Walk(folder, takes_results=True, other_suffixes=self._OTHER_SUFFIXES)
            self._files = {name: os.path.join(folder, name) for name in walk.images()}
        self._by_stem: dict[str, list[str]] = defaultdict(list)
        for name in self._files:
            self._by_stem[os.path.splitext(os.path.normpath(name))[0]].append(name)

    def find(self, source: str, name: str, shorter_name: str) -> Location | None:
        """The file for the image at `source`, by its `name` in the output tree or else its `shorter_name`."""
        stem = os.path.splitext(name)[0]
        found = self._matches(source, name) or self._matches(source, shorter_name)
        if len(found) == 1 or (self._is_optional and not found):
            return self._files[found[0]] if found else None
        example = f"{printable(os.path.join(redacted(self.folder), stem))}.png"
        if found:
            raise InputError(f"{len(found)} {self._NOUN}s match; keep one, such as {example}")
        raise NoMatchError(
            f"no {self._NOUN} matches; add one, such as {example}{self._OTHER_REMEDY}"
        )

    def holds(self, path: str) -> bool:
        """Whether the file at `path` is one of this folder's own, and so is no input."""
        return False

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
    _OTHER_REMEDY = ""
    _OTHER_SUFFIXES = (".npy",)

    def holds(self, path: str) -> bool:
        """Whether the file at `path` is one of the maps that Cellpose left in this folder."""
        is_named_so = os.path.splitext(path)[0].endswith(_CELLPOSE_ENDINGS)
        return is_named_so and _real(path).is_relative_to(_real(self.folder))

    def _matches(self, source: str, name: str) -> list[str]:
        stem = os.path.splitext(name)[0]
        named = [x for ending in _CELLPOSE_ENDINGS for x in self._by_stem.get(stem + ending, [])]
        choices = named, super()._matches(source, name), self._by_stem.get(stem, [])
        image = _real(source)
        for choice in choices:
            # An image is never its own label map.
            if others := [x for x in choice if _real(self.folder, x) != image]:
                return others
        return []


class StrokeFolder(MaskFolder):
    """Strokes are named as masks are, and may be `.npy` files."""

    _NOUN = "stroke file"
    _OTHER_REMEDY = ""
    _OTHER_SUFFIXES = (".npy",)

    def _matches(self, source: str, name: str) -> list[str]:
        return [x for x in super()._matches(source, name) if _real(self.folder, x) != _real(source)]


class StrokeFile(MaskFolder):
    """One file of strokes, which every image matches."""

    def __init__(self, path: str) -> None:
        self.folder = path
        self._file: Location = path
        if is_url(path):
            from segmode.batch.storage.remote import remote_file

            with about(redacted(path)):
                self._file = remote_file(path)

    def find(self, source: str, name: str, shorter_name: str) -> Location:
        return self._file

    def holds(self, path: str) -> bool:
        return _real(path) == _real(self.folder)


def strokes_at(path: object) -> MaskFolder:
    """The strokes in the file or folder at `path`."""
    if not isinstance(path, str | os.PathLike):
        raise InputError("strokes must be the path of a file or a folder; save them as PNG or .npy")
    if not (is_url(path) or os.path.exists(path)):
        raise InputError(f"strokes {printable(path)}: no such file or folder; check the path")
    return (StrokeFolder if names_a_folder(path) else StrokeFile)(os.fspath(path))


def names_a_folder(source: object) -> bool:
    """Whether `source` is the path or URL of many files, as opposed to one file or an array."""
    if not isinstance(source, str | os.PathLike):
        return False
    path = os.fspath(source)
    return is_archive(path) or (not names_an_image(path) if is_url(path) else os.path.isdir(path))


def _real(*parts: str) -> Path:
    return real_path(os.path.join(*parts))
