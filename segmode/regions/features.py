"""Each pixel's colour, texture and edge features."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import cv2
import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats, Singles, Singles2D, Singles3D, Singles4D
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import lab_planes, to_lab
from segmode.engine.core import nearest
from segmode.histogram.histogram import Histogram, label_pixels
from segmode.palettes.coreset import build_coreset
from segmode.picture.picture import Picture

CENTERS = 100
TEXTONS = 30
FINE_EDGE, RELATIVE_EDGE, CHROMA_EDGE = range(3)


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on BSDS500 train."""

    sigmas: tuple[float, float, float] = 0.7, 1.5, 3.5  # of the three Gaussians, in pixels
    surround_sigma: float = 10.0  # pixels, over which an edge is compared with its surroundings
    # Shading changes lightness, so a change of hue is better evidence of a boundary.
    chroma_weight: float = 2.0
    # in L* per pixel; with six directions, these bounds define the textons
    gradient_bins: tuple[float, float, float, float] = 0.4, 1.0, 2.5, 6.0


_TUNING = _Tuning()

_ROWS = 64  # in one thread's share of work


@dataclass(frozen=True, eq=False)
class Features:
    """Maps of the picture's height and width."""

    centers: Floats  # the colour centres, in CIELAB
    colors: Bytes  # each pixel's centre
    textons: Bytes  # its texton: a class of gradient magnitude and direction
    lightness: Singles
    edges: Singles  # three maps; see FINE_EDGE
    steps: Singles  # two maps: the weight of the edge to the pixel on the right, and below, in ΔE


def measure(picture: Picture, histogram: Histogram) -> Features:
    """The features of a picture of working size, whose cells are in `histogram`."""
    height, width = picture.shape
    lab = _planes(picture)
    scales = np.empty(
        (3, 3, height + 2, width + 2), np.float32
    )  # by width and plane, padded by one pixel
    edges = np.empty((3, height, width), np.float32)
    steps = np.empty((2, height, width), np.float32)
    textons = np.empty((height, width), np.uint8)

    def blur(task: int, _stop: int) -> None:
        scale, plane = divmod(8 - task, 3)  # the slowest first
        _blur(lab[plane], _TUNING.sigmas[scale], scales[scale, plane, 1:-1, 1:-1])

    def gradients(start: int, stop: int) -> None:
        _gradients(scales, edges, np.empty((2, width), np.float32), start, stop)
        _textons(scales[0, 0], textons, start, stop)

    map_chunks(blur, 9, 1)
    scales[..., 1:-1, [0, -1]] = scales[..., 1:-1, [1, -2]]
    scales[..., [0, -1], :] = scales[..., [1, -2], :]
    map_chunks(gradients, height, _ROWS)
    map_chunks(partial(_steps, scales[0], edges[RELATIVE_EDGE], steps), height, 2 * _ROWS)

    def finish(task: int, _stop: int) -> Any:
        return (
            _blur(edges[RELATIVE_EDGE], _TUNING.surround_sigma)
            if task
            else _quantize(picture, histogram)
        )

    (centers, colors), surround = map_chunks(finish, 2, 1)
    edges[RELATIVE_EDGE] /= surround + 1
    return Features(centers, colors, textons, lab[0], edges, steps)


def _quantize(picture: Picture, histogram: Histogram) -> tuple[Floats, Bytes]:
    """The colour centres, and each pixel's."""
    points = to_lab(histogram.colors)
    centers = build_coreset(
        points, histogram.counts / histogram.counts.sum(), CENTERS
    ).centers.centers
    return centers, label_pixels(picture, histogram, nearest(points, centers)[0].astype(np.uint8))


def _planes(picture: Picture) -> Singles:
    """3 x height x width of CIELAB. Hidden pixels are filled from visible ones, so that they make no edge."""
    lab = lab_planes(picture.rgb)
    lab[1:] *= _TUNING.chroma_weight
    if (visible := picture.visible) is not None:
        reach = _blur(visible.astype(np.float32), _TUNING.sigmas[-1]) + np.float32(1e-12)
        for plane in lab:
            np.copyto(plane, _blur(plane * visible, _TUNING.sigmas[-1]) / reach, where=~visible)
    return lab


def _blur(plane: Any, width: float, out: Singles | None = None) -> Singles:
    size = 2 * round(2.5 * width) + 1
    return np.asarray(
        cv2.GaussianBlur(plane, (size, size), width, out, borderType=cv2.BORDER_REPLICATE),
        np.float32,
    )


@kernel
def _gradients(
    scales: Singles4D, edges: Singles3D, squares: Singles2D, start: int, stop: int
) -> None:
    """The gradient's length at the finest scale, summed over all scales, and of the chroma at the middle one."""
    for y in range(start, stop):
        summed = edges[RELATIVE_EDGE, y]
        for scale in range(3):
            for plane in range(3):
                above = scales[scale, plane, y]
                row = scales[scale, plane, y + 1]
                below = scales[scale, plane, y + 2]
                total = squares[min(plane, 1)]  # of lightness, and of chroma
                for x in range(len(total)):
                    dx = row[x + 2] - row[x]
                    dy = below[x + 1] - above[x + 1]
                    total[x] = dx * dx + dy * dy + (total[x] if plane == 2 else np.float32(0))
            weight = np.float32(_TUNING.sigmas[scale] / 2)
            for x in range(len(summed)):
                summed[x] = weight * np.sqrt(squares[0, x] + squares[1, x]) + (
                    summed[x] if scale else np.float32(0)
                )
            for x in range(len(summed) if scale == 0 else 0):
                edges[FINE_EDGE, y, x] = summed[x]
            for x in range(len(summed) if scale == 1 else 0):
                edges[CHROMA_EDGE, y, x] = np.sqrt(squares[1, x]) / np.float32(2)


@kernel
def _steps(fine: Singles3D, edge: Singles2D, steps: Singles3D, start: int, stop: int) -> None:
    """The mean `edge` of two neighbours, plus their difference in colour. Steps out of the picture are not set."""
    height, width = edge.shape
    for y in range(start, stop):
        for down in range(2 if y + 1 < height else 1):
            right = 1 - down
            out = steps[down, y, : width - right]
            for plane in range(3):
                here = fine[plane, y + 1, 1:]
                there = fine[plane, y + 1 + down, 1 + right :]
                for x in range(len(out)):
                    out[x] = (here[x] - there[x]) * (here[x] - there[x]) + (
                        out[x] if plane else np.float32(0)
                    )
            here = edge[y]
            there = edge[y + down, right:]
            for x in range(len(out)):
                out[x] = (here[x] + there[x]) / np.float32(2) + np.sqrt(out[x])


@kernel
def _textons(padded: Singles2D, out: Bytes2D, start: int, stop: int) -> None:
    for y in range(start, stop):
        above = padded[y]
        row = padded[y + 1]
        below = padded[y + 2]
        for x in range(out.shape[1]):
            dx = (row[x + 2] - row[x]) / 2
            dy = (below[x + 1] - above[x + 1]) / 2
            slope = np.sqrt(dx * dx + dy * dy)
            run = abs(dx)
            rise = abs(dy)
            level = (
                (slope > _TUNING.gradient_bins[0])
                + (slope > _TUNING.gradient_bins[1])
                + (slope > _TUNING.gradient_bins[2])
                + (slope > _TUNING.gradient_bins[3])
            )
            # The tangents of 15°, 45° and 75°.
            turn = (rise > 0.268 * run) + (rise > run) + (rise > 3.732 * run)
            out[y, x] = 6 * level + (6 - turn if dx * dy < 0 and turn > 0 else turn)
