"""Where exactly each thing ends: where its contrast with the backdrop has fallen to half."""

from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Singles
from segmode._jit import kernel
from segmode._threads import map_chunks
from segmode.picture.backdrop.filters import blur, dot, greatest, length, parts_of, reached
from segmode.picture.backdrop.things import Things
from segmode.picture.picture import BACKDROP, FRINGE, THING, Picture

_UNDECIDED = np.uint8(255)

# In levels of sRGB and pixels of working size; chosen on composites of specimens.
_HALF = 0.48
_PURE = 0.88  # of the contrast nearby; a pixel with less holds some backdrop
_BLUR_REACH = 4
_HALO_REACH = 5  # of JPEG's ringing, and of the shadow where a thing touches the backdrop
_RINGING = 20.0
_DEEPEST_SHADOW = 0.66


class _Guide(NamedTuple):
    verdicts: Bytes
    backdrop: Singles
    contrasts: Singles  # the greatest nearby
    step: int


def outline(picture: Picture, rgb: Singles, things: Things, step: int) -> Bytes:
    """The verdict on each pixel of `picture`, which is `step` times the size of `rgb` and `things`."""
    offsets = np.asarray(cv2.copyTo(rgb - things.backdrop, things.areas.view(np.uint8)), np.float32)
    contrast = length(offsets)
    inside = _without_halos(rgb, offsets, contrast, things)
    verdicts = inside * THING
    if step > 1:
        verdicts[greatest(inside, 1) & greatest(~inside, 1)] = _UNDECIDED
    else:
        verdicts[inside & greatest(~inside, 2)] = _UNDECIDED
    guide = _Guide(verdicts, things.backdrop, greatest(contrast, 1 if step > 1 else 2), step)
    out = np.empty(picture.shape, np.uint8)
    map_chunks(
        lambda start, stop: _decide(picture.strip(start, stop)[0], start, guide, out[start:stop]),
        len(out),
        picture.strip_rows,
    )
    return np.asarray(cv2.medianBlur(out, 3), np.uint8) if step > 1 and things.is_grainy else out


def _without_halos(rgb: Singles, offsets: Singles, contrast: Singles, things: Things) -> Flags:
    """The things' areas less the blur, ringing and shadow around them."""
    outside = ~things.areas
    # A blend leans the same way from the backdrop as its neighbours do; a dull rim on a bright
    # thing need not.
    trend = blur(offsets, 1.2)
    is_blend = contrast < _HALF * greatest(blur(contrast, 1.0) if things.is_grainy else contrast, 2)
    is_blend &= dot(offsets, trend) >= 0.6 * contrast * length(trend)
    strongest = greatest(contrast, _HALO_REACH + 1)
    is_halo = contrast < np.minimum(0.2 * strongest, _RINGING)
    if things.is_grainy:
        is_halo |= _is_shadow(rgb, things.backdrop) & (contrast < 0.4 * strongest)
    is_outer = (greatest(outside, _BLUR_REACH) & is_blend) | (
        greatest(outside, _HALO_REACH) & is_halo
    )
    inside = ~reached(is_outer | outside, outside)
    if things.is_grainy:
        inside |= _notches(inside) & (contrast > _RINGING / 2)
    return reached(
        inside, contrast > np.minimum(0.35 * greatest(contrast, 12), 2 * _RINGING), connectivity=8
    )


def _notches(inside: Flags) -> Flags:
    """The narrow gaps within one thing, as noise cuts them; not those between two."""
    parts = parts_of(inside, 8)[0].astype(np.float32)
    is_by_one = greatest(parts, 2) == -greatest(np.where(inside, -parts, np.float32(-np.inf)), 2)
    return np.asarray(~greatest(~greatest(inside, 1), 1) & is_by_one)


def _is_shadow(rgb: Singles, backdrop: Singles) -> Flags:
    """Whether each colour is the backdrop's with less light on it."""
    brightness = length(backdrop) + 1
    light = (length(rgb) + 1) / brightness
    is_same_hue = length(rgb - backdrop * light[..., None]) < 2 + 0.045 * brightness
    return np.asarray((light >= _DEEPEST_SHADOW) & (light <= 1.05) & is_same_hue)


@kernel
def _decide(rgb: Bytes, top: int, guide: _Guide, out: Bytes) -> None:
    height, width = out.shape
    for y in range(height):
        row = (top + y) // guide.step
        for column in range(guide.verdicts.shape[1]):
            verdict = guide.verdicts[row, column]
            for x in range(column * guide.step, min((column + 1) * guide.step, width)):
                out[y, x] = verdict
                if verdict == _UNDECIDED:
                    squared = 0.0
                    for channel in range(3):
                        gap = (
                            rgb[3 * (y * width + x) + channel]
                            - guide.backdrop[row, column, channel]
                        )
                        squared += gap * gap
                    part = np.sqrt(squared) / guide.contrasts[row, column]
                    is_kept = part >= _HALF or guide.step == 1
                    out[y, x] = THING if part >= _PURE else FRINGE if is_kept else BACKDROP
