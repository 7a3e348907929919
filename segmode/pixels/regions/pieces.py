"""The pieces that regions are merged from: a graphic's own shapes, or the basins of a photograph's edges."""

import cv2
import numpy as np

from segmode._arrays import Flags
from segmode.engine._spanning import kruskal
from segmode.pixels.histogram import histogram_of
from segmode.pixels.matching import match_colors
from segmode.pixels.picture import Picture
from segmode.pixels.refined import flat_colors
from segmode.pixels.regions.cues import Cues
from segmode.pixels.regions.grid import Labels, absorb_scraps, connected_parts
from segmode.pixels.settings import MAX_COLORS, MAX_REGIONS

_LEVELS_IN_A_DELTA_E, _FLOOR_DEPTH = 16, 0.5  # edges are rounded to 13 bits, which sort in linear time
# In ΔE and pixels; chosen on drawn graphics, resampled and saved as JPEG.
_EXACT, _NEAR = 2.0, 6.0
_EXACT_SHARE, _SHADED_SHARE = 0.4, 0.0005
_LEAST_AREA, _LEAST_SHARE = 5, 0.0002
_INTERIOR = np.ones((5, 5), np.uint8)


def basins(cues: Cues, visible: Flags | None, count: int) -> Labels:
    """`count` pieces, numbered from 1, by runt pruning of the pixel grid's spanning tree."""
    height, width = cues.lightness.shape
    nodes = np.arange(height * width).reshape(height, width)
    edges = np.empty((cues.steps[0].size + cues.steps[1].size, 2), np.int64)
    edges[:, 0] = np.concatenate([nodes[:, :-1], nodes[:-1]], axis=None)
    edges[:, 1] = np.concatenate([nodes[:, 1:], nodes[1:]], axis=None)
    # The low bits rank equal edges as the marks on a ruler, so that even ground splits into blocks.
    places = np.arange(1, max(height, width))
    marks = np.log2(places & -places).clip(0, 7).astype(np.uint16)
    across, down = (np.minimum(steps * _LEVELS_IN_A_DELTA_E, 8191).astype(np.uint16) << 3 for steps in cues.steps)
    lengths = np.concatenate([across | marks[: width - 1], down | marks[: height - 1, None]], axis=None)
    if visible is not None:
        shown = visible.ravel()[edges].all(axis=1)
        edges, lengths = edges[shown], lengths[shown]
    tree = kruskal(edges, lengths, np.ones(nodes.size), None, depth=8 * _LEVELS_IN_A_DELTA_E * _FLOOR_DEPTH)
    apart = nodes.size - len(tree.edges)  # hidden pixels, and visible islands
    labels = tree.prune(n_clusters=apart + count - 1).labels.reshape(height, width) + 1
    if visible is not None:
        labels = (np.bincount(labels[visible], minlength=nodes.size + 1) > 0).cumsum()[labels] * visible
    return labels.astype(np.uint32)


def flat_shapes(picture: Picture) -> Labels | None:
    """The shapes of a flat graphic, without the blends along their edges; None for any other picture."""
    found = flat_colors(histogram_of(picture))
    if found is None or len(found) > MAX_COLORS:
        return None
    colors = [tuple(color) for color in found.tolist()]
    labels, counts = match_colors(picture, colors, "lab")
    # Blends lie in thin lines. An area of other colours is shading, or part of a photograph.
    astray = (match_colors(picture, colors, "lab", _NEAR)[0] != labels).view(np.uint8)
    if np.count_nonzero(cv2.erode(astray, _INTERIOR)) > _SHADED_SHARE * counts.sum():
        return None
    runs, _ = connected_parts(labels)
    parts, areas = runs.painted(labels.shape), runs.areas()

    def pixels(where: Flags) -> Labels:
        return np.bincount(runs.labels, np.add.reduceat(where.ravel(), runs.starts, dtype=np.int32))

    has_interior = pixels(cv2.erode(labels, _INTERIOR) == cv2.dilate(labels, _INTERIOR)) > 0
    is_exact = pixels(match_colors(picture, colors, "lab", _EXACT)[0] > 0) >= _EXACT_SHARE * areas
    is_kept = has_interior | (is_exact & (areas >= min(_LEAST_AREA, _LEAST_SHARE * counts.sum())))
    return absorb_scraps(runs, parts, is_kept) if np.count_nonzero(is_kept[1:]) <= MAX_REGIONS else None
