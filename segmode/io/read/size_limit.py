"""Applying `max_pixels` in place of Pillow's size limit, to the images that segmode opens only.

Pillow's limit is a global that belongs to the host program, and Pillow has no limit for a single
image. Its TIFF, GIF and WebP readers consult the global while they decode, so checking the header
is not enough. segmode therefore opens images as private subclasses, and changes nothing in Pillow.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from types import FunctionType, SimpleNamespace
from typing import Any

from PIL import Image

from segmode.errors import InputError

_PILLOW_CHECK = "_decompression_bomb_check"

_max_pixels: ContextVar[int] = ContextVar("max_pixels")


@contextmanager
def size_limit(max_pixels: int) -> Iterator[None]:
    """Set the limit that `check_size` applies in this thread."""
    token = _max_pixels.set(max_pixels)
    try:
        yield
    finally:
        _max_pixels.reset(token)


def check_size(size: tuple[int, int], **_pillow_options: Any) -> None:
    """Raise an `InputError` if this width and height exceed the enclosing `size_limit`."""
    limit = _max_pixels.get()
    if size[0] * size[1] > limit:
        raise InputError(
            f"{size[0]} x {size[1]} pixels is over the limit of {limit:,}; "
            "if you have the memory, raise --max-pixels (max_pixels)"
        )


@cache
def with_size_limit(image_class: type) -> type:
    """A subclass of a Pillow image class whose methods call `check_size` instead of Pillow's check."""
    members = {
        name: member
        for base in reversed(image_class.__mro__)
        for name, member in vars(base).items()
    }
    overrides = {
        name: _with_our_check(member)
        for name, member in members.items()
        if isinstance(member, FunctionType) and _PILLOW_CHECK in member.__code__.co_names
    }
    return type(image_class.__name__, (image_class,), overrides)


def _with_our_check(method: FunctionType) -> FunctionType:
    """A copy of `method` with its own globals, in which the name of Pillow's check means ours."""
    check = {_PILLOW_CHECK: check_size}
    # Methods in PIL.Image name the check directly, and plugins reach it through that module.
    namespace = method.__globals__ | check
    if namespace.get("Image") is Image:
        namespace["Image"] = SimpleNamespace(**vars(Image) | check)
    copy = FunctionType(method.__code__, namespace, None, method.__defaults__, method.__closure__)
    copy.__kwdefaults__ = method.__kwdefaults__
    return copy
