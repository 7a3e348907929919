"""Listing the images in a zip archive or below a URL, as `Walk` does for a local folder."""

import os
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from segmode._text import redacted
from segmode.batch.storage.locations import Location, StoredFile, is_url
from segmode.batch.storage.lock import STATE_FOLDER
from segmode.io.read.formats import SUFFIXES
from segmode.results.provenance import stem_of


@dataclass
class Listing:
    """The images of one archive or URL, in the order of a walk."""

    files: dict[str, StoredFile] = field(default_factory=dict)  # by relative name
    refused: list[tuple[StoredFile, str]] = field(default_factory=list)  # each with the reason
    passed_over: int = 0


def is_archive(path: str) -> bool:
    """Whether `path` names a zip archive."""
    return redacted(path).lower().endswith(".zip") and not os.path.isdir(path)


def names_an_image(url: str) -> bool:
    """Whether `url` ends as an image's name does, so that it need not be listed."""
    return os.path.splitext(redacted(url))[1].lower() in (*SUFFIXES, ".npy")


def list_stored(
    path: str,
    output: str = "",
    *,
    takes_results: bool = False,
    other_suffixes: Collection[str] = (),
) -> Listing:
    """List the archive or the URL `path`, without what lies in the folder `output`.

    Files are chosen by their names alone, because reading each would be slow.
    """
    from segmode.batch.storage.archives import name_problem

    listing = Listing()
    shown = redacted(path).rstrip("/")
    output = output.rstrip("/")
    inside_output = f"{output}/" if output.startswith(f"{shown}/") else None
    others = set()
    for name, file in _files(path, shown):
        parts = name.split("/")
        if inside_output and file.shown.startswith(inside_output):
            continue
        is_image = os.path.splitext(name)[1].lower() in (*SUFFIXES, *other_suffixes)
        if is_image and (problem := name_problem(name)):
            listing.refused.append((file, problem))
        elif not is_image or any(x.startswith(".") or x == "__MACOSX" for x in parts):
            listing.passed_over += STATE_FOLDER not in parts
            if name.endswith(".record"):
                others.add(name.replace(f"{STATE_FOLDER}/", "", 1).removesuffix(".record"))
        elif name in listing.files:
            listing.files[name] = file  # Unpacking would keep the last one too.
            listing.passed_over += 1
        else:
            listing.files[name] = file
    names = sorted(listing.files, key=lambda name: (name.split("/")[:-1], name))
    kept = [x for x in names if takes_results or not _is_result(x, listing.files, others)]
    listing.passed_over += len(names) - len(kept)
    listing.files = {name: listing.files[name] for name in kept}
    return listing


def _files(path: str, shown: str) -> Iterable[tuple[str, StoredFile]]:
    if is_archive(path):
        from segmode.batch.storage.archives import members

        archive: Location = os.path.abspath(path)
        if is_url(path):
            from segmode.batch.storage.remote import remote_file

            archive = remote_file(path)
        return members(archive, shown)
    from segmode.batch.storage.remote import RemoteFile, list_objects

    return (
        (name, RemoteFile(f"{shown}/{name}", entry.size, entry.version, path, name))
        for name, entry in list_objects(path)
    )


def _is_result(name: str, images: Collection[str], recorded: Collection[str]) -> bool:
    """Whether `name` is an earlier run's result: one of an image beside it, or of one with a record."""
    stem = stem_of(name)
    return stem is not None and (stem in images or stem in recorded)
