"""What a run is asked for, and the job and the folders that follow from it."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from segmode._runtime.notices import about
from segmode._text import printable, redacted
from segmode.batch.job import Job
from segmode.batch.listing import is_archive
from segmode.batch.masks import LabelFolder, MaskFolder, names_a_folder, strokes_at
from segmode.batch.storage.destinations import Destination
from segmode.batch.storage.locations import is_url
from segmode.errors import InputError
from segmode.io.read.images import ImageSource, read_mask
from segmode.modes import mode_of, run_settings
from segmode.options import FILE_OPTIONS, without_detection
from segmode.results.formats import Kinds


class Request(NamedTuple):
    """What a run is asked for, besides the options that shape each result; see `segment_folder`."""

    shared_palette: bool = False
    mask: ImageSource | None = None
    save: Kinds | None = None
    force: bool = False
    jobs: int | None = None
    objects: bool = False
    labels: ImageSource | None = None
    strokes: str | os.PathLike[str] | None = None
    allow_missing_masks: bool = False


def destination_at(output: str, inputs: Sequence[str] = ()) -> Destination:
    """The output folder at a path or a URL. None of `inputs` will be removed from it."""
    if not is_url(output):
        return Destination(
            output, os.path.join(os.getcwd(), output), frozenset(map(os.path.realpath, inputs))
        )
    from segmode.batch.storage.remote_destination import RemoteDestination

    return RemoteDestination(redacted(output), output, frozenset(map(redacted, inputs)))


def job_for(request: Request, options: Mapping[str, Any], destination: Destination) -> Job:
    """Check the options, and read the files that all inputs share, so that a bad one is reported once."""
    if is_archive(destination.root) or destination.root.lower().startswith(("http://", "https://")):
        raise InputError(
            f"{printable(destination.shown)} can only be read; choose a folder or a bucket as the output"
        )
    with ExitStack() as stack:
        files = {
            name: stack.enter_context(_downloaded(options[name]))
            for name in FILE_OPTIONS
            if name in options
        }
        settings = run_settings(
            {**options, **files},
            is_shared=request.shared_palette,
            seeks_objects=request.objects,
            has_strokes=request.strokes is not None,
        )
        kinds = mode_of(settings).outputs.parse("default" if request.save is None else request.save)
        job = Job(settings, destination, kinds, os.getcwd(), force=request.force)
        if request.labels is not None:
            if not settings.seeks_objects:
                raise InputError(
                    "--labels (labels) is for measuring objects; add --objects (objects=True)"
                )
            without_detection(settings)  # Options that conflict are reported before the work.
        if request.mask is not None and not names_a_folder(request.mask):
            from segmode.io.read.label_maps import read_object_mask

            read = read_object_mask if request.objects and request.labels is None else read_mask
            job = replace(job, mask=read(stack.enter_context(_downloaded(request.mask)), settings))
        if request.labels is not None and not names_a_folder(request.labels):
            from segmode.io.read.label_maps import read_label_map

            job = replace(
                job,
                label_map=read_label_map(
                    stack.enter_context(_downloaded(request.labels)), settings
                ),
            )
    return job


def matched_folders(request: Request) -> tuple[MaskFolder | None, MaskFolder | None]:
    """The folder of masks, and that of label maps or strokes."""
    masks = None
    if names_a_folder(request.mask):
        masks = MaskFolder(str(request.mask), is_optional=request.allow_missing_masks)
    elif request.allow_missing_masks:
        raise InputError("allow_missing_masks is for a folder of masks; give one as --mask (mask)")
    if request.strokes is not None:
        return masks, strokes_at(request.strokes)
    return masks, LabelFolder(str(request.labels)) if names_a_folder(request.labels) else None


@contextmanager
def _downloaded(source: Any) -> Iterator[Any]:
    """Yield `source` or, if it is a URL, the path of a temporary copy."""
    if not is_url(source):
        yield source
        return
    import tempfile

    from segmode.batch.storage.remote import remote_file

    with tempfile.TemporaryDirectory(prefix="segmode-") as folder:
        path = Path(folder, os.path.basename(redacted(source)) or "file")
        with about(redacted(source)):
            path.write_bytes(remote_file(source).read())
        yield path
