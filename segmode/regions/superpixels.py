"""The superpixels that regions are merged from: a graphic's own shapes, or a watershed of a photograph's edges."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import (
    Bytes,
    Flags,
    Floats,
    Int32s,
    Int32s2D,
    Singles,
    Singles3D,
    UInt16s,
    UInt16s2D,
    UInt16s3D,
)
from segmode._runtime.kernels import kernel, subroutine
from segmode.engine.core import join, largest_runts
from segmode.graphics.blends import blend_distances
from segmode.graphics.graphic import MIN_COLOR_DISTANCE, Graphic
from segmode.picture.matching import match_colors
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, absorb_small_components, connected_parts
from segmode.regions.features import Features
from segmode.settings import MAX_COLORS

_Nodes = NDArray[np.int32]  # narrow, since joining edges in sorted order is bound by the cache

# Edges are rounded to 16 bits, which sort in linear time.
_LEVELS_IN_A_DELTA_E = 16
_TOP_LEVEL = np.float32(8190)
_NO_EDGE = 65535


@dataclass(frozen=True)
class _Tuning:
    """The first was chosen on BSDS500 train, and the others on resampled and JPEG graphics."""

    floor_depth: float = 0.5  # ΔE that each pixel adds to a runt's volume, even in a flat area
    exact_distance: float = 2.0  # ΔE within which a pixel has a fill's own colour
    near_distance: float = 6.0  # ΔE beyond which a pixel is a blend or shading
    exact_share: float = 0.4  # of a thin shape's pixels, which must have the fill's own colour
    blend_distance: float = 8.0  # sRGB levels within which a fill's colour may be a blend of others
    shaded_share: float = 0.00005  # of the image; with more shading it is no flat graphic
    min_area: int = 5  # pixels, of a thin shape
    min_share: float = 0.0002  # of the image, which is enough for a thin shape in a tiny one


_TUNING = _Tuning()

_NEIGHBORS = np.ones((3, 3), np.uint8)
_INTERIOR = np.ones((5, 5), np.uint8)
_WIDER_THAN_A_BLOCK = np.ones((9, 9), np.uint8)  # JPEG tints blocks of 8 x 8


def watershed_superpixels(features: Features, visible: Flags | None, count: int) -> Labels:
    """`count` superpixels, numbered from 1, by pruning the pixel grid's spanning tree at its largest runt volumes."""
    height, width = features.lightness.shape
    size = height * width
    lengths = _edge_lengths(features.steps, visible)
    _drop_cycles(lengths.copy(), lengths)
    edges = np.empty((np.count_nonzero(lengths != _NO_EDGE), 2), np.int32)
    levels = np.empty(len(edges), np.float32)
    _list_edges(lengths.reshape(2, -1), width, np.zeros(_NO_EDGE + 2, np.int32), edges, levels)

    runts = join(np.arange(size, dtype=np.int32), edges, np.ones(size, np.float32), levels)
    runts[largest_runts(runts, count - 1)] = -1
    # Pixels and the kept edges between them, as an image; OpenCV numbers its parts faster than a
    # union-find.
    grid = np.zeros((2 * height, 2 * width), np.uint8)
    grid[::2, ::2] = True if visible is None else visible
    _draw_edges(edges, runts, width, grid.reshape(-1))
    return np.ascontiguousarray(
        cv2.connectedComponentsWithAlgorithm(grid, 4, cv2.CV_32S, cv2.CCL_WU)[1][::2, ::2]
    )


def _edge_lengths(steps: Singles, visible: Flags | None) -> UInt16s:
    """The weights of the edges to the right of each pixel and below it, as 16-bit integers."""
    _, height, width = steps.shape
    # The low bits break ties in favour of coarse grid lines, so that a flat area splits into blocks.
    places = np.arange(1, max(height, width))
    tie_breakers = np.log2(places & -places).clip(0, 7).astype(np.uint16)
    lengths = np.empty(steps.shape, np.uint16)
    _round_steps(steps, tie_breakers, lengths)
    if visible is not None:
        lengths[0, :, :-1][~(visible[:, :-1] & visible[:, 1:])] = _NO_EDGE
        lengths[1, :-1][~(visible[:-1] & visible[1:])] = _NO_EDGE
    return lengths


@kernel
def _round_steps(steps: Singles3D, tie_breakers: UInt16s, lengths: UInt16s3D) -> None:
    _, height, width = steps.shape
    for y in range(height):
        for x in range(width - 1):
            lengths[0, y, x] = _rounded(steps[0, y, x]) | tie_breakers[x]
        lengths[0, y, width - 1] = _NO_EDGE
    for y in range(height - 1):
        mark = tie_breakers[y]
        for x in range(width):
            lengths[1, y, x] = _rounded(steps[1, y, x]) | mark
    for x in range(width):
        lengths[1, height - 1, x] = _NO_EDGE


@subroutine
def _rounded(step: np.float32) -> np.uint16:
    level = step * np.float32(_LEVELS_IN_A_DELTA_E)
    return np.uint16(np.int32(level if level < _TOP_LEVEL else _TOP_LEVEL) << 3)


