"""Reading what a plot needs from an engine's result, a fitted estimator or a Pipeline."""

from typing import Any, Protocol, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Ints
from segmode._checks import whole
from segmode.engine.core import CosineProjection, as_points, expect, unit_rows
from segmode.errors import InputError

Kind = TypeVar("Kind")


class Fitted(Protocol):
    """A fitted estimator of `segmode.estimators`, or a Pipeline that ends in one."""

    def predict(self, X: ArrayLike) -> Ints: ...


def final_step(model: Any) -> Any:
    """The last estimator of a Pipeline, or else `model` itself."""
    return final_step(model.steps[-1][1]) if hasattr(model, "steps") else model


def result_of(model: object, kind: type[Kind]) -> Kind:
    """The `kind` of result that `model` is or holds, or an error that says what to give instead."""
    return expect(final_step(model), kind)


def row_labels(model: object, labels: Ints) -> Ints:
    """An estimator's own labels, which mark noise, or else the `labels` of the engine's result."""
    return np.asarray(getattr(final_step(model), "labels_", labels))


def clustered_points(model: Any, points: ArrayLike) -> ArrayLike:
    """`points`, given as the input of `model`, in the space that it clustered."""
    if hasattr(model, "steps"):
        transformed = model[:-1].transform(points) if len(model) > 1 else points
        return clustered_points(model[-1], transformed)
    projection: CosineProjection | None = getattr(model, "projection_", None)
    if projection is None:
        return points
    rows = as_points(points, "starts", model.n_features_in_)
    return projection.project(unit_rows(rows, "starts"))


def column_names(model: object, count: int) -> list[str]:
    """A name for each of the `count` columns that `model` clustered."""
    projection = getattr(final_step(model), "projection_", None)
    if projection is not None and projection.components is not None:
        return [f"principal component {column + 1}" for column in range(count)]
    names = _feature_names(model, None)
    if names is None:
        return [f"column {column}" for column in range(count)]
    return [str(name) for name in names]


def column_index(column: int | str, names: list[str]) -> int:
    """The position of a column that is given by its position or by its name."""
    if not isinstance(column, str):
        return whole("columns", column, 0, len(names) - 1)
    if column not in names:
        raise InputError(f"there is no column {column!r}; give a position, or one of {names}")
    return names.index(column)


def _feature_names(model: Any, incoming: Any) -> Any:
    """The names of the final step's columns, or None if they are unknown."""
    names = getattr(model, "feature_names_in_", incoming)
    if not hasattr(model, "steps"):
        return names
    for _, step in model.steps[:-1]:
        names = getattr(step, "feature_names_in_", names)
        if names is not None and step not in (None, "passthrough"):
            # A step that cannot name its output may have reordered or mixed the columns.
            can_name = hasattr(step, "get_feature_names_out")
            names = step.get_feature_names_out(names) if can_name else None
    return _feature_names(model[-1], names)
