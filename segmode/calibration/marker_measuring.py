"""Measuring a possible size marker from a rough outline, and judging whether it is one."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Floats, Singles
from segmode.calibration.marker_edge import Edge, find_edge, radii_of
from segmode.calibration.marker_shapes import Shape, fit_shape
from segmode.calibration.views import view_of, window_around
from segmode.color.spaces import to_linear
from segmode.picture.targets import Target


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on drawn markers and other shapes, and checked on photographed stickers."""

    view_pixels: int = 250_000  # A larger marker is reduced to fit.
    min_size: float = 10.0  # pixels
    reach: float = 4.5  # how far an edge is followed, in standard deviations of its blur
    min_reach: float = 2.5  # pixels
    sharp_blur: float = 0.9  # pixels; sampling alone gives about 0.6
    # Blur as a share of the size. Above the first, a square begins to look like a disc.
    reliable_blur: float = 0.08
    max_blur: float = 0.15
    # An edge is clearly straighter in one kind of values if it bows this much more in the other.
    bow_ratio: float = 2.0
    min_bow: float = 0.008
    min_skew: float = 0.02  # A lens's blur between black and white gives 0.045.
    min_contrast: float = 12.0  # levels of sRGB
    # An edge point is on the outline if it is within the greater of these.
    tolerance_pixels: float = 0.45
    tolerance_share: float = 0.012  # of the size; an octagon is 0.02 from its circle
    min_on_outline: float = 0.75  # the share of the edge points
    min_aspect: float = 0.9  # This is a tilt of 26 degrees.
    min_shape_aspect: float = 0.5  # Anything narrower is another shape, and not a tilted marker.
    shadow: float = 0.2  # how far a marker's shadow may extend, as a share of its size


_TUNING = _Tuning()
_Fit = tuple[Edge, Shape]
_LIGHT = (255 * to_linear(np.arange(256))).astype(np.float32)  # for each level of sRGB
WRONG_SHAPE = "is not a whole disc or square; keep other things clear of it"
CUT_OFF = "is cut by the image's edge; photograph all of it"


class Candidate(NamedTuple):
    """Something that may be the marker. Lengths are in pixels of the image."""

    center: Floats
    size: float
    flaw: str | None = None  # why it cannot give a scale, with the remedy
    aspect: float = 1.0
    is_blurred: bool = False  # whether blur may have changed the size by over 2%
    target: Target | None = None

    @property
    def place(self) -> str:
        return f"{self.center[0]:.0f},{self.center[1]:.0f}"


def measure_marker(rgb: Bytes, rough: Floats) -> Candidate:
    """Fit a disc or a square to the edge near `rough`, which is a convex polygon."""
    low, high = rough.min(axis=0), rough.max(axis=0)
    extent = float((high - low).max())
    view = view_of(rgb, window_around((low + high) / 2, extent + 4), _TUNING.view_pixels)
    step = float(view.step[0])
    # A wide band takes in a blurred edge, and a narrow one keeps out a textured ground.
    for reach in dict.fromkeys((max(0.09 * extent / step, 4.0), 4.0)):
        encoded = _refine(view.rgb.astype(np.float32), view.to_view(rough), reach)
        linear = encoded and _refine(_LIGHT[view.rgb], view.to_view(rough), reach)
        if (choice := _choose(encoded, linear)) is not None:
            break
    else:
        return misshapen(rgb, rough)
    (edge, shape), doubt = choice
    outline = view.to_image(shape.outline)
    center, size = outline.mean(axis=0), step * _size(edge, shape)
    limits = np.array(rgb.shape[1::-1]) - 1
    # A small marker's two extents differ by the error of its edges alone.
    aspect = shape.aspect + _TUNING.tolerance_pixels / shape.size
    flaw = None
    if (outline < 0).any() or (outline > limits).any():
        flaw = CUT_OFF
    elif size < _TUNING.min_size:
        flaw = f"is only {size:.0f} pixels across; use a larger marker"
    elif aspect < _TUNING.min_aspect:
        flaw = (
            f"is {1 - aspect:.0%} shorter one way than the other; "
            "use a disc or square, and photograph it from straight above"
        )
    with_blur = center + (outline - center) * (1 + 4 * step * edge.blur / size)
    return Candidate(center, size, flaw, aspect, doubt, Target(with_blur, _TUNING.shadow * size))