@kernel
def _drop_cycles(lengths: UInt16s3D, kept: UInt16s3D) -> None:
    """Drop the longest of the four edges around each square, since no minimum spanning tree has it."""
    _, height, width = lengths.shape
    for y in range(height - 1):
        # In the order that breaks ties.
        top, bottom = lengths[0, y], lengths[0, y + 1]
        left, right = lengths[1, y], lengths[1, y, 1:]
        _drop_last(top, bottom, left, right, 0, kept[0, y, : width - 1])
        _drop_last(bottom, top, left, right, 1, kept[0, y + 1, : width - 1])
        _drop_last(left, top, bottom, right, 2, kept[1, y, : width - 1])
        _drop_last(right, top, bottom, left, 3, kept[1, y, 1:])


@subroutine
def _drop_last(side: UInt16s, a: UInt16s, b: UInt16s, c: UInt16s, rank: int, kept: UInt16s) -> None:
    """Drop `side` where it is the longest. It wins a tie with the first `rank` of the others."""
    for x in range(len(kept)):
        over_a = side[x] >= a[x] if rank > 0 else side[x] > a[x]
        over_b = side[x] >= b[x] if rank > 1 else side[x] > b[x]
        over_c = side[x] >= c[x] if rank > 2 else side[x] > c[x]
        kept[x] |= _NO_EDGE * (over_a & over_b & over_c)


@kernel
def _list_edges(
    lengths: UInt16s2D, width: int, starts: Int32s, edges: Int32s2D, levels: Singles
) -> None:
    """List the edges by rising length, with a stable counting sort."""
    for down in range(2):
        for length in lengths[down]:
            starts[length + 1] += length != _NO_EDGE
    for length in range(_NO_EDGE):
        starts[length + 1] += starts[length]
    for down in range(2):
        for pixel in range(lengths.shape[1]):
            length = lengths[down, pixel]
            if length != _NO_EDGE:
                place = np.uint32(starts[length])
                starts[length] += 1
                edges[place, 0] = pixel
                edges[place, 1] = pixel + (width if down else 1)
                levels[place] = length / (8 * _LEVELS_IN_A_DELTA_E * _TUNING.floor_depth)


@kernel
def _draw_edges(edges: Int32s2D, runts: Floats, width: int, grid: Bytes) -> None:
    for edge in range(len(edges)):
        pixel = np.uint32(edges[edge, 0])
        offset = 2 * width if edges[edge, 1] - pixel == width else 1
        grid[2 * (pixel + pixel // np.uint32(width) * width) + offset] = runts[edge] >= 0


def solid_shapes(picture: Picture, graphic: Graphic, max_shapes: int) -> Labels | None:
    """The shapes of a flat graphic, without the blends along their edges; None if it has shading or too many."""
    if len(graphic.colors) > MAX_COLORS:
        return None
    colors = [tuple(color) for color in graphic.colors.tolist()]
    labels, counts = match_colors(picture, colors, "lab")
    # Blends lie in thin lines. An area of other colours is shading, or part of a photograph.
    is_other_color = (
        match_colors(picture, colors, "lab", _TUNING.near_distance)[0] != labels
    ).view(np.uint8)
    if (
        np.count_nonzero(cv2.erode(is_other_color, _WIDER_THAN_A_BLOCK))
        > _TUNING.shaded_share * counts.sum()
    ):
        return None
    runs, part_colors = connected_parts(labels)
    parts = runs.painted(labels.shape)
    areas = runs.areas()

    def pixels(where: Flags) -> Labels:
        return np.bincount(runs.labels, np.add.reduceat(where.ravel(), runs.starts, dtype=np.int32))

    has_interior = pixels(cv2.erode(labels, _INTERIOR) == cv2.dilate(labels, _INTERIOR)) > 0
    exact = pixels(match_colors(picture, colors, "lab", _TUNING.exact_distance)[0] > 0)
    is_large = areas >= min(_TUNING.min_area, _TUNING.min_share * counts.sum())
    is_shape = has_interior | (is_large & (exact >= _TUNING.exact_share * areas))
    # Dots, and the steps of a slanted hairline, are as small as blends. They are kept unless
    # there are too many.
    is_detail = (exact == areas) & np.append(False, _cannot_be_blends(graphic))[part_colors]
    if picture.visible is not None:  # The nearly transparent pixels of a rim have stray colours.
        is_detail &= pixels(cv2.erode(labels, _NEIGHBORS) == 0) == 0
    for is_kept in (is_shape | is_detail, is_shape):
        if np.count_nonzero(is_kept[1:]) <= max_shapes:
            return absorb_small_components(runs, parts, is_kept)
    return None


def _cannot_be_blends(graphic: Graphic) -> Flags:
    """For each colour, whether a pixel that has it exactly was certainly drawn with it."""
    if not graphic.has_blends or graphic.noise > MIN_COLOR_DISTANCE:
        return np.full(len(graphic.colors), not graphic.has_blends)
    colors = graphic.colors.astype(np.float64)
    return blend_distances(colors, colors) > _TUNING.blend_distance
