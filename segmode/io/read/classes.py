"""Reading the JSON file of learned classes. `io/write/classes.py` describes it."""

import json
import os
from typing import Any

import numpy as np

from segmode._checks import whole
from segmode._runtime.notices import about
from segmode.color.notation import parse_color
from segmode.errors import InputError
from segmode.io.write.classes import FORMAT, KIND
from segmode.supervised.class_model import ClassModel, checked_names

_LARGEST_BYTES = 8_000_000  # The most classes, with the most points, take under 1 MB.
_REMEDY = "give a file that --learn or Classes.save wrote, or learn the classes again"


def read_classes(path: str | os.PathLike[str]) -> ClassModel:
    """Read and check a classes file."""
    with about(os.fspath(path)):
        try:
            with open(path, "rb") as file:
                document = json.loads(file.read(_LARGEST_BYTES))
            return _model_in(document)
        except OSError as error:
            raise InputError(f"{str(error.strerror).lower()}; check the classes' path") from None
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            raise InputError(f"it is damaged, or is not a classes file; {_REMEDY}") from None


def _model_in(document: Any) -> ClassModel:
    if document["kind"] != KIND:
        raise ValueError(KIND)
    if (version := whole("format", document["format"])) > FORMAT:
        raise InputError(
            f"its format is {version}, and this segmode reads up to {FORMAT}; upgrade segmode"
        )
    classes = document["classes"]
    if [item["label"] for item in classes] != list(range(1, len(classes) + 1)):
        raise InputError(f"its classes are not numbered from 1 in order; {_REMEDY}")
    return ClassModel(
        checked_names([item["name"] for item in classes]),
        tuple(parse_color(item["hex"]) for item in classes),
        tuple(_points(item["points"]) for item in classes),
    )


def _points(rows: Any) -> tuple[tuple[float, ...], ...]:
    table = np.array(rows, np.float64)
    # These comparisons are false for NaN too.
    is_valid = (np.abs(table[:, :3]) < 200).all() and (
        (table[:, 3] > 0) & (table[:, 3] < 1e15)
    ).all()
    if table.shape != (len(table), 4) or not is_valid:
        raise ValueError(rows)
    return tuple(map(tuple, table.tolist()))
