"""Reading the JSON file of learned classes. `io/write/classes.py` describes it."""

import json
import os
from typing import Any

import numpy as np

from segmode._arrays import Floats
from segmode._checks import whole
from segmode._runtime.notices import about
from segmode.color.notation import parse_color
from segmode.errors import InputError
from segmode.io.write.classes import FORMAT, KIND
from segmode.supervised.class_model import ClassModel, Table, checked_names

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
        tuple(_within(np.array([item["prior"] for item in classes], float), 0, 1e6).tolist()),
        tuple(
            map(
                tuple,
                _within(np.array(document["transform"], float), -1e3, 1e3).reshape(3, 3).tolist(),
            )
        ),
        _within(np.array(document["bandwidth"], float), 0.01, 1e3).item(),
    )


def _points(rows: Any) -> Table:
    lightness, a, b, weights = np.array(rows, float).T
    columns = *_within(np.array([lightness, a, b]), -200, 200), _within(weights, 0, 1e15)
    return tuple(map(tuple, np.column_stack(columns).tolist()))


def _within(values: Floats, low: float, high: float) -> Floats:
    if not ((values > low) & (values < high)).all():  # This is false for NaN too.
        raise ValueError(values)
    return values
