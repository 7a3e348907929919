"""Checks on single numbers. Each raises an InputError that says which values are allowed."""

import math
from numbers import Integral, Real

from segmode.errors import InputError


def whole(name: str, value: object, low: int = 1, high: int | None = None) -> int:
    """Check and return `value` as an int from `low` to `high`."""
    if isinstance(value, int | Integral) and not isinstance(value, bool):
        number = int(value)
        if low <= number and (high is None or number <= high):
            return number
    span = f"of {low} or more" if high is None else f"from {low} to {high}"
    raise InputError(f"{name} must be a whole number {span}, not {value!r}")


def positive(name: str, value: object) -> float:
    """Check and return `value` as a finite float above zero."""
    number = _number(value)
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be a finite number above 0, not {value!r}")
    return number


def between(name: str, value: object, low: float, high: float) -> float:
    """Check and return `value` as a float from `low` to `high`."""
    number = _number(value)
    if not low <= number <= high:
        raise InputError(f"{name} must be a number from {low} to {high}, not {value!r}")
    return number


def fraction(name: str, value: object) -> float:
    """Check and return `value` as a float from 0 to 1."""
    return between(name, value, 0, 1)


def _number(value: object) -> float:
    """Return `value` as a float, or NaN if it is no number. NaN fails every range check."""
    is_number = isinstance(value, float | Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan  # type: ignore[arg-type]
