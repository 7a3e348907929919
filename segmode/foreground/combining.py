"""Choosing between the two background models, object by object."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags
from segmode.foreground.blobs.population import Candidates, Population
from segmode.foreground.filters import (
    component_means,
    connected_components,
    dilate,
    distance_transform,
    erode,
    inner_boundary,
    opening,
    resized,
)
from segmode.foreground.region_growing import Grown
from segmode.foreground.scene import Scene
from segmode.foreground.top_hat import Thresholded


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    # A marking's surroundings differ from the background by this share of its contrast.
    marking_contrast: float = 0.5
    min_outline_share: float = 0.1  # of all outlines that the members must account for
    min_covered_share: float = 0.45  # of a grown object that holds members
    min_leftover_area: float = 0.03  # as a share of a member's squared diameter
    explained_share: float = 0.75  # of an outline, which must lie on the population's mask
    large_part: float = (
        0.4  # of an outline; in a small object, such a missed part needs only sharp edges
    )
    small_object: float = 4.0  # times the median area in the population's mask
    strong_edge: float = 0.4  # as a share of the population's typical gradient
    sharp_edge: float = 0.55  # the share of the gradient that a wider blur removes
    edge_over_noise: float = 5.0  # the least ratio of an edge to the gradient of flat areas
    min_edge_support: float = 0.75  # the share of an outline that must lie on edges


_TUNING = _Tuning()


def without_markings(candidates: list[Candidates], grown: Grown) -> list[Candidates]:
    """Drop the blobs that belong to a larger object, such as lesions, buttons, texture or holes."""
    if grown.mask.all() or not grown.mask.any():
        return candidates
    labels, areas = connected_components(grown.mask)
    depths = distance_transform(grown.mask)
    outside = distance_transform(~grown.mask)
    background_depth = (
        np.median(outside[::3, ::3][~grown.mask[::3, ::3]]) if outside[::3, ::3].any() else 0
    )
    kept = []
    for group in candidates:
        gaps = np.linalg.norm(group.outside - group.sample(grown.background), axis=1)
        is_covered = gaps > _TUNING.marking_contrast * group.contrasts
        owners = group.sample(labels)
        # A spot has the object all around it, so it lies deeper than its own radius.
        depth = group.sample(depths) - 2
        is_spot = (is_covered & (depth > 0.6 * group.blobs.width)) | (depth > group.blobs.length)
        # A blob of the background's colour is a hole, unless the background is itself made of such
        # blobs. That happens when objects cover the border.
        is_hole = is_covered & (group.sample(outside) < 0.6 * group.blobs.width + 2)
        is_hole &= group.blobs.width < 4 * background_depth
        # Spots at an object's edge are hard to tell, so the majority on each object decides.
        votes = np.bincount(owners, np.where(is_spot, 1, -1) * group.weights, len(areas))
        kept.append(group.where(~np.where(owners, is_spot | (votes[owners] > 0), is_hole)))
    return kept


def is_significant(population: Population, grown: Grown) -> bool:
    """Whether the members matter beside the `grown` foreground, or are only specks around it.

    Outlines are compared by their length, weighted by their squared contrast.
    """
    members = population.members
    own = np.pi / 2 * (members.blobs.length + members.blobs.width) * members.contrasts**2
    total = np.sum(dilate(grown.contrast, 3)[inner_boundary(grown.mask)] ** 2)
    return bool(own.sum() >= max(_TUNING.min_outline_share, 0.6 / np.sqrt(population.size)) * total)


def explains(
    population: Population, thresholded: Thresholded, grown: Grown | None, scene: Scene
) -> bool:
    """Whether the population's mask is a fair account of the picture.

    It is not if the members are a few blobs among many ragged shapes, as scratches and texture
    give. Nor is it if it covers little of the grown objects that they lie in.
    """
    members = population.members
    own = np.sum(np.pi / 2 * (members.blobs.length + members.blobs.width)) * scene.step
    total = np.count_nonzero(inner_boundary(thresholded.mask)) * thresholded.step
    if not 0 < _TUNING.min_outline_share * total <= own:
        return False
    if grown is None:
        return True
    labels, areas = connected_components(grown.mask)
    near = dilate(resized(thresholded.mask, scene.shape), 2)
    covered = component_means(labels, grown.mask, near, len(areas))
    covered[0] = 1
    least = max(
        _TUNING.min_covered_share, 1 - population.size / 25
    )  # A few spots are easily a pattern.
    return bool(np.median(covered[members.sample(labels)]) >= least)


def has_leftovers(grown: Grown, thresholded: Thresholded, population: Population) -> bool:
    """Whether anything of the size of an object was grown away from the population's mask.

    This is a quick test that often spares the search for `other_objects`.
    """
    mask = resized(thresholded.mask, grown.mask.shape)
    areas = connected_components(grown.mask & ~dilate(mask, 3) | _cuts(grown, mask))[1]
    return bool(areas.max() >= _TUNING.min_leftover_area * population.diameter**2)


def _cuts(grown: Grown, population: Flags) -> Flags:
    """Where the population's threshold cuts through an object, as at the joint of a faint part and a strong one."""
    is_distinct = grown.contrast > 0.3 * dilate(grown.contrast, 4)
    return np.asarray(opening(erode(grown.mask, 3) & is_distinct & ~population, 1))


def other_objects(scene: Scene, proposal: Grown, thresholded: Thresholded) -> Grown:
    """The components of the grown `proposal` that the population's mask misses, and that have real edges.

    They are rulers, coins, and specimens of another colour. A component that the
    population mostly covers needs strong edges, since it is often a member with its shadow.
    """
    population = resized(thresholded.mask, scene.shape)
    grown = proposal.mask
    labels, areas = connected_components(grown)
    count = len(areas)
    outline = inner_boundary(grown)
    unexplained = outline & ~dilate(population, 2)
    missed = component_means(labels, outline, unexplained, count)
    covered = component_means(labels, grown, population, count)
    # Where objects cover the border, the grown mask holds the gaps between them.
    around = dilate(labels.astype(np.float32), 2).astype(np.int32)
    is_gap = component_means(around, (around > 0) & ~dilate(grown, 1), population, count) > 0.5
    is_small = areas <= _TUNING.small_object * np.median(connected_components(population)[1][1:])
    is_new = ~is_gap & ((missed > 1 - _TUNING.explained_share) | (covered < 0.5))
    is_new |= (
        ~is_gap & is_small & (np.bincount(labels[_cuts(proposal, population)], minlength=count) > 0)
    )
    is_new[0] = False
    if not is_new.any():
        return proposal._replace(mask=np.zeros_like(grown))

    gradient, sharpness = dilate(scene.gradient, 1), dilate(scene.sharpness, 1)
    typical = np.median(gradient[inner_boundary(population)])
    noise = np.quantile(scene.gradient[::3, ::3], 0.35)
    is_strong = gradient >= _TUNING.strong_edge * typical
    is_sharp = (sharpness >= _TUNING.sharp_edge * gradient) & (
        gradient >= _TUNING.edge_over_noise * noise + 0.3
    )
    support = np.select(
        [
            missed > np.where(is_small, _TUNING.large_part, 0.9),
            missed > 1 - _TUNING.explained_share,
        ],
        [
            component_means(labels, unexplained, is_sharp | is_strong, count),
            component_means(labels, unexplained, is_strong, count),
        ],
        component_means(labels, outline, is_strong, count),
    )
    return proposal._replace(mask=(is_new & (support >= _TUNING.min_edge_support)).take(labels))
