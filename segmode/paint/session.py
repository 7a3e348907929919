"""What the user has painted so far. Each public method answers one request of the page."""

import os
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from threading import Lock, RLock
from typing import Any

from segmode._runtime.notices import gather_notices, notify
from segmode._text import printable
from segmode.batch.listing import is_archive
from segmode.batch.planning import STANDARD_INPUT, make_plan
from segmode.batch.storage.locations import is_url
from segmode.errors import InputError, OutputError
from segmode.options import with_files_read
from segmode.paint.drawing import Drawing, History, Stroke
from segmode.paint.pictures import CLASS_COLORS, IMAGE_SIDE, RESULT_SIDE, encode_image, encode_layer
from segmode.paint.saving import Saver
from segmode.paint.segmenter import Painting, Segmenter
from segmode.paint.storage import Setup, StrokeFolder, checked_setup
from segmode.results.formats import COLOR_KINDS
from segmode.settings import PixelSettings

_FIRST_SETUP = Setup(("background", "foreground"), by_color=False)
_UNSAVED_FOLDER = "unsaved-strokes"


class Session:
    """The images of a run, with their strokes and the names of the classes.

    Each change is written at once to a folder of unsaved strokes, which the next session restores.
    So no way of stopping the process loses work, and only `save` replaces what was saved.

    `options` are those of `PixelSettings`, and `flags` are the same options as the user typed them.
    """

    def __init__(
        self, paths: Sequence[str], output: str, options: Mapping[str, Any], flags: Sequence[str]
    ) -> None:
        if STANDARD_INPUT in paths:
            raise InputError("--paint cannot use standard input; name an image or a folder")
        if any(is_url(x) or is_archive(x) for x in (*paths, output)):
            raise InputError("--paint needs local files; copy or unpack the images to paint on")
        options = with_files_read(options)
        settings = PixelSettings(**options)
        suffixes = [COLOR_KINDS.suffixes[kind] for kind in COLOR_KINDS.defaults]
        self.items = make_plan(paths, output, suffixes, None, None, ()).items
        self._saver = Saver(paths, self.items, output, flags)
        self._segmenter = Segmenter([item.source for item in self.items], options)
        self._saved = StrokeFolder(self._saver.strokes_folder, self.items, settings)
        self._unsaved = StrokeFolder(os.path.join(output, _UNSAVED_FOLDER), self.items, settings)
        self._lock = RLock()  # It is not held while a result is computed, so painting goes on.
        self._save_lock = Lock()
        self._is_closed = False
        self._storage_error: str | None = None
        self._histories = {index: History(x) for index, x in self._saved.drawings.items()}
        for index, drawing in self._unsaved.drawings.items():
            self._histories.setdefault(index, History(Drawing(drawing.shape))).add(drawing)
        self._saved_setup = _fullest(self._saved.setups) or _FIRST_SETUP
        self._setup = _fullest(self._unsaved.setups) or self._saved_setup
        self._name_all_labels()
        if self._unsaved.drawings or self._unsaved.setups:
            notify(f"restored the unsaved work in {printable(self._unsaved.path)}")

    @property
    def is_unsaved(self) -> bool:
        with self._lock:
            return self._setup != self._saved_setup or bool(self._changed_drawings())

    def check_images(self) -> None:
        """Raise an error unless at least one image can be painted."""
        if not self.items:
            paths = printable(", ".join(self._saver.paths))
            raise InputError(f"found no images in {paths}; check the path")
        if all(map(self.problem, range(len(self.items)))):
            raise InputError(self.problem(0))

    def problem(self, index: int) -> str | None:
        """Why the image cannot be painted, or None if it can."""
        try:
            self._history(index)
        except InputError as error:
            return str(error)
        return None

    def state(self, index: int) -> dict[str, Any]:
        """Describe the classes and one image, for the page's controls."""
        problem = self.problem(index)
        with self._lock:
            history = None if problem else self._histories[index]
            count = len(self._setup.names)
            return {
                "names": self._setup.names,
                "colors": [f"#{color.tobytes().hex()}" for color in CLASS_COLORS[1 : count + 1]],
                "by_color": self._setup.by_color,
                "painted": [index for index, _ in self._painting().drawings],
                "is_unsaved": self.is_unsaved,
                "can_remove": count > max(2, self._highest_label()),
                "problem": problem,
                "storage_error": self._storage_error,
                "size": history and history.current.shape[::-1],
                "can_undo": bool(history and history.earlier),
                "can_redo": bool(history and history.undone),
            }

    def image(self, index: int) -> tuple[bytes, str]:
        return encode_image(self._segmenter.pixels(index)[0])

    def strokes_layer(self, index: int) -> bytes:
        return encode_layer(self._history(index).current.rasterize(), IMAGE_SIDE)

    def preview(self, index: int) -> dict[str, Any]:
        """The result as a picture with each class's share, or the reason why there is none."""
        with self._lock:
            painting = self._painting()
        messages = self._segmenter.pixels(index)[1]
        with gather_notices() as notices:
            try:
                result = self._segmenter.result(index, painting)
            except InputError as error:
                return {"messages": [*messages, f"There is no result yet, because {error}"]}
        return {
            "layer": b64encode(encode_layer(result.labels, RESULT_SIDE)).decode(),
            "shares": {swatch.label: swatch.share for swatch in result.palette},
            "messages": list(dict.fromkeys([*messages, *notices])),
        }

    def add_stroke(self, index: int, fields: dict[str, Any]) -> None:
        history = self._history(index)
        with self._changing():
            history.add(history.current.with_stroke(Stroke.parse(fields, len(self._setup.names))))

    def undo(self, index: int) -> None:
        history = self._history(index)
        with self._changing():
            history.undo()

    def redo(self, index: int) -> None:
        history = self._history(index)
        with self._changing():
            history.redo()

    def set_classes(self, fields: dict[str, Any]) -> None:
        setup = checked_setup(fields.get("names"), fields.get("by_color"))
        with self._changing():
            if len(setup.names) < self._highest_label():
                raise InputError("a class that has strokes cannot be removed; erase them first")
            self._setup = setup

    def save(self) -> dict[str, Any]:
        """Write the strokes first, because they alone cannot be made again."""
        with self._save_lock, gather_notices() as notices:
            with self._changing():
                painting = self._painting()
                self._saved.update(dict(painting.drawings), self._setups())
                self._saved_setup = self._setup
            command = self._saver.save_results(self._segmenter, painting)
        return {"messages": list(dict.fromkeys(notices)), "command": command}

    def close(self) -> str | None:
        """Let running work finish and refuse more. Return the folder of unsaved work, if any."""
        with self._save_lock, self._lock:
            self._is_closed = True
            self._segmenter.close()
            try:
                self._store_unsaved()
            except OutputError as error:
                raise OutputError(f"the unsaved work could not be kept: {error}") from None
            return self._unsaved.path if self.is_unsaved else None

    @contextmanager
    def _changing(self) -> Iterator[None]:
        with self._lock:
            if self._is_closed:
                raise InputError("segment-image has stopped; run it again")
            yield
            self._name_all_labels()
            # A change that cannot be stored still counts, and the next change tries again.
            try:
                self._store_unsaved()
                self._storage_error = None
            except OutputError as error:
                self._storage_error = f"Your work is not on disk yet: {error}"

    def _store_unsaved(self) -> None:
        self._unsaved.update(self._changed_drawings(), self._setups() if self.is_unsaved else {})

    def _changed_drawings(self) -> dict[int, Drawing]:
        saved = self._saved.drawings
        return {
            index: history.current
            for index, history in self._histories.items()
            if history.current is not saved.get(index)
            and (history.current.labels or (index in saved and saved[index].labels))
        }

    def _setups(self) -> dict[int, Setup]:
        """The setup is stored with each painted image, or with the first until one is painted."""
        return dict.fromkeys(dict(self._painting().drawings) or [0], self._setup)

    def _history(self, index: int) -> History:
        item = self.items[index]
        if item.problem is not None:
            raise InputError(f"{printable(item.source)}: {item.problem}")
        height, width = self._segmenter.pixels(index)[0].shape[:2]
        with self._lock:
            history = self._histories.setdefault(index, History(Drawing((height, width))))
        if history.current.shape != (height, width):
            folder = self._unsaved if index in self._unsaved.drawings else self._saved
            raise InputError(
                f"{printable(folder.strokes_file(index))} is not {width} x {height} pixels, as "
                "its image is; remove it and start again, or choose another output"
            )
        return history

    def _painting(self) -> Painting:
        drawings = [(index, self._histories[index].current) for index in sorted(self._histories)]
        return Painting(*self._setup, tuple(x for x in drawings if x[1].labels))

    def _highest_label(self) -> int:
        return max((max(drawing.labels) for _, drawing in self._painting().drawings), default=0)

    def _name_all_labels(self) -> None:
        """Stored strokes may lack names, and undo may bring back the strokes of a removed class."""
        names = self._setup.names
        for label in range(len(names) + 1, self._highest_label() + 1):
            name = f"class {label}"
            while name in names:
                name += "'"
            names += (name,)
        self._setup = self._setup._replace(names=names)


def _fullest(setups: Mapping[int, Setup]) -> Setup | None:
    """The setup with the most classes. Images that were painted in separate runs may disagree."""
    fullest = max(setups.values(), key=lambda setup: len(setup.names), default=None)
    if fullest and any(x.names != fullest.names[: len(x.names)] for x in setups.values()):
        notify(
            "these images were painted with different class names; "
            f"saving names the classes of them all {', '.join(fullest.names)}"
        )
    return fullest
