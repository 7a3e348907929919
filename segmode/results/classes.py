"""Named classes of pixels that were learned from strokes."""

import os
import zlib
from dataclasses import dataclass
from pathlib import Path

from segmode._constraints import ClassesOption
from segmode._text import printable
from segmode.errors import InputError
from segmode.io.read.classes import read_classes
from segmode.io.write.atomic import write_atomically
from segmode.io.write.classes import classes_json
from segmode.supervised.class_model import ClassModel


@dataclass(frozen=True, repr=False)
class Classes:
    """Named classes of pixels, as `learn_classes` returns them. Pass them as `classes` to other calls.

    Examples
    --------
    >>> import numpy as np
    >>> import segmode
    >>> image = np.zeros((20, 40, 3), np.uint8)
    >>> image[:, 30:] = 255, 0, 0
    >>> strokes = np.zeros((20, 40), int)
    >>> strokes[10, 5], strokes[10, 35] = 1, 2
    >>> segmode.learn_classes([(image, strokes)], names=["night", "fire"])
    Classes('night', 'fire')
    """

    _model: ClassModel

    @property
    def names(self) -> tuple[str, ...]:
        """The name of each class. The first has label 1."""
        return self._model.names

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Classes":
        """Read classes from a file.

        Parameters
        ----------
        path : path
            A file that `save` or `--learn` wrote.

        Returns
        -------
        Classes
            They give the same results as the ones that were saved.
        """
        return cls(read_classes(path))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the classes as JSON.

        Parameters
        ----------
        path : path
            It must end in `.json`.
        """
        check_classes_path(path)
        write_atomically(Path(path), classes_json(self._model).encode())

    def __repr__(self) -> str:
        return f"Classes({', '.join(map(repr, self.names))})"


def check_classes_path(path: str | os.PathLike[str]) -> None:
    """Refuse a path that a slip may have put there, such as that of an image."""
    if Path(path).suffix.lower() != ".json":
        raise InputError(f"{printable(path)} cannot hold classes; end its name in .json")


def classes_option(source: object) -> object:
    """Turn `Classes`, or their path, into what settings hold. Anything else is left for their check."""
    if isinstance(source, str | os.PathLike):
        source = Classes.load(source)
    if not isinstance(source, Classes):
        return source
    (model,) = vars(source).values()
    return ClassesOption(model.names, f"{zlib.crc32(classes_json(model).encode()):08x}", model)
