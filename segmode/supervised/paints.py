"""Finding the strokes in a colour picture, and numbering their paints.

The picture is a transparent layer, a drawing on a plain background, or a painted copy of the image.
"""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Floats, Ints
from segmode.color.spaces import to_lab, to_oklch
from segmode.errors import InputError
from segmode.histogram.radius import weight_within
from segmode.picture.picture import Picture


class _Limits(NamedTuple):
    """What counts as paint."""

    contrast: int  # the least change of a channel, in levels of sRGB
    radius: float  # in ΔE, around a paint's colour
    fringe: int  # pixels around a stroke, in which other colours are taken as its blended edge
    min_area: int  # pixels, of one paint


@dataclass(frozen=True)
class _Tuning:
    """Chosen on photographs that were painted with hard, soft and translucent brushes."""

    # The colours of a copy that is noisier than this share of its pixels have been compressed.
    noisy_share: float = 0.05
    max_paints: int = 32
    # Editors that blend in linear light leave the straight line by up to this share of its length.
    blend_curvature: float = 0.2
    min_transparency: float = 0.15  # A brush that lets less of the image through is opaque.
    same_paint: float = 18.0  # ΔE within which paints in different images are the same one


_TUNING = _Tuning()
_EXACT = _Limits(contrast=8, radius=5.0, fringe=1, min_area=1)
_COMPRESSED = _Limits(contrast=28, radius=16.0, fringe=3, min_area=12)
_CANDIDATES = 512  # A paint is sought among this many of the commonest colours.


def shows_image(copy: Picture, picture: Picture) -> bool:
    """Whether `copy` repeats most of the image's detail, as a painted copy does and a label map does not."""
    step = max(1, round((picture.rgb[..., 0].size / 65_536) ** 0.5))
    painted = _flattened(copy, step)
    original = _with_colors_of(painted, _flattened(picture, step))
    is_detail = _largest_change(original, np.median(painted, axis=(0, 1))) > 24
    agrees = _largest_change(original, painted)[is_detail] < 16
    return bool(np.count_nonzero(agrees) > max(len(agrees) / 2, 8))


def paints_on_layer(layer: Picture) -> tuple[Bytes, Bytes]:
    """Return the labels of a transparent layer's strokes, and the colour of each label from 1."""
    assert layer.alpha is not None
    # Soft edges darken if a program has multiplied the colours by their opacity.
    return _label_paints(
        layer.rgb, np.zeros(3, np.uint8), layer.alpha > layer.alpha.max() // 4, _EXACT
    )


def paints_on_background(drawing: Picture) -> tuple[Bytes, Bytes]:
    """Likewise, for a drawing on a plain background."""
    background = np.median(drawing.rgb[::4, ::4], axis=(0, 1)).astype(np.uint8)
    changes = _largest_change(drawing.rgb, background)
    if np.mean(changes <= _EXACT.contrast) < 0.5:
        raise InputError(
            "they are neither a label map, a transparent layer, nor a painted copy of this image; "
            "check that they belong to it"
        )
    limits = _limits_for(changes)
    return _label_paints(drawing.rgb, background, changes > limits.contrast, limits)


def paints_on_copy(copy: Picture, picture: Picture) -> tuple[Bytes, Bytes]:
    """Likewise, for a copy of `picture` that was painted over."""
    painted = _flattened(copy)
    original = _with_colors_of(painted, _flattened(picture))
    changes = _largest_change(painted, original)
    limits = _limits_for(changes)
    if limits is _COMPRESSED:
        # Compression moves colour across sharp edges, so a pixel may take on any nearby colour.
        square = np.ones((3, 3), np.uint8)
        nearest = painted.clip(cv2.erode(original, square), cv2.dilate(original, square))
        changes = _largest_change(painted, nearest)
    is_painted = changes > limits.contrast
    if (transparency := _transparency(painted, original, is_painted)) > _TUNING.min_transparency:
        painted = painted.copy()
        unmixed = (painted[is_painted] - transparency * original[is_painted]) / (1 - transparency)
        painted[is_painted] = unmixed.round().clip(0, 255)
        limits = _COMPRESSED
    return _label_paints(painted, original, is_painted, limits)


def hue_order(paints: Bytes) -> Ints:
    """Sort colours as a rainbow from red, and then the greys from dark to light."""
    lightness, chroma, hue = to_oklch(paints).T
    return np.argsort(np.where(chroma > 0.04, (hue - 5) % 360, 360 + lightness), kind="stable")


def matching_paint(paint: Bytes, known: Bytes, radius: float = _TUNING.same_paint) -> int | None:
    """The index of the nearest `known` colour, if it is within `radius` in ΔE."""
    distances = np.linalg.norm(to_lab(known.reshape(-1, 3)) - to_lab([paint]), axis=1)
    return int(distances.argmin()) if (distances <= radius).any() else None


