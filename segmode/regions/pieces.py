"""The pieces that regions are merged from: a graphic's own shapes, or the basins of a photograph's edges."""

import cv2
import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode._jit import kernel
from segmode.engine.core import components, join, largest_runts
from segmode.palettes.cells import Shorts
from segmode.palettes.survey import Graphic
from segmode.picture.grid import Labels, absorb_scraps, connected_parts
from segmode.picture.matching import match_colors
from segmode.picture.picture import Picture
from segmode.regions.cues import Cues
from segmode.settings import MAX_COLORS, MAX_REGIONS

_LEVELS_IN_A_DELTA_E, _NO_EDGE = 16, 65535  # edges are rounded to 16 bits, which sort in linear time
_FLOOR_DEPTH = 0.5  # in ΔE: what each pixel adds to a runt's volume even on flat ground
# In ΔE and pixels; chosen on drawn graphics, resampled and saved as JPEG.
_EXACT, _NEAR = 2.0, 6.0
_EXACT_SHARE, _SHADED_SHARE = 0.4, 0.00005
_LEAST_AREA, _LEAST_SHARE = 5, 0.0002
_INTERIOR = np.ones((5, 5), np.uint8)
_PAST_A_BLOCK = np.ones((9, 9), np.uint8)  # JPEG tints blocks of 8 x 8


def basins(cues: Cues, visible: Flags | None, count: int) -> Labels:
    """`count` pieces, numbered from 1, by pruning the pixel grid's spanning tree at its largest runt volumes."""
    height, width = cues.lightness.shape
    # The low bits rank equal edges as the marks on a ruler, so that even ground splits into blocks.
    places = np.arange(1, max(height, width))
    marks = np.log2(places & -places).clip(0, 7).astype(np.uint16)
    across, down = (np.minimum(steps * _LEVELS_IN_A_DELTA_E, 8190).astype(np.uint16) << 3 for steps in cues.steps)
    lengths = np.full((2, height, width), _NO_EDGE, np.uint16)
    lengths[0, :, :-1], lengths[1, :-1] = across | marks[: width - 1], down | marks[: height - 1, None]
    if visible is not None:
        lengths[0, :, :-1][~(visible[:, :-1] & visible[:, 1:])] = _NO_EDGE
        lengths[1, :-1][~(visible[:-1] & visible[1:])] = _NO_EDGE
    order = lengths.argsort(axis=None, kind="stable")[: np.count_nonzero(lengths != _NO_EDGE)]
    size, edges, levels = height * width, np.empty((len(order), 2), np.int64), np.empty(len(order))
    _list_edges(order, lengths.ravel(), width, edges, levels)

    runts = join(np.arange(size), edges, np.ones(size), levels)
    runts[largest_runts(runts, count - 1)] = -1
    roots = components(size, edges.compress(runts >= 0, axis=0))
    shown = True if visible is None else visible.ravel()
    numbers = ((roots == np.arange(size)) & shown).cumsum(dtype=np.uint32)
    return np.asarray(numbers[roots] * shown).reshape(height, width)


@kernel
def _list_edges(order: Ints, lengths: Shorts, width: int, edges: Ints, levels: Floats) -> None:
    size = len(lengths) // 2
    for i in range(len(order)):
        is_down = order[i] >= size
        edges[i, 0] = order[i] - size * is_down
        edges[i, 1] = edges[i, 0] + (width if is_down else 1)
        levels[i] = lengths[order[i]] / (8 * _LEVELS_IN_A_DELTA_E * _FLOOR_DEPTH)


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
    parts, areas = runs.painted(labels.shape), runs.areas()

    def pixels(where: Flags) -> Labels:
        return np.bincount(runs.labels, np.add.reduceat(where.ravel(), runs.starts, dtype=np.int32))

    has_interior = pixels(cv2.erode(labels, _INTERIOR) == cv2.dilate(labels, _INTERIOR)) > 0
    is_exact = pixels(match_colors(picture, colors, "lab", _EXACT)[0] > 0) >= _EXACT_SHARE * areas
    is_kept = has_interior | (is_exact & (areas >= min(_LEAST_AREA, _LEAST_SHARE * counts.sum())))
    return absorb_scraps(runs, parts, is_kept) if np.count_nonzero(is_kept[1:]) <= MAX_REGIONS else None
