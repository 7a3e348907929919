"""Turning what users pass into finite float64 arrays."""

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats
from segmode.errors import InputError

_MEMORY_LIMIT = 4e9  # bytes


def as_points(points: ArrayLike, name: str = "points", columns: int | None = None) -> Floats:
    """A private, finite n x d copy of `points`, with `columns` columns if that is given."""
    array = as_floats(points, name)
    if array.ndim != 2:
        raise InputError(
            f"{name} must be an n x d array, not shape {array.shape}; for one variable, use values.reshape(-1, 1)"
        )
    if array.size == 0:
        raise InputError(f"{name} has shape {array.shape}; give at least one row and one column")
    if columns is not None and array.shape[1] != columns:
        raise InputError(f"{name} has {array.shape[1]} columns; give {columns}, as in the data")
    return array


def as_weights(weights: ArrayLike | None, count: int) -> Floats:
    """One non-negative weight for each of `count` points; ones by default."""
    if weights is None:
        return np.ones(count)
    array = as_floats(weights, "weights")
    if array.shape != (count,):
        raise InputError(f"weights has shape {array.shape}; give one for each of {count} points")
    if array.min() < 0:
        raise InputError(f"weights is negative in row {array.argmin()}; use 0 to leave a point out")
    if not 0 < array.sum() < np.inf:
        raise InputError("weights are all zero or too large to add up; give a finite positive sum")
    return array


def check_square(size: int, step: str, copies: int) -> None:
    """Refuse a step that would hold `copies` matrices of `size` x `size`, if they are too large."""
    needed = 8 * copies * size * size
    if needed > _MEMORY_LIMIT:
        raise InputError(
            f"{step} needs n² memory, here {needed / 1e9:.1f} GB; quantize the data first, as with centers=2000"
        )


def as_floats(values: ArrayLike, name: str) -> Floats:
    """A private float64 copy of `values`, which must be real and finite."""
    try:
        if np.iscomplexobj(np.asarray(values)):
            raise TypeError("it is complex")
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be a dense array of real numbers: {error}") from None
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(np.atleast_1d(array)))[0, 0]
        raise InputError(f"{name} has NaN or infinity in row {row}; drop or fill in such rows")
    return array
