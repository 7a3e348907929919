"""Choosing the pixels that count: a mask, a rectangle, and colours or a background to ignore."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags
from segmode.color.notation import RGB, parse_color
from segmode.color.spaces import to_lab
from segmode.errors import InputError
from segmode.picture.grid import connected_parts
from segmode.picture.matching import match_colors
from segmode.picture.picture import Picture, Window
from segmode.settings import BACKGROUND, PixelSettings

_SIDES: list[Any] = [np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]]
_HOLE_MATCH = 0.25  # of the tolerance
_BORDER_PROBES = 400
_PLAIN_BORDER = 0.3  # a background has at least this much of the border


def choose_pixels(picture: Picture, mask: Flags | None, settings: PixelSettings) -> Picture:
    """`picture`, with the pixels hidden that `mask` and `settings` leave out."""
    if mask is None and settings.rectangle is None and not settings.ignore:
        return picture
    window: Window = np.s_[:, :]
    if mask is not None:
        if mask.shape != picture.shape:
            raise InputError(
                f"the mask is {mask.shape[1]} x {mask.shape[0]} pixels but the image is {_size(picture)}; "
                "make them the same size"
            )
        picture = _keep(picture, mask, "the mask is empty where the image shows; mark the pixels to use in white")
    if settings.rectangle is not None:
        x, y, width, height = settings.rectangle
        window, inside = np.s_[y : y + height, x : x + width], np.zeros(picture.shape, np.bool_)
        inside[window] = True
        picture = _keep(picture, inside, f"the rectangle holds none of the image's {_size(picture)} pixels; move it")
    remedy = "every pixel is of an ignored colour; lower the tolerance, or ignore less"
    if BACKGROUND in settings.ignore:
        picture = _keep(picture, ~_background(picture, window, settings.tolerance), remedy)
    colors = [parse_color(color) for color in settings.ignore if color != BACKGROUND]
    for first in range(0, len(colors), 255):
        picture = _keep(
            picture, match_colors(picture, colors[first : first + 255], "lab", settings.tolerance)[0] == 0, remedy
        )
    return picture


def _keep(picture: Picture, kept: Flags, cause: str) -> Picture:
    visible = np.array(kept, order="C") if picture.visible is None else kept & picture.visible
    if not visible.any():
        raise InputError(f"nothing is visible: {cause}")
    return replace(picture, visible=None if visible.all() else visible)


def _size(picture: Picture) -> str:
    return f"{picture.shape[1]} x {picture.shape[0]}"


def _background(picture: Picture, window: Window, tolerance: float) -> Flags:
    """Areas of the commonest colour on the border of `window` that reach the border, or are holes."""
    background, part = np.zeros(picture.shape, np.bool_), picture.crop(window)
    if (color := _border_color(part, tolerance)) is not None:
        runs, _ = connected_parts(match_colors(part, [color], "lab", tolerance)[0])
        areas = runs.painted(part.shape)
        # Through a hole the background shows almost exactly; the subject's own pale parts seldom match so well.
        holes = ~_grown(match_colors(part, [color], "lab", _HOLE_MATCH * tolerance)[0] == 0, 1)
        is_plain = np.zeros(runs.labels.max() + 1, np.bool_)
        is_plain[np.concatenate([areas[holes], *(areas[side] for side in _SIDES)])] = True
        is_plain[0] = False
        plain = is_plain[areas]
        # A pixel on the rim that is nearer to the background than to its neighbour is mostly background.
        gaps = np.zeros(part.shape, np.int16)
        for channel, value in enumerate(color):
            np.maximum(gaps, np.abs(part.rgb[..., channel] - np.int16(value)), out=gaps)
        if part.visible is not None:
            gaps *= part.visible
        background[window] = plain | (_grown(plain, 1) & (gaps < _grown(gaps, 1) // 2))
    return background


def say_of(picture: Picture) -> Bytes | None:
    """Each pixel's say in the palette, out of 255; None if all that count have the same.

    It is the pixel's opacity. But the faint ones around a cut-out hold its old backdrop's colours, and have none.
    """
    if picture.alpha is None:
        return None
    say = np.array(picture.alpha, order="C")
    if picture.visible is not None:
        say *= picture.visible
    most = say.max()
    if not ((say > 0) & (say < most)).any():
        return None
    if picture.visible is not None:
        solid = say > most // 2
        say *= solid | ~_grown(solid, 2)
    return say


def _grown(values: NDArray[Any], reach: int) -> NDArray[Any]:
    """The greatest value within `reach` pixels each way."""
    for _ in range(reach):
        for _axis in range(2):
            before, values = values, values.copy(order="K")
            np.maximum(values[1:], before[:-1], out=values[1:])
            np.maximum(values[:-1], before[1:], out=values[:-1])
            values = values.T
    return values


def _border_color(picture: Picture, tolerance: float) -> RGB | None:
    """None if the whole border is hidden already."""
    border = np.concatenate([picture.rgb[side] for side in _SIDES])
    if picture.visible is not None:
        shown = np.concatenate([picture.visible[side] for side in _SIDES])
        if shown.mean() < _PLAIN_BORDER:
            return None
        border = border[shown]
    border = border[:: -(-len(border) // _BORDER_PROBES)]
    points = to_lab(border)
    near = np.linalg.norm(points[:, None] - points, axis=2) <= tolerance
    commonest = near[near.sum(axis=1).argmax()]
    if commonest.mean() < _PLAIN_BORDER:
        raise InputError("the border has no plain colour to take as background; raise the tolerance, or use a mask")
    return tuple(np.median(border[commonest], axis=0).astype(int).tolist())
