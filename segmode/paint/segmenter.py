"""Results from drawings. They come from the public calls, so a command can repeat them exactly."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from threading import RLock
from typing import Any, NamedTuple

import segmode
from segmode._arrays import Bytes
from segmode._runtime.notices import gather_notices, notify
from segmode.errors import InputError
from segmode.paint.drawing import Drawing
from segmode.results.labelled import Labelled
from segmode.results.strokes import Segments


class Painting(NamedTuple):
    """All that the results depend on at one moment. Equal paintings give equal results."""

    names: tuple[str, ...]
    by_color: bool
    drawings: tuple[tuple[int, Drawing], ...]  # The painted images, by index.


class Segmenter:
    """Keeps what the next stroke can reuse. It computes one result at a time, to bound the memory."""

    def __init__(self, sources: Sequence[str], options: Mapping[str, Any]) -> None:
        self._sources = sources
        self._options = options
        # Reading and learning take no options that select pixels, such as `rectangle`.
        accepted = segmode.read_image.__kwdefaults__ or {}
        self._reading = {name: value for name, value in options.items() if name in accepted}
        self._lock = RLock()
        self._is_closed = False
        self._spread: tuple[int, Segments] | None = None
        self._learned = lru_cache(1)(self._learn)
        self.pixels = lru_cache(2)(self._read)

    def result(self, index: int, painting: Painting) -> Labelled:
        with self._lock:
            if self._is_closed:
                raise InputError("segment-image has stopped; run it again")
            if painting.by_color:
                classes = self.classes(painting)
                return segmode.segment(self._sources[index], classes=classes, **self._options)
            drawing = dict(painting.drawings).get(index)
            if drawing is None:
                raise InputError("this image has no strokes; choose a class and paint on it")
            return self._spread_strokes(index, drawing.rasterize())

    def classes(self, painting: Painting) -> segmode.Classes:
        painted = {label for _, drawing in painting.drawings for label in drawing.labels}
        missing = [f"'{x}'" for label, x in enumerate(painting.names, 1) if label not in painted]
        if missing:
            raise InputError(f"each class needs a stroke in some image; paint {', '.join(missing)}")
        with self._lock:
            classes, notices = self._learned(painting.names, painting.drawings)
        for notice in notices:
            notify(notice)
        return classes

    def close(self) -> None:
        """Wait for the result that is being computed, since its kernels must not outlive Python."""
        with self._lock:
            self._is_closed = True

    def _read(self, index: int) -> tuple[Bytes, list[str]]:
        """The image as the results see it, and the notices from reading it."""
        with gather_notices() as notices:
            return segmode.read_image(self._sources[index], **self._reading), notices

    def _learn(
        self, names: tuple[str, ...], drawings: tuple[tuple[int, Drawing], ...]
    ) -> tuple[segmode.Classes, list[str]]:
        examples = ((self._sources[index], drawing.rasterize()) for index, drawing in drawings)
        with gather_notices() as notices:
            return segmode.learn_classes(examples, names=names, **self._reading), notices

    def _spread_strokes(self, index: int, strokes: Bytes) -> Labelled:
        if self._spread is not None and self._spread[0] == index:
            result = self._spread[1].with_strokes(strokes)
        else:
            result = segmode.segment_strokes(self._sources[index], strokes, **self._options)
        self._spread = index, result
        return result
