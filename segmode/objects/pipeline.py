"""From the foreground to objects: connect the pixels, split the clumps, and drop the debris."""

from typing import NamedTuple

import numpy as np

from segmode.objects.components import components_of
from segmode.objects.doubts import count_doubts, size_doubts
from segmode.objects.size_filter import least_areas
from segmode.objects.splitting import split_clumps
from segmode.objects.typical_shape import typical_shape
from segmode.picture.picture import Picture
from segmode.picture.runs import Runs
from segmode.settings import ObjectSettings


class Detection(NamedTuple):
    """The objects of a picture, before they are filtered and numbered."""

    runs: Runs  # of a label map with any numbering, and 0 for the background
    picture: Picture
    doubts: tuple[str, ...]  # reasons to check the result


def find_objects(picture: Picture, settings: ObjectSettings) -> Detection:
    """The objects of at least `min_area` pixels."""
    components = components_of(picture)
    typical = typical_shape(components, picture, settings.diameter)
    doubts = picture.doubts
    inferred = 0
    if settings.split and typical is not None:
        components, inferred = split_clumps(components, picture, typical)
    if settings.min_area == "auto":
        is_kept = components.areas >= np.maximum(least_areas(components, settings.diameter), 1)
        doubts += size_doubts(components, is_kept)
    else:
        is_kept = components.areas >= settings.min_area
    if settings.split and settings.diameter is None and settings.max_area is None:
        doubts += count_doubts(components, is_kept, typical, inferred)
    runs = components.runs
    labels = runs.labels * np.append(False, is_kept)[runs.labels]
    return Detection(runs._replace(labels=labels), picture, doubts)
