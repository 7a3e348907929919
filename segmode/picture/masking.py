"""Choosing the pixels that count: a mask, a rectangle, and colours or a backdrop to ignore."""

from dataclasses import replace

import numpy as np

from segmode._arrays import Flags
from segmode.color.notation import parse_color
from segmode.errors import InputError
from segmode.picture.matching import match_colors
from segmode.picture.picture import BACKDROP, Picture, Window, window_of
from segmode.settings import BACKGROUND, MAX_COLORS, ObjectSettings, PixelSettings

_ALL_IGNORED = "every pixel is of an ignored colour; lower the tolerance, or ignore less"


def choose_pixels(picture: Picture, mask: Flags | None, settings: PixelSettings) -> Picture:
    """`picture`, with the pixels hidden that `mask` and `settings` leave out. Only for objects may none be left."""
    seeks_objects = isinstance(settings, ObjectSettings)
    is_bare = mask is None and picture.visible is None and not settings.ignore
    if mask is not None:
        if mask.shape != picture.shape:
            raise InputError(
                f"the mask is {mask.shape[1]} x {mask.shape[0]} pixels but the image is {picture.size}; "
                "make them the same size"
            )
        cause = "the mask is empty where the image shows; mark the pixels to use in white"
        picture = _keep(picture, mask, None if seeks_objects else cause)
    if settings.rectangle is not None:
        inside = np.zeros(picture.shape, np.bool_)
        inside[window_of(settings.rectangle)] = True
        picture = _keep(
            picture,
            inside,
            f"the rectangle holds none of the image's {picture.size} pixels; move it",
        )
    if BACKGROUND in settings.ignore or (seeks_objects and is_bare):
        picture = _without_backdrop(picture, window_of(settings.rectangle), settings)
    colors = [parse_color(color) for color in settings.ignore if color != BACKGROUND]
    for first in range(0, len(colors), MAX_COLORS):
        matches, _ = match_colors(
            picture, colors[first : first + MAX_COLORS], "lab", settings.tolerance
        )
        picture = _keep(picture, matches == 0, None if seeks_objects else _ALL_IGNORED)
    return picture


def _without_backdrop(picture: Picture, window: Window, settings: PixelSettings) -> Picture:
    from segmode.picture.backdrop.pipeline import find_backdrop  # it loads OpenCV

    seeks_objects = isinstance(settings, ObjectSettings)
    found = find_backdrop(picture.crop(window), settings.tolerance, fills_pinholes=seeks_objects)
    if found is None:
        return picture
    verdicts = found
    if found.shape != picture.shape:
        verdicts = np.full(picture.shape, BACKDROP)
        verdicts[window] = found
    picture = _keep(picture, verdicts != BACKDROP, None if seeks_objects else _ALL_IGNORED)
    return replace(picture, verdicts=verdicts)


def _keep(picture: Picture, kept: Flags, cause_of_none: str | None) -> Picture:
    visible = np.array(kept, order="C") if picture.visible is None else kept & picture.visible
    if cause_of_none is not None and not visible.any():
        raise InputError(f"nothing is visible: {cause_of_none}")
    return replace(picture, visible=None if visible.all() else visible)
