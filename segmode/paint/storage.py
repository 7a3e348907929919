"""A folder of strokes. Each painted image has a label PNG, and a file with its classes' names."""

import json
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from segmode._runtime.notices import about
from segmode._text import printable
from segmode.batch.planning import Item
from segmode.errors import InputError
from segmode.io.read.label_maps import read_label_map
from segmode.io.write.atomic import write_atomically, writing
from segmode.io.write.png import compress_labels, encode_labels
from segmode.paint.drawing import Drawing
from segmode.paint.pictures import CLASS_COLORS
from segmode.settings import MAX_COLORS, PixelSettings
from segmode.supervised.class_model import checked_names

NAMES_FORMAT = 1
_MAX_NAME_LENGTH = 60


class Setup(NamedTuple):
    """The choices that apply to all the images of a page."""

    names: tuple[str, ...]
    by_color: bool  # The result comes from learned classes instead of from spreading the strokes.


def checked_setup(names: object, by_color: object) -> Setup:
    """Strip the names of surrounding spaces. Each must survive a trip through --names."""
    if not isinstance(by_color, bool):
        raise InputError("by_color is not a switch; make it true or false")
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError("the names are not a list of texts; give one name for each class")
    stripped = checked_names(name.strip() for name in names)
    for name in stripped:
        if len(name) > _MAX_NAME_LENGTH:
            raise InputError(f"a name is too long; use at most {_MAX_NAME_LENGTH} characters")
        if "," in name:
            raise InputError(f"the name '{name}' has a comma; leave it out")
    if all("=" in name for name in stripped):  # --names would read them as COLOR=NAME.
        raise InputError("every name has an equals sign; leave it out of one")
    return Setup(stripped, by_color)


class StrokeFolder:
    """The stored `drawings` and `setups` of a run's images, by the index of the image.

    The files are named so that `--strokes FOLDER` finds them. The setup is stored for each image,
    because unrelated images often share the default output folder.
    """

    def __init__(self, path: str, items: Sequence[Item], settings: PixelSettings) -> None:
        self.path = path
        self._items = items
        self.drawings: dict[int, Drawing] = {}
        self.setups: dict[int, Setup] = {}
        home = os.path.realpath(path)
        for index, item in enumerate(items):
            if Path(os.path.realpath(item.source)).is_relative_to(home):
                raise InputError(
                    f"{printable(item.source)} is in a folder for strokes; choose another output"
                )
            if os.path.lexists(file := self.strokes_file(index)):
                self.drawings[index] = _read_drawing(file, settings)
            if os.path.lexists(file := self._setup_file(index)):
                self.setups[index] = _read_setup(file)

    def strokes_file(self, index: int) -> str:
        return os.path.join(self.path, f"{self._items[index].name}.png")

    def update(self, drawings: Mapping[int, Drawing], setups: Mapping[int, Setup]) -> None:
        """Write the files that differ from these, and remove those of the run's other images."""
        for index, drawing in drawings.items():
            if self.drawings.get(index) is not drawing:
                write_atomically(Path(self.strokes_file(index)), _encode_drawing(drawing))
                self.drawings[index] = drawing
        for index, setup in setups.items():
            if self.setups.get(index) != setup:
                write_atomically(Path(self._setup_file(index)), _encode_setup(setup))
                self.setups[index] = setup
        for index in self.drawings.keys() - drawings.keys():
            self._remove(Path(self.strokes_file(index)))
            del self.drawings[index]
        for index in self.setups.keys() - setups.keys():
            self._remove(Path(self._setup_file(index)))
            del self.setups[index]

    def _setup_file(self, index: int) -> str:
        return os.path.join(self.path, f"{self._items[index].name}.names.json")

    def _remove(self, file: Path) -> None:
        with writing(file):
            file.unlink(missing_ok=True)
        with suppress(OSError):  # This stops at the first folder that is not empty.
            for folder in file.relative_to(self.path).parents:
                Path(self.path, folder).rmdir()


def _read_drawing(file: str, settings: PixelSettings) -> Drawing:
    shape, runs, numbers = read_label_map(file, settings)
    if numbers[-1] > MAX_COLORS:
        raise InputError(
            f"{printable(file)} has labels above {MAX_COLORS}; move it, or choose another output"
        )
    return Drawing.of(numbers.astype(np.uint8)[runs.painted(shape)])


def _encode_drawing(drawing: Drawing) -> bytes:
    highest = max(drawing.labels, default=1)
    pixels = compress_labels(drawing.rasterize(), highest)
    return encode_labels(pixels, CLASS_COLORS[: highest + 1])


def _read_setup(file: str) -> Setup:
    with about(file):
        try:
            stored = json.loads(Path(file).read_bytes())
            if (version := stored["format"]) == NAMES_FORMAT:
                names, by_color = stored["names"], stored["by_color"]
        except (OSError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError("it is damaged; remove it, and name the classes again") from None
        if version != NAMES_FORMAT:
            raise InputError(f"its format is {printable(repr(version))}; upgrade segmode")
        return checked_setup(names, by_color)


def _encode_setup(setup: Setup) -> bytes:
    text = json.dumps({"format": NAMES_FORMAT, **setup._asdict()}, indent=2, ensure_ascii=False)
    return f"{text}\n".encode()
