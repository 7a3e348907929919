"""Listing the inputs of a run, and giving each a unique name for its outputs."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path, PurePath
from typing import NamedTuple

from segmode._text import printable
from segmode.batch.masks import MaskFolder, NoMatchError
from segmode.batch.outputs.records import is_earlier_result
from segmode.batch.walking import Walk
from segmode.errors import InputError
from segmode.results.formats import suffix_pattern
from segmode.results.provenance import stem_of

STANDARD_INPUT = "-"
_NAME_BYTES = 230  # file systems allow 255, and a suffix follows


class Item(NamedTuple):
    """One input."""

    source: str  # the path as the user would write it
    name: str  # its outputs' path in the output folder, before their suffixes
    mask: str | None = None
    content: bytes | None = None  # from standard input
    problem: str | None = None  # why it cannot be processed
    labels: str | None = None  # the path of its own label map or strokes
    is_unmatched: bool = False  # whether the problem is only that a folder has no file for it


@dataclass
class Plan:
    """The inputs of a run, and the number of entries that were left out."""

    items: list[Item] = field(default_factory=list)
    passed_over: int = 0
    has_folders: bool = False


def make_plan(
    paths: Sequence[str],
    output: str,
    suffixes: Collection[str],
    masks: MaskFolder | None,
    label_maps: MaskFolder | None,
    other_inputs: Iterable[str],
) -> Plan:
    """List the inputs. Output names mirror the tree below the common ancestor of `paths`."""
    if "" in (*paths, output):
        raise InputError("a path is empty; for the current folder, write a dot")
    results = _results_among(paths)
    paths = [path for path in paths if path not in results]
    folders = {
        path: Path(path).resolve()
        for path in paths
        if path != STANDARD_INPUT and os.path.isdir(path)
    }
    parent_folders = {
        path: folders.get(path) or _real(os.path.dirname(path))
        for path in paths
        if path != STANDARD_INPUT
    }
    places = relative_folders(parent_folders.values())
    excluded = [_real(output), *(_real(x.folder) for x in (masks, label_maps) if x is not None)]
    if suffixes and excluded[0] in folders.values():
        raise InputError(
            f"{printable(output)} is both source and output; choose another output, such as a subfolder"
        )
    guard = _OverwriteGuard(_real(output), suffixes, folders.values(), [*paths, *other_inputs])
    plan = Plan(has_folders=bool(folders), passed_over=len(results))

    def add(source: str, home: Path | str, inside: str, content: bytes | None = None) -> None:
        if label_maps and label_maps.holds(source):
            plan.passed_over += 1
            return
        whole_name = os.path.normpath(os.path.join(places.get(str(home), ""), inside))
        name = _shortened(whole_name)
        try:
            guard.check(name)
            mask, labels = (
                x.find(source, whole_name, inside) if x else None for x in (masks, label_maps)
            )
            plan.items.append(Item(source, name, mask, content, labels=labels))
        except InputError as error:
            plan.items.append(
                Item(source, name, problem=str(error), is_unmatched=isinstance(error, NoMatchError))
            )

    for path in dict.fromkeys(paths):
        if path == STANDARD_INPUT:
            add(path, "", "stdin", sys.stdin.buffer.read())
        elif path not in folders:
            add(path, parent_folders[path], os.path.basename(path))
        else:
            walk = Walk(path, excluded)
            for inside in walk.images():
                add(os.path.join(path, inside), parent_folders[path], inside)
            for inside, error in walk.unreadable:
                problem = f"the folder cannot be listed ({error.strerror}); check its permissions"
                plan.items.append(Item(os.path.join(path, inside), inside, problem=problem))
            plan.passed_over += walk.passed_over
    return plan


def relative_folders(parent_folders: Iterable[PurePath]) -> dict[str, str]:
    """Each folder's path below the common ancestor. Across drives, it begins with the drive."""
    parts = {str(home): home.parts for home in parent_folders}
    shared = len(
        list(takewhile(lambda names: len(set(names)) == 1, zip(*parts.values(), strict=False)))
    )
    if shared == 0:
        parts = {
            home: (re.sub(r"\W+", "-", anchor).strip("-"), *rest)
            for home, (anchor, *rest) in parts.items()
        }
    return {home: os.path.join("", *names[shared:]) for home, names in parts.items()}


def _results_among(paths: Sequence[str]) -> set[str]:
    """The paths that are outputs for other paths in the list, as `*.png` matches after `-o .`."""
    named = set(paths)
    return {path for path in paths if stem_of(path) in named and is_earlier_result(path)}


class _OverwriteGuard:
    """Checks that outputs overwrite neither inputs nor each other."""

    def __init__(
        self, output: Path, suffixes: Collection[str], folders: Iterable[Path], files: Iterable[str]
    ) -> None:
        self._output = os.path.join(output, "")
        # Outputs can only land in a source that is inside the output folder. An output folder
        # inside a source is safe, because the walk skips it.
        self._sources = tuple(
            os.path.join(f, "") for f in folders if suffixes and f.is_relative_to(output)
        )
        self._has_stdin = False
        endings = suffix_pattern(suffixes)
        places = (
            place
            for file in files
            for place in (_real(file), _real(os.path.dirname(file)) / Path(file).name)
        )
        matches = (re.fullmatch(f"(.*)(?:{endings})", str(place), re.DOTALL) for place in places)
        self._taken = {match[1]: match[0] for match in matches if match}

    def check(self, name: str) -> None:
        stem = self._output + name
        if stem in self._taken or stem.startswith(self._sources):
            place = printable(self._taken.get(stem, os.path.dirname(stem)))
            raise InputError(
                f"its results would be written over or into the input {place}; choose another output"
            )
        if name == "stdin":
            if self._has_stdin:
                raise InputError(
                    "a file named stdin and standard input would share outputs; run them separately"
                )
            self._has_stdin = True


def _real(path: str) -> Path:
    return Path(os.path.realpath(path))


def _shortened(name: str) -> str:
    """Cut a file name that is too long, and append a hash to keep it unique."""
    folder, last = os.path.split(name)
    if len(encoded := os.fsencode(last)) <= _NAME_BYTES:
        return name
    kept = encoded[: _NAME_BYTES - 17].decode(errors="ignore")
    import hashlib

    return os.path.join(folder, f"{kept}-{hashlib.sha256(encoded).hexdigest()[:16]}")
