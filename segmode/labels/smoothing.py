"""Labels that hang together and follow the picture's edges."""

from typing import Any

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags2D, Floats, Singles
from segmode._runtime.kernels import kernel
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import lab_planes, to_lab
from segmode.picture.picture import Picture
from segmode.picture.runs import borders, connected_parts, relabelling_table
from segmode.picture.scaling import follow_cells, reduce

# In ΔE and pixels of the reduced picture; chosen on BSDS500 train.
_WINDOW = 0.1  # of the side of a square of the same area
# Of lightness: a window with much less is averaged, and one with more has an edge.
_FLAT_VARIANCE = 300.0
_FARTHEST = 25.0  # a few pixels of a very different colour must not outvote the many
_STRIKING = 32.0  # a pixel is not smoothed into a colour this different, so that pen strokes stay
_SPECK = 40_000.0  # a piece's area times its squared contrast with its neighbours


def smooth_labels(picture: Picture, labels: Bytes, colors: Bytes, *, is_flat: bool) -> Bytes:
    """A coherent form of `labels`, which number `colors` from 1. A flat graphic only loses its specks."""
    lab = to_lab(colors)
    contrasts = np.pad(np.linalg.norm(lab[:, None] - lab, axis=2), (1, 0))
    speck = min(_SPECK, labels.size)  # in a small picture, small things matter
    if is_flat:
        return _without_specks(labels, contrasts, speck / 4)
    reduction = reduce(picture)
    cells = _filtered(reduction.picture, lab)
    if reduction.step > 1:
        cells = follow_cells(_without_specks(cells, contrasts, speck), reduction, picture)
    is_striking = contrasts > _STRIKING
    map_chunks(
        lambda start, stop: _restore(
            labels[start:stop].ravel(), is_striking, cells[start:stop].ravel()
        ),
        len(labels),
        picture.strip_rows,
    )
    return _without_specks(cells, contrasts, speck * reduction.step)


def _filtered(picture: Picture, colors: Floats) -> Bytes:
    """The colour whose distances are least, once a guided filter (He, Sun and Tang) has spread them."""
    planes = lab_planes(picture.rgb)
    shown = (
        np.ones(picture.shape, np.float32)
        if picture.visible is None
        else picture.visible.astype(np.float32)
    )
    window = 2 * max(round(_WINDOW * shown.size**0.5 / 2), 1) + 1
    scale = 1 / np.maximum(_box(shown, window), np.float32(1e-6))

    def mean(values: Any) -> Any:
        return _box(values * shown, window) * scale

    guide = planes[0]
    guide_mean = mean(guide)
    spread = mean(guide * guide) - guide_mean * guide_mean + np.float32(_FLAT_VARIANCE)
    labels = np.zeros(picture.shape, np.uint8)
    least = np.full(picture.shape, np.inf, np.float32)
    for label, color in enumerate(colors.astype(np.float32), 1):
        distances = np.minimum(
            np.sqrt(np.square(planes - color[:, None, None]).sum(axis=0)), np.float32(_FARTHEST)
        )
        level = mean(distances)
        slope = (mean(guide * distances) - guide_mean * level) / spread
        costs = mean(slope) * guide + mean(level - slope * guide_mean)
        labels[costs < least] = label
        np.minimum(least, costs, out=least)
    return labels if picture.visible is None else labels * picture.visible


def _box(values: Any, window: int) -> Singles:
    return np.asarray(cv2.blur(values, (window, window)), np.float32)


@kernel
def _restore(plain: Bytes, is_striking: Flags2D, smooth: Bytes) -> None:
    for i in range(len(plain)):
        if plain[i] != smooth[i] and is_striking[plain[i], smooth[i]]:
            smooth[i] = plain[i]


def _without_specks(labels: Bytes, contrasts: Floats, speck: float) -> Bytes:
    """Each piece that is too small for its contrast joins the neighbour that it touches most."""
    runs, sources = connected_parts(labels)
    first, second = runs.across(borders(labels))
    ends = np.concatenate([first, second])
    steps = np.tile(contrasts[sources[first], sources[second]], 2)
    contrast = np.bincount(ends, steps, len(sources)) / np.maximum(
        np.bincount(ends, None, len(sources)), 1
    )
    areas = runs.areas()
    is_kept = areas * contrast**2 >= speck
    # A colour keeps its largest piece, so that the palette loses none.
    is_kept[runs.largest_of_each(sources)] = True
    heirs = relabelling_table(first, second, is_kept)
    return sources[heirs].astype(np.uint8)[runs.labels].repeat(runs.lengths).reshape(labels.shape)
