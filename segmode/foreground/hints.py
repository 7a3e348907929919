"""Applying the user's hints to the grown foreground, which is found without them."""

import numpy as np

from segmode._arrays import Flags
from segmode.foreground.blobs.population import Population
from segmode.foreground.filters import (
    blur,
    component_means,
    connected_components,
    dilate,
    project,
    resized,
)
from segmode.foreground.region_growing import Grown
from segmode.foreground.scene import Scene
from segmode.foreground.top_hat import Thresholded
from segmode.picture.moments import ellipses_of
from segmode.picture.runs import Runs
from segmode.settings import Polarity

_MIN_GAPS = 10


def with_polarity(grown: Grown, scene: Scene, polarity: Polarity) -> Grown:
    """Only the components that are lighter, or darker, than the background."""
    if polarity == "auto":
        return grown
    labels, areas = connected_components(grown.mask)
    lift = project(scene.rgb - grown.background, np.ones(3) if polarity == "light" else -np.ones(3))
    is_kept = component_means(labels, grown.mask, lift, len(areas)) > 0
    return grown._replace(mask=is_kept.take(labels))


def hosts_of(population: Population, thresholded: Thresholded, grown: Grown) -> Flags:
    """The grown objects on which most of the hinted members lie, as lesions do on a leaf."""
    labels, areas = connected_components(grown.mask)
    near = dilate(resized(thresholded.mask, labels.shape), 2)
    is_host = component_means(labels, grown.mask, near, len(areas)) < 0.7
    is_host[0] = False
    owners = population.members.sample(labels)
    if is_host[owners].mean() < 0.8:
        return np.zeros_like(grown.mask)
    return np.isin(labels, owners[is_host[owners]])


def inverted(grown: Grown, scene: Scene, polarity: Polarity) -> Thresholded | None:
    """The complement of the foreground, if all its many components have the wrong polarity.

    Objects that are packed too closely to form blobs are taken for the background, and the gaps
    between them for objects. The gaps are told by their pointed shape.
    """
    matching = with_polarity(grown, scene, polarity).mask
    if polarity == "auto" or matching.sum() > grown.mask.sum() / 10:
        return None
    labels, areas = connected_components(grown.mask)
    if len(areas) <= _MIN_GAPS:
        return None
    if np.median(ellipses_of(Runs.of(labels), scene.shape[1]).ellipticity) > 0.97:
        return None
    gaps = scene.rgb[grown.contrast >= np.quantile(grown.contrast[grown.mask], 0.8)].mean(axis=0)
    difference = (np.median(scene.rgb[~grown.mask], axis=0) - gaps).astype(np.float64)
    contrast = float(np.linalg.norm(difference))
    axis = difference / contrast
    background = np.full(scene.shape, gaps @ axis, np.float32)
    mask = blur(project(scene.rgb, axis), 0.5) > background + contrast / 2
    return Thresholded(mask, scene.step, axis, background, np.full_like(background, contrast))
