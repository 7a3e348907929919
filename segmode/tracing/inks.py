"""What the pixels of each paint look like, which may differ from its swatch.

Colours are premultiplied by alpha here, so that transparency mixes like any other paint.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import (
    Bytes,
    Bytes2D,
    Flags,
    Floats,
    Floats2D,
    Int32s,
    Int32s2D,
    Ints,
    ReadOnly,
)
from segmode._runtime.kernels import kernel, subroutine
from segmode.color.spaces import to_lab
from segmode.engine.core import nearest
from segmode.histogram.histogram import count_colors
from segmode.palettes.summary import summarize_colors
from segmode.picture.picture import Picture
from segmode.tracing.paints import FIRST_DRAWN, TRANSPARENT, Paints

Color = tuple[float, float, float, float]


@dataclass(frozen=True)
class _Tuning:
    """Chosen on flags and emoji as PNG and JPEG. Distances are in sRGB levels."""

    min_interior: float = 0.05  # samples for each edge pixel, of a paint that has an interior
    max_noise: float = 0.2  # of the contrast at a typical edge; with more it is a photograph
    # With more noise the picture was compressed, which blurs chroma more than luma.
    lossless_noise: float = 0.5
    lossy_chroma: float = 0.4


_TUNING = _Tuning()
_MAX_SAMPLES = 20_000
# A pixel's depth is 1 beside another paint, and 2 if one is two steps along a row or column.
DEEP = 3


class Pixels(NamedTuple):
    """A picture, and the weights with which its colours are compared."""

    rgb: ReadOnly[Bytes]
    alpha: Bytes  # empty if the picture is opaque
    luma: float
    chroma: float


class Inks(NamedTuple):
    """A row for each paint."""

    colors: Floats2D  # as `color_at` gives them
    noise: Floats  # the RMS distance of its pixels from that
    is_thin: Flags  # whether it lacks an interior


class Appearance(NamedTuple):
    pixels: Pixels
    inks: Inks
    depths: Bytes2D
    noise: float  # that of a typical paint
    is_blend: Flags  # for each paint, whether it is only the antialiasing between two others

    @property
    def is_photograph(self) -> bool:
        """If so, the colours say little about the edges, and only alpha is compared."""
        return self.pixels.luma == 0


def measure_inks(
    picture: Picture, alpha: Bytes | None, paints: Paints, colors: Bytes
) -> Appearance:
    """Estimate the inks from the pixels just inside the edges. `colors` has a row for each label."""
    count, flat = len(paints.labels), paints.map.ravel()
    depths = np.full(paints.map.shape, DEEP, np.uint8)
    _find_depths(paints.map, depths)
    edge, inner = np.flatnonzero(depths == 1), np.flatnonzero(depths == 2)
    edge_counts, inner_counts = (np.bincount(flat[x], minlength=count) for x in (edge, inner))
    is_thin = inner_counts < _TUNING.min_interior * edge_counts
    is_thin[: paints.first_opaque] = False
    inner = inner[:: 1 + len(inner) // _MAX_SAMPLES]
    inner = inner[~is_thin[flat[inner]] & (flat[inner] != TRANSPARENT)]
    swatches = np.column_stack([colors[paints.labels], 255 * paints.opacities])

    def measure(pixels: Pixels) -> Inks:
        inks = Inks(swatches.copy(), np.full(count, math.inf), is_thin & (pixels.luma > 0))
        _trimmed_means(pixels, flat, inner, inks, np.empty((count, 6)))
        inks.noise[np.isinf(inks.noise)] = 0
        return inks

    rgb = picture.strip(0, picture.shape[0])[0]
    pixels = Pixels(rgb, np.zeros(0, np.uint8) if alpha is None else alpha.ravel(), 1.0, 1.0)
    inks = measure(pixels)
    if _is_photograph(flat, edge[:: 1 + 4 * len(edge) // _MAX_SAMPLES], paints.map.shape[1], inks):
        pixels = pixels._replace(luma=0.0, chroma=0.0)
        inks = measure(pixels)
    elif _typical_noise(inks, flat[inner]) > _TUNING.lossless_noise:
        pixels = pixels._replace(chroma=_TUNING.lossy_chroma)
        inks = measure(pixels)
    is_blend = inks.is_thin.copy()
    if is_blend.any():
        is_blend &= _is_blend(picture, colors[paints.labels])
    return Appearance(pixels, inks, depths, _typical_noise(inks, flat[inner]), is_blend)


def _is_blend(picture: Picture, colors: Bytes) -> Flags:
    """A palette that has more colours than an antialiased graphic spends the rest on its blends."""
    graphic = summarize_colors(picture, count_colors(picture)).graphic
    if graphic is None or not graphic.has_blends:
        return np.zeros(len(colors), np.bool_)
    drawn = colors[FIRST_DRAWN:]
    true_colors = drawn[nearest(to_lab(graphic.colors), to_lab(drawn))[0]]
    return np.asarray((colors[:, None] != true_colors).any(axis=2).all(axis=1))


def _typical_noise(inks: Inks, samples: Int32s) -> float:
    return float(np.median(inks.noise[samples])) if len(samples) else 0.0


def _is_photograph(flat: Int32s, edge: Ints, width: int, inks: Inks) -> bool:
    """Whether most edges are too faint, beside the noise of their paints, to be unmixed."""
    first = np.tile(flat[edge], 2)
    second = flat.take(np.append(edge + 1, edge + width), mode="clip")
    first, second = first[first != second], second[first != second]
    contrasts = np.linalg.norm(inks.colors[first] - inks.colors[second], axis=1)
    is_noisy = inks.noise[first] + inks.noise[second] > _TUNING.max_noise * contrasts
    return 2 * int(np.count_nonzero(is_noisy)) > len(first)


@kernel
def _find_depths(paint_map: Int32s2D, depths: Bytes2D) -> None:
    height, width = paint_map.shape
    for step in range(2, 0, -1):
        for y in range(height):
            row, out = paint_map[y], depths[y]
            if step < width:
                _mark_changes(row[:-step], row[step:], out[:-step], step)
                _mark_changes(row[:-step], row[step:], out[step:], step)
            if y + step < height:
                _mark_changes(row, paint_map[y + step], out, step)
                _mark_changes(row, paint_map[y + step], depths[y + step], step)


@subroutine
def _mark_changes(one: Int32s, other: Int32s, out: Bytes, value: int) -> None:
    for x in range(len(out)):
        out[x] = min(out[x], np.uint8(value if one[x] != other[x] else DEEP))


@kernel
def _trimmed_means(
    pixels: Pixels, paint_map: Int32s, places: Ints, inks: Inks, sums: Floats2D
) -> None:
    """Each round leaves out the samples that were further from the mean than is typical.

    The colours arrive as plain RGBA, and a paint without samples keeps that colour.
    """
    for paint in range(len(sums)):
        row = inks.colors[paint]
        row[0], row[1], row[2], row[3] = _weighted(pixels, row[0], row[1], row[2], row[3])
    for _ in range(3):
        sums[:] = 0
        for place in places:
            paint = paint_map[place]
            color = color_at(pixels, place)
            if (
                squared_distance(color, color_in(inks.colors, paint))
                <= (inks.noise[paint] + 1) ** 2
            ):
                for channel in range(4):
                    sums[paint, channel] += color[channel]
                    sums[paint, 4] += color[channel] ** 2
                sums[paint, 5] += 1
        for paint in range(len(sums)):
            if sums[paint, 5]:
                variance = sums[paint, 4] / sums[paint, 5]
                for channel in range(4):
                    inks.colors[paint, channel] = sums[paint, channel] / sums[paint, 5]
                    variance -= inks.colors[paint, channel] ** 2
                inks.noise[paint] = math.sqrt(max(variance, 0.0))


@subroutine
def color_at(pixels: Pixels, place: int) -> Color:
    rgb = pixels.rgb
    alpha = 1.0 * pixels.alpha[place] if len(pixels.alpha) else 255.0
    return _weighted(
        pixels, 1.0 * rgb[3 * place], 1.0 * rgb[3 * place + 1], 1.0 * rgb[3 * place + 2], alpha
    )


@subroutine
def _weighted(pixels: Pixels, red: float, green: float, blue: float, alpha: float) -> Color:
    """The weights are linear, so a mixture of colours stays the same mixture."""
    scale = pixels.chroma * alpha / 255
    grey = (0.299 * red + 0.587 * green + 0.114 * blue) * (pixels.luma * alpha / 255 - scale)
    return red * scale + grey, green * scale + grey, blue * scale + grey, alpha


@subroutine
def color_in(colors: Floats2D, row: int) -> Color:
    return colors[row, 0], colors[row, 1], colors[row, 2], colors[row, 3]


@subroutine
def squared_distance(a: Color, b: Color) -> float:
    return (a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2 + (a[2] - b[2]) ** 2 + (a[3] - b[3]) ** 2
