"""Choosing the pixels that count: a mask, a rectangle, calibration targets, and colours or a backdrop to ignore."""

from dataclasses import replace

import numpy as np

from segmode._arrays import Flags
from segmode._runtime.notices import notify
from segmode.color.notation import parse_color
from segmode.errors import InputError
from segmode.picture.picture import Picture, Window, window_of
from segmode.settings import BACKGROUND, MAX_COLORS, PixelSettings

_ALL_IGNORED = "every pixel is of an ignored colour; lower the tolerance, or ignore less"


def choose_pixels(picture: Picture, mask: Flags | None, settings: PixelSettings) -> Picture:
    """`picture`, with the pixels hidden that `mask` and `settings` leave out. Only for objects may none be left."""
    seeks_objects = settings.seeks_objects
    is_cutout = _is_cutout(picture, window_of(settings.rectangle))
    if seeks_objects and is_cutout and picture.alpha is not None:
        # A feathered edge is centred on the true one, and a faint haze belongs to no object.
        picture = _keep(picture, picture.alpha > picture.alpha.max() // 2, None)
    is_bare = mask is None and not settings.ignore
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
    if picture.targets:
        from segmode.picture.targets import outside_targets  # It loads OpenCV.

        cause = "the colour card covers every pixel that counts; include something beside it"
        outside = outside_targets(picture.targets, picture.shape)
        picture = _keep(picture, outside, None if seeks_objects else cause)
    # A learned class named "background" takes the place of the background model.
    if (
        settings.background_class is None
        and not is_cutout
        and (BACKGROUND in settings.ignore or (seeks_objects and is_bare))
    ):
        picture = _without_background(picture, window_of(settings.rectangle), settings)
    colors = [parse_color(color) for color in settings.ignore if color != BACKGROUND]
    for first in range(0, len(colors), MAX_COLORS):
        from segmode.picture.matching import match_colors

        matches, _ = match_colors(
            picture, colors[first : first + MAX_COLORS], "lab", settings.tolerance
        )
        picture = _keep(picture, matches == 0, None if seeks_objects else _ALL_IGNORED)
    return picture


def _is_cutout(picture: Picture, window: Window) -> bool:
    """Whether transparency has removed the background already, and not just a corner or a few pixels."""
    if picture.alpha is None or (alpha := picture.alpha[window]).size == 0:
        return False
    border = np.concatenate([alpha[0], alpha[-1], alpha[:, 0], alpha[:, -1]])
    faint = picture.alpha.max() // 2
    return bool(np.mean(border <= faint) > 0.5 or np.mean(alpha[::4, ::4] <= faint) > 0.25)


def _without_background(picture: Picture, window: Window, settings: PixelSettings) -> Picture:
    from segmode.foreground.pipeline import find_foreground  # It loads OpenCV.

    seeks_objects = settings.seeks_objects
    region = picture.crop(window)
    if region.visible is not None and not region.visible.any():
        return picture
    found, doubts = find_foreground(region, settings)
    for notice in () if seeks_objects else doubts:
        notify(notice)
    if found is None:
        return replace(picture, doubts=doubts)
    trimap = found
    if found.shape != picture.shape:
        trimap = np.zeros(picture.shape, np.uint8)
        trimap[window] = found
    if picture.targets:
        from segmode.picture.targets import clear_ringing

        clear_ringing(trimap, picture.rgb, picture.targets)
    if not seeks_objects:
        _report_extremes(np.count_nonzero(found) / found.size)
    picture = _keep(picture, trimap > 0, None if seeks_objects else _ALL_IGNORED)
    return replace(picture, trimap=trimap, doubts=doubts)


def _report_extremes(left: float) -> None:
    if left > 0.98:
        notify(
            f"only {1 - left:.1%} of the picture was removed as background; "
            "raise the tolerance, or give a mask"
        )
    elif 0 < left < 0.001:
        notify(
            f"all but {left:.2%} of the picture was removed as background; "
            "lower the tolerance, or give a mask"
        )


def _keep(picture: Picture, kept: Flags, cause_of_none: str | None) -> Picture:
    visible = np.array(kept, order="C") if picture.visible is None else kept & picture.visible
    if cause_of_none is not None and not visible.any():
        raise InputError(f"nothing is visible: {cause_of_none}")
    return replace(picture, visible=None if visible.all() else visible)