def misshapen(rgb: Bytes, rough: Floats) -> Candidate:
    """The candidate for an outline that no disc or square fits."""
    low, high = rough.min(axis=0), rough.max(axis=0)
    is_cut = min(*low, *(rgb.shape[1::-1] - high)) < 4
    return Candidate((low + high) / 2, (high - low).max(), CUT_OFF if is_cut else WRONG_SHAPE)


def _choose(encoded: _Fit | None, linear: _Fit | None) -> tuple[_Fit, bool] | None:
    """The fit in the values that the blur has mixed, and whether the blur leaves its size in doubt.

    An edge lies where two colours are mixed equally. A lens mixes light, while resizing and JPEG mix
    encoded values, and the wrong choice moves the edge by up to half of its blur.

    In the right values the edge's colours lie on a straight line. Between two greys they always do, and
    the only sign of a lens's blur is a slight skew of the encoded edge, which noise can hide.
    """
    regular = [fit for fit in (encoded, linear) if fit and _is_regular(*fit)]
    if not regular:
        return None
    best, gap = regular[0], 0.0
    if encoded and linear:
        straight, bowed = sorted((encoded, linear), key=lambda fit: fit[0].bow)
        preferred = encoded
        if bowed[0].bow > _TUNING.bow_ratio * straight[0].bow + _TUNING.min_bow:
            preferred = straight
        elif encoded[0].blur > _TUNING.sharp_blur:
            gap = abs(_size(*encoded) / _size(*linear) - 1)
            if encoded[0].skew > max(abs(linear[0].skew), _TUNING.min_skew):
                preferred = linear
        best = preferred if _is_regular(*preferred) else best
    elif best[0].blur > _TUNING.sharp_blur:
        gap = best[0].blur / best[1].size  # Without both fits, assume the widest gap.
    return best, gap > 0.02 or best[0].blur > _TUNING.reliable_blur * best[1].size


def _size(edge: Edge, shape: Shape) -> float:
    """Blur draws a curved edge inwards, by its variance over the diameter."""
    return shape.size + shape.is_disc * 2 * edge.blur**2 / shape.size


def _refine(planes: Singles, outline: Floats, reach: float) -> _Fit | None:
    """Alternate between finding the edge and fitting the shape, in a band that adapts to the blur."""
    for _ in range(3):
        moments = cv2.moments(outline.astype(np.float32))
        if moments["m00"] < 4:
            return None
        center = np.array([moments["m10"], moments["m01"]]) / moments["m00"]
        radii = radii_of(outline, center)
        edge = find_edge(planes, center, radii, min(reach, 0.9 * radii.min()))
        if edge is None or edge.contrast < _TUNING.min_contrast / 2:
            return None
        shape = fit_shape(edge.points)
        # Giving up early matters when hundreds of objects have the marker's colour.
        if shape is None or np.median(shape.residuals) > 2 * _tolerance(shape):
            return None
        outline, reach = shape.outline, max(_TUNING.reach * edge.blur, _TUNING.min_reach)
    assert edge is not None and shape is not None
    return edge, shape


def _tolerance(shape: Shape) -> float:
    return max(_TUNING.tolerance_pixels, _TUNING.tolerance_share * shape.size)


def _is_regular(edge: Edge, shape: Shape) -> bool:
    return bool(
        shape.aspect >= _TUNING.min_shape_aspect
        and np.mean(shape.residuals <= _tolerance(shape)) * edge.coverage >= _TUNING.min_on_outline
        and edge.blur <= _TUNING.max_blur * shape.size
        and edge.contrast >= _TUNING.min_contrast
    )
