"""The pieces that regions are merged from: a graphic's own shapes, or the basins of a photograph's edges."""

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Bytes, Flags, Floats, Int32s, Int32s2D, Singles, UInt16s2D
from segmode._runtime.kernels import kernel
from segmode.engine.core import join, largest_runts
from segmode.palettes.cells import Shorts
from segmode.palettes.survey import Graphic
from segmode.picture.grid import Labels, absorb_scraps, connected_parts
from segmode.picture.matching import match_colors
from segmode.picture.picture import Picture
from segmode.regions.cues import Cues
from segmode.settings import MAX_COLORS, MAX_REGIONS

_Nodes = NDArray[np.int32]  # narrow, since joining edges in sorted order is bound by the cache

# Edges are rounded to 16 bits, which sort in linear time.
_LEVELS_IN_A_DELTA_E = 16
_NO_EDGE = 65535
_FLOOR_DEPTH = 0.5  # in ΔE: what each pixel adds to a runt's volume even on flat ground
# In ΔE and pixels; chosen on drawn graphics, resampled and saved as JPEG.
_EXACT = 2.0
_NEAR = 6.0
_EXACT_SHARE = 0.4
_SHADED_SHARE = 0.00005
_LEAST_AREA = 5
_LEAST_SHARE = 0.0002
_INTERIOR = np.ones((5, 5), np.uint8)
_PAST_A_BLOCK = np.ones((9, 9), np.uint8)  # JPEG tints blocks of 8 x 8


def basins(cues: Cues, visible: Flags | None, count: int) -> Labels:
    """`count` pieces, numbered from 1, by pruning the pixel grid's spanning tree at its largest runt volumes."""
    height, width = cues.lightness.shape
    size = height * width
    lengths = _edge_lengths(cues.steps, visible)
    _drop_cycles(*lengths)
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


def _edge_lengths(steps: Singles, visible: Flags | None) -> Shorts:
    """To the right of each pixel, and below it."""
    _, height, width = steps.shape
    # The low bits rank equal edges as the marks on a ruler, so that even ground splits into blocks.
    places = np.arange(1, max(height, width))
    marks = np.log2(places & -places).clip(0, 7).astype(np.uint16)
    lengths = np.full(steps.shape, _NO_EDGE, np.uint16)
    across = lengths[0, :, :-1]
    down = lengths[1, :-1]
    across[...] = _rounded(steps[0, :, :-1]) | marks[: width - 1]
    down[...] = _rounded(steps[1, :-1]) | marks[: height - 1, None]
    if visible is not None:
        across[~(visible[:, :-1] & visible[:, 1:])] = _NO_EDGE
        down[~(visible[:-1] & visible[1:])] = _NO_EDGE
    return lengths


def _rounded(steps: Singles) -> Shorts:
    return np.asarray((steps * _LEVELS_IN_A_DELTA_E).clip(0, 8190).astype(np.uint16) << 3)


def _drop_cycles(across: Shorts, down: Shorts) -> None:
    """The last of the four edges around a square is in no spanning tree. That is two fifths of them."""
    # In the order that breaks ties.
    sides = (
        across[:-1, :-1],
        across[1:, :-1],
        down[:-1, :-1],
        down[:-1, 1:],
    )
    longest = np.maximum(np.maximum(*sides[:2]), np.maximum(*sides[2:]))
    is_open = np.ones(longest.shape, np.bool_)
    drops = []
    for side in sides[::-1]:
        drops.append(is_open & (side == longest))
        is_open ^= drops[-1]
    for side, is_dropped in zip(sides[::-1], drops, strict=True):
        side |= is_dropped * np.uint16(_NO_EDGE)


@kernel
def _list_edges(
    lengths: UInt16s2D, width: int, starts: Int32s, edges: Int32s2D, levels: Singles
) -> None:
    """A stable counting sort."""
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
                levels[place] = length / (8 * _LEVELS_IN_A_DELTA_E * _FLOOR_DEPTH)


@kernel
def _draw_edges(edges: Int32s2D, runts: Floats, width: int, grid: Bytes) -> None:
    for edge in range(len(edges)):
        pixel = np.uint32(edges[edge, 0])
        offset = 2 * width if edges[edge, 1] - pixel == width else 1
        grid[2 * (pixel + pixel // np.uint32(width) * width) + offset] = runts[edge] >= 0


def flat_shapes(picture: Picture, graphic: Graphic) -> Labels | None:
    """The shapes of a flat graphic, without the blends along their edges; None if it has shading or too many."""
    if len(graphic.colors) > MAX_COLORS:
        return None
    colors = [tuple(color) for color in graphic.colors.tolist()]
    labels, counts = match_colors(picture, colors, "lab")
    # Blends lie in thin lines. An area of other colours is shading, or part of a photograph.
    astray = (match_colors(picture, colors, "lab", _NEAR)[0] != labels).view(np.uint8)
    if np.count_nonzero(cv2.erode(astray, _PAST_A_BLOCK)) > _SHADED_SHARE * counts.sum():
        return None
    runs, _ = connected_parts(labels)
    parts = runs.painted(labels.shape)
    areas = runs.areas()

    def pixels(where: Flags) -> Labels:
        return np.bincount(runs.labels, np.add.reduceat(where.ravel(), runs.starts, dtype=np.int32))

    has_interior = pixels(cv2.erode(labels, _INTERIOR) == cv2.dilate(labels, _INTERIOR)) > 0
    is_exact = pixels(match_colors(picture, colors, "lab", _EXACT)[0] > 0) >= _EXACT_SHARE * areas
    is_kept = has_interior | (is_exact & (areas >= min(_LEAST_AREA, _LEAST_SHARE * counts.sum())))
    return (
        absorb_scraps(runs, parts, is_kept)
        if np.count_nonzero(is_kept[1:]) <= MAX_REGIONS
        else None
    )
