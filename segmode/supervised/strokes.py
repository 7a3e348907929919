"""A user's strokes, as the pipelines take them."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Ints
from segmode.errors import InputError
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels

MAX_STROKE_LABELS = 255
_MAX_NUMBER = 65_535  # what a 16-bit label map holds


class Strokes(NamedTuple):
    """The painted pixels of an image."""

    pixels: Ints  # rising flat indices
    groups: Ints  # for each of those pixels, its index into `numbers`
    numbers: Ints  # the rising labels that the user gave
    paints: Bytes | None = None  # the colour of each number, if the strokes were painted in colour

    @classmethod
    def of(cls, labels: Labels, picture: Picture, paints: Bytes | None = None) -> "Strokes":
        """Collect the non-zero `labels` that lie on visible pixels. `paints` has a row for each from 1."""
        pixels = np.flatnonzero(labels != 0)
        if len(pixels) == 0:
            raise InputError("they are empty; paint at least one stroke, with a label above 0")
        if picture.visible is not None:
            pixels = pixels[picture.visible.ravel()[pixels]]
        if len(pixels) == 0:
            raise InputError("they lie only on ignored pixels; paint on the pixels that count")
        values = labels.ravel()[pixels].astype(np.int64)
        if values.min() < 0 or values.max() > _MAX_NUMBER:
            raise InputError(
                f"their labels run from {values.min()} to {values.max()}; "
                f"use 0 for unmarked pixels, and 1 to {_MAX_NUMBER} for the strokes"
            )
        is_used = np.bincount(values) > 0
        numbers = np.flatnonzero(is_used)
        if len(numbers) > MAX_STROKE_LABELS:
            raise InputError(f"they have {len(numbers):,} labels; use at most {MAX_STROKE_LABELS}")
        groups = (is_used.cumsum() - 1)[values]
        return cls(pixels, groups, numbers, None if paints is None else paints[numbers - 1])