def _flattened(picture: Picture, step: int = 1) -> Bytes:
    """Every `step`th pixel on white, since editors do not keep the colours of transparent pixels."""
    rgb = np.ascontiguousarray(picture.rgb[::step, ::step])
    if picture.alpha is None:
        return rgb
    alpha = picture.alpha[::step, ::step, None].astype(np.uint16)
    return np.asarray(255 - (255 - rgb) * alpha // 255, np.uint8)


def _largest_change(first: Bytes | Floats, second: Bytes | Floats) -> Bytes:
    difference = np.maximum(first, second) - np.minimum(first, second)
    return np.asarray(np.maximum.reduce([*np.moveaxis(difference, 2, 0)]), np.uint8)


def _limits_for(changes: Bytes) -> _Limits:
    is_slight = (changes > 0) & (changes <= _EXACT.contrast)
    return _COMPRESSED if is_slight.mean() > _TUNING.noisy_share else _EXACT


def _with_colors_of(copy: Bytes, original: Bytes) -> Bytes:
    """`original` after the affine change of colours that brings most of it closest to `copy`.

    The two differ everywhere if an editor dropped the colour profile, or if we corrected the colours.
    """
    step = max(1, original[..., 0].size // 8191) | 1
    source, target = (x.reshape(-1, 3)[::step].astype(np.float64) for x in (original, copy))
    errors = np.abs(source - target).max(axis=1)
    if np.median(errors) <= 3:
        return original
    design = np.column_stack([source, np.ones(len(source))])
    for _ in range(4):
        is_inlier = errors <= np.quantile(errors, 0.75)
        change = np.linalg.lstsq(design[is_inlier], (target - source)[is_inlier])[0]
        errors = np.abs(source + design @ change - target).max(axis=1)
    matrix = change.T + np.eye(3, 4)
    # A fit that flattens the image has only found the background of a drawing.
    if np.linalg.norm(matrix[:, :3].sum(axis=1)) < 0.75:
        return original
    return np.asarray(cv2.transform(original, matrix), np.uint8)


def _transparency(painted: Bytes, original: Bytes, is_painted: Flags) -> float:
    """The share of the image's detail that shows through the inside of the strokes."""
    inside = np.flatnonzero(cv2.erode(is_painted.view(np.uint8), np.ones((5, 5), np.uint8)))[:-1]
    before, after = (
        x.reshape(-1, 3)[inside + 1].astype(np.float64) - x.reshape(-1, 3)[inside]
        for x in (original, painted)
    )
    # The constant keeps the noise of a flat area from deciding.
    return min(float((before * after).sum() / (np.square(before).sum() + 1000)), 0.8)


def _label_paints(
    rgb: Bytes, background: Bytes, is_painted: Flags, limits: _Limits
) -> tuple[Bytes, Bytes]:
    """Take the mode of the painted colours as a paint, remove its strokes and their edges, and repeat."""
    pixels = np.flatnonzero(is_painted)
    colors = rgb[is_painted]
    under = np.broadcast_to(background, rgb.shape)[is_painted]
    lab = to_lab(colors)
    labels = np.zeros(is_painted.shape, np.uint8)
    paints: list[Bytes] = []
    left = np.arange(len(pixels))
    for _ in range(2 * _TUNING.max_paints):
        if len(left) < limits.min_area:
            break
        paint = _mode_color(colors[left], limits.radius)
        is_match = np.linalg.norm(lab - to_lab([paint]), axis=1) <= limits.radius
        if np.count_nonzero(is_match[left]) < limits.min_area:
            break
        paints.append(paint)
        labels.ravel()[pixels[is_match & (labels.ravel()[pixels] == 0)]] = len(paints)
        blends = pixels[left[_is_blend(colors[left], under[left], paint, limits)]]
        left = left[~_with_edge(labels == len(paints), blends, limits).ravel()[pixels[left]]]
    if len(paints) > _TUNING.max_paints or len(left) > max(len(pixels) / 2, limits.min_area):
        raise InputError(
            "their paints cannot be told apart; use a few distinct colours and a hard, opaque brush"
        )
    found = np.array(paints, np.uint8).reshape(-1, 3)
    order = hue_order(found)
    return np.append(0, order.argsort() + 1).astype(np.uint8)[labels], found[order]


def _is_blend(colors: Bytes, under: Bytes, paint: Bytes, limits: _Limits) -> Flags:
    """Which `colors` lie near the line from the colour `under` them to the `paint`."""
    full = paint - under.astype(np.float32)
    change = colors - under.astype(np.float32)
    length = np.linalg.norm(full, axis=1) + 1
    opacity = ((change * full).sum(axis=1) / length**2).clip(0, 1)
    errors = np.linalg.norm(change - opacity[:, None] * full, axis=1)
    return np.asarray(errors <= limits.contrast + _TUNING.blend_curvature * length)


def _with_edge(is_stroke: Flags, blends: Ints, limits: _Limits) -> Flags:
    """A stroke, the `blends` (flat indices) that are connected to it, and a fringe around both."""
    candidates = is_stroke.astype(np.uint8)
    candidates.ravel()[blends] = 1
    parts = np.asarray(cv2.connectedComponents(candidates)[1], np.int32)
    is_joined = np.bincount(parts[is_stroke], minlength=parts.max() + 1) > 0
    fringe = np.ones((2 * limits.fringe + 1,) * 2, np.uint8)
    return np.asarray(cv2.dilate(is_joined[parts].view(np.uint8), fringe) > 0)


def _mode_color(colors: Bytes, radius: float) -> Bytes:
    codes, counts = np.unique(colors.astype(np.int32) @ [65536, 256, 1], return_counts=True)
    distinct = (codes[:, None] >> [16, 8, 0]).astype(np.uint8)
    lab = to_lab(distinct)
    common = (-counts).argsort(kind="stable")[:_CANDIDATES]
    # A colour's own count is added, so that a paint wins over the blends beside it.
    densities = weight_within(lab[common], radius / 2, lab, counts.astype(np.float64))
    return np.asarray(distinct[common[(densities + counts[common]).argmax()]])
