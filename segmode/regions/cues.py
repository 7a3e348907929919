"""What each pixel says about colour, texture and edges. Constants were chosen on BSDS500 train."""

from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

from segmode._arrays import Bytes, Floats, Singles
from segmode._jit import kernel
from segmode.color.spaces import lab_image, to_lab
from segmode.engine.core import nearest
from segmode.palettes.cloud import gather
from segmode.palettes.histogram import Histogram, label_pixels
from segmode.picture.picture import Picture

CENTERS, TEXTONS = 100, 30
FINE_EDGE, RELATIVE_EDGE, CHROMA_EDGE = range(3)

_FINE, _MEDIUM, _COARSE, _SURROUND = 0.7, 1.5, 3.5, 10.0  # widths of Gaussians, in pixels
_CHROMA_WEIGHT = 2.0  # shading moves lightness, so a change of hue says more
_SLOPES = 0.4, 1.0, 2.5, 6.0  # of lightness; with six directions, these bounds make the textons


@dataclass(frozen=True, eq=False)
class Cues:
    """Maps of the picture's height and width."""

    centers: Floats  # the colour centres, in CIELAB
    colors: Bytes  # each pixel's centre
    textons: Bytes  # its kind of slope
    lightness: Singles
    edges: tuple[Singles, Singles, Singles]  # see FINE_EDGE
    steps: tuple[Singles, Singles]  # how hard it is to step to the right, and down, in ΔE


def measure(picture: Picture, histogram: Histogram) -> Cues:
    """The cues of a picture of working size, whose cells are in `histogram`."""
    points = to_lab(histogram.colors)
    centers = gather(points, histogram.counts / histogram.counts.sum(), CENTERS).centers.centers
    colors = label_pixels(picture, histogram, nearest(points, centers)[0].astype(np.uint8))

    lab = _planes(picture)
    scales = [np.stack([_blur(plane, width) for plane in lab]) for width in (_FINE, _MEDIUM, _COARSE)]
    slopes, textons = np.empty((3, 2, *picture.shape), np.float32), np.empty(picture.shape, np.uint8)
    for planes, out in zip(scales, slopes, strict=True):
        _slopes(np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge"), out)
    _textons(np.pad(scales[0][0], 1, "edge"), textons)
    fine = np.float32(_FINE) * slopes[0, 0]
    edge = fine + np.float32(_MEDIUM) * slopes[1, 0] + np.float32(_COARSE) * slopes[2, 0]
    across, down = (
        (edge[a] + edge[b]) / 2 + np.sqrt(np.square(scales[0][:, *a] - scales[0][:, *b]).sum(axis=0))
        for a, b in ((np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :]))
    )
    edges = fine, edge / (_blur(edge, _SURROUND) + 1), slopes[1, 1]
    return Cues(centers, colors, textons, lab[0], edges, (across, down))


def _planes(picture: Picture) -> Singles:
    """3 x height x width of CIELAB. Hidden pixels take after visible ones, so that they make no edge."""
    lab = lab_image(picture.rgb).transpose(2, 0, 1).copy()
    lab[1:] *= _CHROMA_WEIGHT
    if (visible := picture.visible) is not None:
        reach = _blur(visible.astype(np.float32), _COARSE) + np.float32(1e-12)
        for plane in lab:
            np.copyto(plane, _blur(plane * visible, _COARSE) / reach, where=~visible)
    return lab


def _blur(plane: Any, width: float) -> Singles:
    size = 2 * round(2.5 * width) + 1
    return np.asarray(cv2.GaussianBlur(plane, (size, size), width, borderType=cv2.BORDER_REPLICATE), np.float32)


@kernel
def _slopes(padded: Singles, out: Singles) -> None:
    """The gradient's length over all three planes, and over the last two."""
    for y in range(out.shape[1]):
        whole, chroma = out[0, y], out[1, y]
        for plane in range(3):
            above, row, below, total = (
                padded[plane, y],
                padded[plane, y + 1],
                padded[plane, y + 2],
                out[min(plane, 1), y],
            )
            for x in range(len(whole)):
                dx, dy = row[x + 2] - row[x], below[x + 1] - above[x + 1]
                total[x] = dx * dx + dy * dy + (total[x] if plane == 2 else np.float32(0))
        for x in range(len(whole)):
            whole[x], chroma[x] = np.sqrt(whole[x] + chroma[x]) / np.float32(2), np.sqrt(chroma[x]) / np.float32(2)


@kernel
def _textons(padded: Singles, out: Bytes) -> None:
    for y in range(out.shape[0]):
        above, row, below = padded[y], padded[y + 1], padded[y + 2]
        for x in range(out.shape[1]):
            dx, dy = (row[x + 2] - row[x]) / 2, (below[x + 1] - above[x + 1]) / 2
            slope, run, rise = np.sqrt(dx * dx + dy * dy), abs(dx), abs(dy)
            level = (slope > _SLOPES[0]) + (slope > _SLOPES[1]) + (slope > _SLOPES[2]) + (slope > _SLOPES[3])
            turn = (rise > 0.268 * run) + (rise > run) + (rise > 3.732 * run)  # the tangents of 15°, 45° and 75°
            out[y, x] = 6 * level + (6 - turn if dx * dy < 0 and turn > 0 else turn)
