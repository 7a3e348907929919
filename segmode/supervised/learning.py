"""Collecting the painted pixels of several images into named classes."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from segmode._arrays import Bytes
from segmode._runtime.notices import notify
from segmode._text import counted, printable
from segmode.color.names import name_of
from segmode.color.notation import parse_color, to_hex
from segmode.color.spaces import to_lab
from segmode.errors import InputError
from segmode.histogram.histogram import Histogram, count_colors
from segmode.picture.picture import Picture
from segmode.supervised.class_fitting import fit_classes
from segmode.supervised.class_model import ClassModel, checked_names
from segmode.supervised.paints import hue_order, matching_paint
from segmode.supervised.strokes import Strokes

Names = Sequence[str] | Mapping[Any, str]

_NAMED_PAINT_RADIUS = 70.0  # in ΔE; an editor's green can be this far from the one that CSS names
_MIN_ACCURACY = 0.5  # A class that recognises fewer of its own pixels raises a notice.


def learn(examples: Iterable[tuple[Picture, Strokes]], names: Names | None) -> ClassModel:
    """Learn a class for each stroke number or paint. Only one image is in memory at a time."""
    by_number: dict[int, list[Histogram]] = defaultdict(list)
    paints = np.zeros((0, 3), np.uint8)
    kinds = set()
    images = []
    for picture, strokes in examples:
        images.append(count_colors(picture))
        kinds.add(strokes.paints is None)
        for group, number in enumerate(strokes.numbers.tolist()):
            if strokes.paints is not None:
                number = matching_paint(strokes.paints[group], paints)
                if number is None:
                    number, paints = len(paints), np.vstack([paints, strokes.paints[group]])
            colors = picture.colors_at(strokes.pixels[strokes.groups == group])
            by_number[number].append(count_colors(Picture(colors[:, None])))
    if not kinds:
        raise InputError("there are no examples; give at least one image with its strokes")
    if len(kinds) > 1:
        raise InputError("some strokes are numbered and others are in colour; use one kind for all")
    if len(paints):
        listed, members = _by_paint(paints, names)
    else:
        listed, members = _by_number(sorted(by_number), names)
    histograms = [[x for number in own for x in by_number[number]] for own in members]
    model = fit_classes(listed, histograms, images)
    _report_overlaps(model, histograms)
    return model


def _by_number(numbers: list[int], names: Names | None) -> tuple[tuple[str, ...], list[list[int]]]:
    """Return the names of the classes, and the stroke numbers of each."""
    if isinstance(names, Mapping):
        raise InputError("the strokes are numbered, not in colour; give the names as a list")
    listed = checked_names([f"class {x}" for x in numbers] if names is None else names)
    if len(numbers) < len(listed) and numbers[-1] <= len(listed):
        missing = next(x for label, x in enumerate(listed, 1) if label not in numbers)
        raise InputError(f"no image has a stroke for {missing!r}; paint one, or drop that name")
    _check_count(listed, len(numbers), "label")
    if numbers[-1] != len(numbers):
        notify(f"the strokes {', '.join(map(str, numbers))} became the classes 1 to {len(numbers)}")
    return listed, [[number] for number in numbers]


def _by_paint(paints: Bytes, names: Names | None) -> tuple[tuple[str, ...], list[list[int]]]:
    """Return the names of the classes, and the indices of the paints of each."""
    colors = [tuple(paint) for paint in paints.tolist()]
    if not isinstance(names, Mapping):
        order = hue_order(paints).tolist()
        listed = checked_names(
            [f"class {x + 1}" for x in sorted(order)] if names is None else names
        )
        _check_count(listed, len(paints), "paint")
        pairs = (f"{name_of(colors[x])} is {name!r}" for x, name in zip(order, listed, strict=True))
        notify(
            f"the paints were named in the order of the rainbow, so {', '.join(pairs)}; "
            f"to choose, name each paint, as in {name_of(colors[order[0]])}={printable(listed[0])}"
        )
        return listed, [[index] for index in order]
    listed = checked_names(list(names.values()))
    named = np.array([parse_color(color) for color in names], np.uint8)
    members: list[list[int]] = [[] for _ in listed]
    for index, paint in enumerate(paints):
        if (match := matching_paint(paint, named, _NAMED_PAINT_RADIUS)) is None:
            raise InputError(f"the paint {to_hex(colors[index])} has no name; add it to the names")
        members[match].append(index)
    for color, name, own in zip(names, listed, members, strict=True):
        if len(own) != 1:
            raise InputError(
                f"{counted(len(own), 'paint')} match {color!r}, the colour of {name!r}; "
                f"name each of these once: {', '.join(map(to_hex, colors))}"
            )
    return listed, members


def _check_count(names: Sequence[str], found: int, noun: str) -> None:
    if len(names) != found:
        raise InputError(
            f"the strokes have {counted(found, noun)} but there are {len(names)} names; "
            "give one name for each"
        )


def _report_overlaps(model: ClassModel, examples: Sequence[Sequence[Histogram]]) -> None:
    for label, histograms in enumerate(examples):
        densities, _ = model.densities(to_lab(np.concatenate([x.colors for x in histograms])))
        counts = np.concatenate([x.counts for x in histograms])
        votes = np.bincount(densities.argmax(axis=0), counts, len(examples)) / counts.sum()
        if votes[label] < _MIN_ACCURACY:
            votes[label] = 0
            notify(
                f"{votes.max():.0%} of the pixels painted as {model.names[label]!r} look like "
                f"{model.names[votes.argmax()]!r}; classes are told apart by colour, so check the strokes"
            )
