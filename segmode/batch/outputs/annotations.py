"""The annotations of a whole run, joined from each image's own file, one image at a time."""

import io
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from segmode._runtime.notices import notify
from segmode._text import counted, printable
from segmode.batch.outputs.summary import Writer
from segmode.batch.report import Outcome
from segmode.io.write.annotations import label_studio, yolo
from segmode.io.write.annotations.categories import category_name, category_of
from segmode.io.write.annotations.coco_polygons import polygons_header
from segmode.io.write.atomic import atomic_writer, write_atomically
from segmode.io.write.coco import coco_header
from segmode.results.formats import ANNOTATIONS

Reader = Callable[[str], bytes]  # It returns the content of a file of the output folder.


def annotation_writers(
    kinds: Iterable[str], folder: Path, noun: str, read: Reader
) -> dict[str, AbstractContextManager[Writer]]:
    """The writers of the files that join these `kinds` of annotations, by file name."""
    writers: dict[str, AbstractContextManager[Writer]] = {}
    for kind in kinds:
        name = f"{kind}.json"
        if kind in ("coco", "coco-polygons"):
            writers[name] = _coco_writer(folder / name, kind, noun, read)
        elif kind == "label-studio":
            writers[name] = _tasks_writer(folder / name, read)
            writers["label-studio.xml"] = _config_writer(folder / "label-studio.xml", noun)
        elif kind == "yolo":
            writers["yolo.zip"] = _yolo_writer(folder / "yolo.zip", noun, read)
    return writers


def _own_files(kind: str, read: Reader, add: Callable[[str, bytes], None]) -> Writer:
    """A writer that gives `add` the name, with forward slashes, and the file of each finished image."""

    def write(name: str, outcome: Outcome) -> None:
        if kind in outcome.files:
            add(Path(name).as_posix(), read(name + ANNOTATIONS[kind]))

    return write


@contextmanager
def _coco_writer(path: Path, kind: str, noun: str, read: Reader) -> Iterator[Writer]:
    images: list[dict[str, object]] = []
    categories: set[int] = set()
    numbers = count(1)

    def add(name: str, content: bytes) -> None:
        own = json.loads(content)
        images.append(own["images"][0] | {"id": len(images) + 1, "file_name": name})
        for annotation in own["annotations"]:
            number = next(numbers)
            categories.add(annotation["category_id"])
            changes = {"id": number, "image_id": len(images), "label": annotation["id"]}
            write(b", " * (number > 1) + json.dumps(annotation | changes).encode())

    with atomic_writer(path) as write:
        write(b'{"annotations": [')
        yield _own_files(kind, read, add)
        header = (
            coco_header(images, noun)
            if kind == "coco"
            else polygons_header(images, noun, categories)
        )
        write(b"], " + json.dumps(header).encode()[1:])


@contextmanager
def _tasks_writer(path: Path, read: Reader) -> Iterator[Writer]:
    numbers = count()

    def add(name: str, content: bytes) -> None:
        task = json.loads(content)[0] | {"data": label_studio.task_data(name)}
        write(b",\n" * (next(numbers) > 0) + json.dumps(task, separators=(",", ":")).encode())

    with atomic_writer(path) as write:
        write(b"[")
        yield _own_files("label-studio", read, add)
        write(b"]")


@contextmanager
def _config_writer(path: Path, noun: str) -> Iterator[Writer]:
    categories: set[int] = set()
    yield lambda _name, outcome: categories.update(
        category_of(noun, swatch.label) for swatch in outcome.palette or ()
    )
    names = (category_name(noun, category) for category in sorted(categories or {1}))
    write_atomically(path, label_studio.labeling_config(names).encode())


class _Sink(io.RawIOBase):
    """A stream that cannot seek, which is all that `ZipFile` needs for writing."""

    def __init__(self, write: Callable[[bytes], None]) -> None:
        self._write = write

    def write(self, content: Any) -> int:
        self._write(content)
        return len(content)


@contextmanager
def _yolo_writer(path: Path, noun: str, read: Reader) -> Iterator[Writer]:
    """A data set without its images. As one archive it is replaced whole, so no label goes stale."""
    images: dict[str, str] = {}  # by the path of their labels
    left_out = []
    classes = 1

    def store(name: str, content: bytes | str) -> None:
        member = ZipInfo(name)  # Its date is fixed, so that every run gives the same bytes.
        member.external_attr = 0o644 << 16
        archive.writestr(member, content, ZIP_DEFLATED)

    def add(name: str, content: bytes) -> None:
        nonlocal classes
        labels = yolo.label_path(f"images/{name}")
        if labels in images or printable(name) != name or not PurePosixPath(name).suffix:
            left_out.append(name)
            return
        images[labels] = f"./images/{name}\n"
        classes = max([classes, *(int(x.partition(b" ")[0]) + 1 for x in content.splitlines())])
        store(labels, content)

    with atomic_writer(path) as write, ZipFile(_Sink(write), "w") as archive:
        yield _own_files("yolo", read, add)
        store(yolo.IMAGE_LIST, "".join(images.values()))
        store("data.yaml", yolo.data_yaml(noun, classes))
    if left_out:
        notify(
            f"{path.name} leaves out {counted(len(left_out), 'image')}, such as {printable(left_out[0])}, "
            "because YOLO needs printable names that have an extension and differ without it; "
            "rename them, and run this again"
        )
