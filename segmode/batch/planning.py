"""Listing the inputs of a run, and giving each a unique name for its outputs."""

import os
import re
import sys
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import takewhile
from pathlib import Path, PurePath
from typing import NamedTuple

from segmode._text import printable, redacted
from segmode.batch.guard import OverwriteGuard, real_folder, real_path
from segmode.batch.listing import Listing, is_archive, list_stored, names_an_image
from segmode.batch.masks import MaskFolder, NoMatchError
from segmode.batch.outputs.records import is_earlier_result
from segmode.batch.storage.destinations import Destination
from segmode.batch.storage.locations import Location, StoredFile, is_url
from segmode.batch.walking import Walk
from segmode.errors import InputError
from segmode.results.provenance import stem_of

STANDARD_INPUT = "-"
_NAME_BYTES = 230  # file systems allow 255, and a suffix follows


class Item(NamedTuple):
    """One input."""

    source: str  # the path as the user would write it, without credentials
    name: str  # its outputs' path in the output folder, before their suffixes
    mask: Location | None = None
    content: bytes | None = None  # from standard input
    problem: str | None = None  # why it cannot be processed
    labels: Location | None = None  # its own label map or strokes
    is_unmatched: bool = False  # whether the problem is only that a folder has no file for it
    stored: StoredFile | None = None  # if it is not a local file
    destination: Destination | None = (
        None  # if the job's does not know this input's earlier results
    )


@dataclass
class Plan:
    """The inputs of a run, and the number of entries that were left out."""

    items: list[Item] = field(default_factory=list)
    passed_over: int = 0
    has_folders: bool = False


# What an archive or a URL turned out to be: a folder, one file, or the reason why it is neither.
_Found = Listing | StoredFile | str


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
    paths = [path for path in dict.fromkeys(paths) if path not in results]
    stored = _look_up([x for x in paths if is_url(x) or is_archive(x)], redacted(output))
    parent_of = cache(real_folder)
    folders = {
        path: real_folder(path)
        for path in paths
        if isinstance(stored.get(path), Listing) or (path != STANDARD_INPUT and os.path.isdir(path))
    }
    homes = {
        x: folders.get(x) or parent_of(os.path.dirname(redacted(x)))
        for x in paths
        if x != STANDARD_INPUT
    }
    places = relative_folders(homes.values())
    excluded = [real_folder(x) for x in (output, *(x.folder for x in (masks, label_maps) if x))]
    if suffixes and excluded[0] in folders.values():
        raise InputError(
            f"{printable(redacted(output))} is both source and output; choose another output, such as a subfolder"
        )
    files = (
        place
        for file in (*paths, *other_inputs)
        for place in (real_path(file), parent_of(os.path.dirname(file)) / os.path.basename(file))
    )
    guard = OverwriteGuard(excluded[0], suffixes, folders.values(), files)
    plan = Plan(has_folders=bool(folders), passed_over=len(results))

    def add(item: Item, home: Path | str) -> None:
        """Add an `item` whose name is so far relative to `home`."""
        if label_maps and label_maps.holds(item.source):
            plan.passed_over += 1
            return
        whole_name = os.path.normpath(os.path.join(places.get(str(home), ""), item.name))
        named = item._replace(name=_shortened(whole_name))
        try:
            guard.check(named.name)
            mask, labels = (
                x.find(item.source, whole_name, item.name) if x else None
                for x in (masks, label_maps)
            )
            plan.items.append(named._replace(mask=mask, labels=labels))
        except InputError as error:
            is_unmatched = isinstance(error, NoMatchError)
            plan.items.append(named._replace(problem=str(error), is_unmatched=is_unmatched))

    def refuse(source: str, problem: str) -> None:
        plan.items.append(Item(source, os.path.basename(source), problem=problem))

    repeats: Counter[str] = Counter()
    for path in paths:
        found, shown = stored.get(path), redacted(path)
        if path == STANDARD_INPUT:
            add(Item(path, "stdin", content=sys.stdin.buffer.read()), "")
        elif isinstance(found, str):
            refuse(shown, found)
        elif isinstance(found, Listing):
            for inside, file in found.files.items():
                add(Item(file.shown, inside, stored=file), homes[path])
            for file, problem in found.refused:
                refuse(file.shown, problem)
            plan.passed_over += found.passed_over
        elif path not in folders:
            # URLs may differ only in their queries, which are never shown.
            repeats[shown] += 1
            shown += f"-{repeats[shown]}" * (repeats[shown] > 1)
            add(Item(shown, os.path.basename(shown), stored=found), homes[path])
        else:
            walk = Walk(path, excluded)
            for inside in walk.images():
                add(Item(os.path.join(path, inside), inside), homes[path])
            for inside, error in walk.unreadable:
                problem = f"the folder cannot be listed ({error.strerror}); check its permissions"
                plan.items.append(Item(os.path.join(path, inside), inside, problem=problem))
            plan.passed_over += walk.passed_over
    return plan


def _look_up(paths: Sequence[str], output: str) -> dict[str, _Found]:
    """List archives and URLs. Each may wait for the network, so several are done at a time."""

    def look_up(path: str) -> _Found:
        try:
            if is_url(path) and re.search(r"(^|[/\\])\.\.([/\\]|$)", redacted(path)):
                return "its name could lead outside the output folder; write it without .."
            listing = Listing() if names_an_image(path) else list_stored(path, output)
            if listing != Listing() or is_archive(path):
                return listing
            from segmode.batch.storage.remote import remote_file

            return remote_file(path)
        except InputError as error:
            return str(error)

    if len(paths) < 2:
        return {path: look_up(path) for path in paths}
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(32, thread_name_prefix="segmode")
    try:
        return dict(zip(paths, pool.map(look_up, paths), strict=True))
    finally:
        pool.shutdown(cancel_futures=True)


def relative_folders(parent_folders: Iterable[PurePath]) -> dict[str, str]:
    """Each folder's path below the common ancestor. Across drives, it begins with the drive."""
    parts = {str(home): home.parts for home in parent_folders}
    shared = len(
        list(takewhile(lambda names: len(set(names)) == 1, zip(*parts.values(), strict=False)))
    )
    return {home: os.path.join("", *_portable(names)[shared:]) for home, names in parts.items()}


def _portable(names: tuple[str, ...]) -> list[str]:
    """Remove the colons of a drive, or of a URL's protocol and port. A name on Windows has none."""
    count = 3 if names[1:2] and names[1].endswith(":") else 1
    return [*(re.sub(r"[^\w.]+", "-", x).strip("-.") for x in names[:count]), *names[count:]]


def _results_among(paths: Sequence[str]) -> set[str]:
    """The paths that are outputs for other paths in the list, as `*.png` matches after `-o .`."""
    named = set(paths)
    return {path for path in paths if stem_of(path) in named and is_earlier_result(path)}


def _shortened(name: str) -> str:
    """Cut a file name that is too long, and append a hash to keep it unique."""
    folder, last = os.path.split(name)
    if len(encoded := os.fsencode(last)) <= _NAME_BYTES:
        return name
    kept = encoded[: _NAME_BYTES - 17].decode(errors="ignore")
    import hashlib

    return os.path.join(folder, f"{kept}-{hashlib.sha256(encoded).hexdigest()[:16]}")
