"""White balance, from a part of the picture that is known to be neutral."""

from dataclasses import replace

import numpy as np

from segmode._runtime.notices import notify
from segmode.color.spaces import from_linear, luminance, to_bytes, to_linear
from segmode.errors import InputError
from segmode.picture.picture import Picture, window_of
from segmode.settings import Rectangle

_DARKEST = 16  # levels; below this a channel's rounding would tint everything


def balanced(picture: Picture, neutral: Rectangle) -> Picture:
    """`picture` with each channel's light scaled so that the rectangle's median is a grey of the same luminance."""
    import cv2

    patch = picture.crop(window_of(neutral))
    pixels = patch.rgb.reshape(-1, 3) if patch.visible is None else patch.rgb[patch.visible]
    if len(pixels) == 0:
        raise InputError(
            f"the neutral rectangle holds none of the image's {picture.size} pixels; move it"
        )
    color = np.median(pixels, axis=0)
    if color.min() < _DARKEST:
        raise InputError(
            "the neutral rectangle is too dark or too vivid to tell the light from; choose a grey or white area"
        )
    if color.max() == 255 > color.min():
        notify(
            "the neutral rectangle is overexposed, so some of the cast may stay; choose a darker grey"
        )
    gains = luminance([color]) / to_linear(color)
    table = to_bytes(from_linear(to_linear(np.arange(256))[:, None] * gains))
    return replace(
        picture, rgb=np.asarray(cv2.LUT(np.ascontiguousarray(picture.rgb), table[None]), np.uint8)
    )
