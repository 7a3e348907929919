"""A kernel's machine types, which are read from its annotations."""

import itertools
from collections.abc import Callable, Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, NamedTuple, TypeVar, Union, get_args, get_origin

import numpy as np

from segmode._arrays import READ_ONLY, STRIDED


class Array(NamedTuple):
    """An array argument. It is C-contiguous unless it `is_strided`."""

    dtype: str  # as numpy names it
    dimensions: int
    is_read_only: bool  # whether the kernel only reads it, and so accepts a read-only one
    is_strided: bool


class Record(NamedTuple):
    """A named tuple of other arguments."""

    kind: type
    fields: tuple[Any, ...]


Scalar = type[int] | type[float] | type[bool] | None
Argument = Array | Record | Scalar
Signature = tuple[Argument, ...]


def signatures_of(function: Callable[..., Any]) -> list[Signature]:
    """One signature for each choice from the unions and the type variables in the annotations."""
    hints = [hint for name, hint in function.__annotations__.items() if name != "return"]
    variables = list(dict.fromkeys(x for hint in hints for x in _variables_in(hint)))
    return [
        signature
        for dtypes in itertools.product(*(variable.__constraints__ for variable in variables))
        for signature in _combinations(hints, dict(zip(variables, dtypes, strict=True)))
    ]


def results_of(function: Callable[..., Any]) -> tuple[type, ...]:
    """The types of the numbers that a kernel returns. Several are returned as a tuple."""
    hint = function.__annotations__["return"]
    return () if hint is None else get_args(hint) or (hint,)


def describe(argument: Argument) -> str:
    """The type as error messages give it. It names no class, so that classes can be renamed."""
    if isinstance(argument, Array):
        access = "" if argument.is_read_only else "writable "
        order = "" if argument.is_strided else "C-contiguous "
        return f"{access}{order}{argument.dimensions}-D {argument.dtype}"
    if isinstance(argument, Record):
        return f"({', '.join(map(describe, argument.fields))})"
    return "None" if argument is None else argument.__name__


def _combinations(hints: list[Any], dtypes: dict[Any, Any]) -> Iterator[Signature]:
    return itertools.product(*(_choices(hint, dtypes) for hint in hints))


def _choices(hint: Any, dtypes: dict[Any, Any]) -> list[Argument]:
    if get_origin(hint) in (Union, UnionType):
        return [choice for member in get_args(hint) for choice in _choices(member, dtypes)]
    if hint in (int, float, bool, NoneType):
        return [None if hint is NoneType else hint]
    if hasattr(hint, "_fields"):
        fields = list(hint.__annotations__.values())
        return [Record(hint, combination) for combination in _combinations(fields, dtypes)]
    array, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    dtype = _dtype_of(array)
    if dtype is None or dtype is Any:
        raise TypeError(f"a kernel cannot take {hint}; use a type from segmode._arrays")
    dimensions = next((mark for mark in marks if isinstance(mark, int)), 1)
    name = np.dtype(dtypes.get(dtype, dtype)).name
    return [Array(name, dimensions, READ_ONLY in marks, STRIDED in marks)]


def _dtype_of(array: Any) -> Any:
    """The scalar type of `NDArray[scalar]`, which numpy defines as `ndarray[shape, dtype[scalar]]`."""
    arguments = get_args(array)
    return (get_args(arguments[-1]) or arguments[-1:])[0] if arguments else None


def _variables_in(hint: Any) -> Iterator[TypeVar]:
    if isinstance(hint, TypeVar):
        yield hint
    for part in get_args(hint):
        yield from _variables_in(part)
