"""Edge-preserving smoothing of a label map, by cost-volume filtering."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class _Tuning:
    """Chosen on the BSDS500 training set."""

    window: float = 0.1  # the filter's width, over the square root of the picture's area
    # The guided filter's epsilon, in L*². A window with much less variance is averaged, and one
    # with more is taken to contain an edge.
    regularization: float = 300.0
    max_cost: float = 25.0  # in ΔE; truncation keeps a few very different pixels from dominating
    max_change: float = 32.0  # in ΔE; no pixel's colour changes by more, so pen strokes survive
    # A component's area times its squared contrast, in pixels of the reduced picture times ΔE².
    min_visibility: float = 40_000.0
    graphic_divisor: int = 4  # divides `min_visibility` for flat graphics


_TUNING = _Tuning()


def smooth_labels(picture: Picture, labels: Bytes, colors: Bytes, *, is_flat: bool) -> Bytes:
    """Return a spatially coherent version of `labels`, which number `colors` from 1.

    A photograph is filtered at reduced size and enlarged again. Large changes of colour are then
    undone, and small components removed. A flat graphic only loses its small components.
    """
    lab = to_lab(colors)
    contrasts = np.pad(np.linalg.norm(lab[:, None] - lab, axis=2), (1, 0))
    min_visibility = min(
        _TUNING.min_visibility, labels.size
    )  # Small pictures keep smaller components.
    if is_flat:
        return _remove_small_components(labels, contrasts, min_visibility / _TUNING.graphic_divisor)
    reduction = reduce(picture)
    smoothed = _filter_costs(reduction.picture, lab)
    if reduction.step > 1:
        smoothed = follow_cells(
            _remove_small_components(smoothed, contrasts, min_visibility), reduction, picture
        )
    is_too_different = contrasts > _TUNING.max_change
    map_chunks(
        lambda start, stop: _undo_large_changes(
            labels[start:stop].ravel(), is_too_different, smoothed[start:stop].ravel()
        ),
        len(labels),
        picture.strip_rows,
    )
    return _remove_small_components(smoothed, contrasts, min_visibility * reduction.step)


def _filter_costs(picture: Picture, colors: Floats) -> Bytes:
    """Label each pixel with the colour whose filtered distance map is lowest there.

    The filter is the guided filter of He, Sun and Tang, with lightness as its guide.
    """
    planes = lab_planes(picture.rgb)
    visible = (
        np.ones(picture.shape, np.float32)
        if picture.visible is None
        else picture.visible.astype(np.float32)
    )
    window = 2 * max(round(_TUNING.window * visible.size**0.5 / 2), 1) + 1
    scale = 1 / np.maximum(_box_filter(visible, window), np.float32(1e-6))

    def mean(values: Any) -> Any:
        return _box_filter(values * visible, window) * scale

    guide = planes[0]
    guide_mean = mean(guide)
    variance = mean(guide * guide) - guide_mean * guide_mean + np.float32(_TUNING.regularization)
    labels = np.zeros(picture.shape, np.uint8)
    best_costs = np.full(picture.shape, np.inf, np.float32)
    for label, color in enumerate(colors.astype(np.float32), 1):
        distances = np.minimum(
            np.sqrt(np.square(planes - color[:, None, None]).sum(axis=0)),
            np.float32(_TUNING.max_cost),
        )
        mean_distance = mean(distances)
        slope = (mean(guide * distances) - guide_mean * mean_distance) / variance
        costs = mean(slope) * guide + mean(mean_distance - slope * guide_mean)
        labels[costs < best_costs] = label
        np.minimum(best_costs, costs, out=best_costs)
    return labels if picture.visible is None else labels * picture.visible


def _box_filter(values: Any, window: int) -> Singles:
    return np.asarray(cv2.blur(values, (window, window)), np.float32)


@kernel
def _undo_large_changes(original: Bytes, is_too_different: Flags2D, smooth: Bytes) -> None:
    for i in range(len(original)):
        if original[i] != smooth[i] and is_too_different[original[i], smooth[i]]:
            smooth[i] = original[i]


def _remove_small_components(labels: Bytes, contrasts: Floats, min_visibility: float) -> Bytes:
    """Merge each component that is too small for its contrast into the neighbour it touches most."""
    runs, component_labels = connected_parts(labels)
    first, second = runs.across(borders(labels))
    border_components = np.concatenate([first, second])
    border_contrasts = np.tile(contrasts[component_labels[first], component_labels[second]], 2)
    contrast = np.bincount(border_components, border_contrasts, len(component_labels)) / np.maximum(
        np.bincount(border_components, None, len(component_labels)), 1
    )
    areas = runs.areas()
    is_kept = areas * contrast**2 >= min_visibility
    # A colour keeps its largest component, so that the palette loses none.
    is_kept[runs.largest_of_each(component_labels)] = True
    relabelling = relabelling_table(first, second, is_kept)
    return (
        component_labels[relabelling]
        .astype(np.uint8)[runs.labels]
        .repeat(runs.lengths)
        .reshape(labels.shape)
    )
