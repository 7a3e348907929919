"""Spreading strokes into segments, by a random walk over superpixels."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Floats, Ints, Singles
from segmode.color.spaces import lab_planes
from segmode.engine.core import seed_probabilities
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels, Runs
from segmode.regions.features import CENTERS
from segmode.supervised.stroke_graph import StrokeGraph
from segmode.supervised.strokes import Strokes


@dataclass(frozen=True)
class _Tuning:
    """The terms of a segment's log score at a superpixel, chosen on BSDS500 train."""

    least_probability: float = 1e-4  # added to the walk's, so that appearance decides far away
    # People paint more in a larger segment, but not reliably, so this term is bounded.
    max_size_prior: float = 0.7
    color_weight: float = 0.7  # of the log likelihood ratio of the superpixel's colours
    texture_weight: float = 0.7  # likewise, of its textons
    background_share: float = 0.1  # of the whole image's histogram that is added to a segment's
    # Inside a superpixel with rival strokes, one ΔE counts as this share of its diameter.
    color_distance: float = 0.03


_TUNING = _Tuning()


class Spread(NamedTuple):
    labels: Labels  # uint16; 1 more than the index into `Strokes.numbers`, and 0 where hidden
    scores: Floats  # superpixels x segments: log probabilities, up to a constant in each row


def spread_strokes(picture: Picture, graph: StrokeGraph, strokes: Strokes) -> Spread:
    """Give each visible pixel the label of a stroke. Every painted pixel keeps its own."""
    tree = graph.tree
    shape = len(tree.areas), len(strokes.numbers)
    owners = tree.superpixels.ravel()[strokes.pixels].astype(np.int64)
    seeds = np.bincount(owners * shape[1] + strokes.groups, minlength=shape[0] * shape[1])
    scores = _scores(graph, seeds.reshape(shape).astype(np.float64))
    cut = scores.argmax(axis=1) + 1
    cut[0] = 0
    labels = tree.relabelled(cut)
    contested = np.flatnonzero(np.count_nonzero(seeds.reshape(shape), axis=1) > 1)
    if len(contested):
        boxes = Runs.of(tree.superpixels).extents(picture.shape[1])[0]
        for superpixel in contested:
            is_own = owners == superpixel
            own = strokes._replace(pixels=strokes.pixels[is_own], groups=strokes.groups[is_own])
            _divide(picture, tree.superpixels, boxes[superpixel - 1], own, labels)
        labels.ravel()[strokes.pixels] = strokes.groups + 1
    return Spread(labels, scores)


def _scores(graph: StrokeGraph, seeds: Floats) -> Floats:
    """`seeds` counts the painted pixels of each segment in each superpixel."""
    walk = seed_probabilities(graph.tree.pairs, graph.weights, seeds)
    sizes = np.log(seeds.sum(axis=0))
    prior = (sizes - sizes.mean()).clip(-_TUNING.max_size_prior, _TUNING.max_size_prior)
    seeded = np.flatnonzero(seeds.any(axis=1))
    shares = (walk[seeded]).astype(np.float32)
    colors, textons = graph.histograms[:, :CENTERS], graph.histograms[:, CENTERS:]
    scores = (
        np.log(walk + _TUNING.least_probability)
        + prior
        + _TUNING.color_weight * _log_likelihood_ratios(colors, seeded, shares)
        + _TUNING.texture_weight * _log_likelihood_ratios(textons, seeded, shares)
    )
    scores[seeded] = np.log(walk[seeded] + 1e-30)
    return np.asarray(scores)


def _log_likelihood_ratios(histograms: Singles, seeded: Ints, shares: Singles) -> Singles:
    """Superpixels x segments: how much better a segment's histogram fits than the image's does."""
    tiny = np.float32(1e-12)
    # `einsum` is used because the sums of BLAS vary with the machine and its threads.
    models = np.einsum("sk,sb->kb", shares, histograms[seeded])
    models /= models.sum(axis=1, keepdims=True) + tiny
    logs = np.log(models / (histograms.sum(axis=0) + tiny) + _TUNING.background_share)
    totals = histograms.sum(axis=1, keepdims=True) + tiny
    return np.asarray(np.einsum("nb,kb->nk", histograms, logs) / totals)


def _divide(picture: Picture, superpixels: Labels, box: Ints, own: Strokes, labels: Labels) -> None:
    """Share one superpixel's pixels among its `own` strokes, by their distance and colour."""
    left, top, width, height = box
    window = np.s_[top : top + height, left : left + width]
    rows, columns = np.divmod(own.pixels, picture.shape[1])
    rows, columns = rows - top, columns - left
    is_inside = superpixels[window] == superpixels.ravel()[own.pixels[0]]
    lab = lab_planes(np.asarray(cv2.blur(picture.rgb[window], (3, 3)), np.uint8))
    best = np.where(is_inside, np.float32(np.inf), np.float32(-1))
    for group in np.unique(own.groups):
        painted = rows[own.groups == group], columns[own.groups == group]
        is_unpainted = np.ones((height, width), np.uint8)
        is_unpainted[painted] = 0
        costs = cv2.distanceTransform(is_unpainted, cv2.DIST_L2, 5) / np.hypot(width, height)
        color = np.median(lab[:, *painted], axis=1)[:, None, None]
        costs += _TUNING.color_distance * np.linalg.norm(lab - color, axis=0)
        labels[window][costs < best] = group + 1
        best = np.minimum(best, costs)
