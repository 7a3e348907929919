"""Choosing the pixels that count: a mask, a rectangle, and colours or a background to ignore."""

from dataclasses import replace
from typing import Any

import numpy as np

from segmode._arrays import Flags
from segmode.errors import InputError
from segmode.pixels.matching import match_colors
from segmode.pixels.notation import RGB, parse_color
from segmode.pixels.picture import Picture, Window
from segmode.pixels.settings import BACKGROUND, PixelSettings
from segmode.pixels.spaces import to_lab

_BORDER_PROBES = 400
_PLAIN_BORDER = 0.3  # a background has at least this much of the border


def choose_pixels(picture: Picture, mask: Flags | None, settings: PixelSettings) -> Picture:
    """`picture`, with the pixels hidden that `mask` and `settings` leave out."""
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
    """The pixels of the border's commonest colour that connect to the border of `window`."""
    import cv2

    background = np.zeros(picture.shape, np.bool_)
    part = picture.crop(window)
    if (color := _border_color(part, tolerance)) is not None:
        passable = match_colors(part, [color], "lab", tolerance)[0]
        if part.visible is not None:
            passable |= ~part.visible
        framed = np.pad(passable, 1, constant_values=1)
        cv2.floodFill(framed, None, (0, 0), (2,))
        background[window] = framed[1:-1, 1:-1] == 2
    return background


def _border_color(picture: Picture, tolerance: float) -> RGB | None:
    """None if the whole border is hidden already."""
    sides: list[Any] = [np.s_[0], np.s_[-1], np.s_[:, 0], np.s_[:, -1]]
    border = np.concatenate([picture.rgb[side] for side in sides])
    if picture.visible is not None:
        shown = np.concatenate([picture.visible[side] for side in sides])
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
