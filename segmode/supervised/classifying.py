"""Labelling the pixels of an image with learned classes."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Bytes2D, Floats
from segmode._runtime.kernels import kernel, subroutine
from segmode._runtime.notices import notify
from segmode._runtime.threads import map_chunks
from segmode.color.spaces import to_lab
from segmode.errors import InputError
from segmode.histogram.histogram import Histogram, histogram_of, label_pixels
from segmode.picture.picture import Picture
from segmode.settings import PixelSettings
from segmode.supervised.class_model import ClassModel


@dataclass(frozen=True)
class _Tuning:
    """Chosen on photographs of diseased leaves."""

    min_posterior: float = 0.9  # Below this, a pixel takes the commonest class around it.
    unknown_distance: float = 15.0  # in ΔE after the model's transform, from every painted colour
    unknown_share: float = 0.1  # of the pixels; more unknown ones raise a notice


_TUNING = _Tuning()
_UNCERTAIN = 128  # a bit that is set in the label of a pixel below `min_posterior`
_RADIUS = 2  # of the majority filter; `_majority` is written for this value


class _Posteriors(NamedTuple):
    histogram: Histogram
    values: Floats  # classes x bins
    unknown_share: float


def classify(picture: Picture, model: ClassModel) -> Bytes:
    """Label each visible pixel with its class, with a notice if many resemble none."""
    if picture.visible is not None and not picture.visible.any():
        return np.zeros(picture.shape, np.uint8)
    histogram, posteriors, unknown_share = _posteriors(picture, model)
    if unknown_share > _TUNING.unknown_share:
        notify(
            f"{unknown_share:.0%} of the pixels resemble no class, and were given the nearest; "
            "paint some of them, and learn the classes again"
        )
    is_uncertain = posteriors.max(axis=0) < _TUNING.min_posterior
    bin_labels = posteriors.argmax(axis=0) + 1 + _UNCERTAIN * is_uncertain
    labels = label_pixels(picture, histogram, bin_labels.astype(np.uint8))
    if is_uncertain.any():
        _resolve_uncertain(labels, len(model.names), picture.strip_rows)
    return labels


def without_background(picture: Picture, settings: PixelSettings) -> Picture:
    """Hide the pixels of the class that is named "background"."""
    labels = classify(picture, settings.class_model)
    visible = (labels != settings.background_class) & (labels != 0)
    if not (visible.any() or settings.seeks_objects):
        raise InputError("every pixel is of the class 'background'; do not ignore it")
    return replace(picture, visible=visible)


def class_confidence(picture: Picture, model: ClassModel, labels: Bytes) -> Bytes:
    """The posterior probability of each pixel's label given its colour, from 0 to 255."""
    histogram, posteriors, _ = _posteriors(picture, model)
    confidence = np.zeros(picture.shape, np.uint8)
    for label, values in enumerate(np.rint(255 * posteriors).astype(np.uint8), 1):
        np.copyto(confidence, label_pixels(picture, histogram, values), where=labels == label)
    return confidence


def _posteriors(picture: Picture, model: ClassModel) -> _Posteriors:
    histogram = histogram_of(picture)
    shares = histogram.counts / histogram.counts.sum()
    densities, distances = model.densities(to_lab(histogram.colors))
    unknown_share = float(shares[distances > _TUNING.unknown_distance].sum())
    return _Posteriors(histogram, densities / densities.sum(axis=0), unknown_share)


def _resolve_uncertain(labels: Bytes, classes: int, strip_rows: int) -> None:
    """Apply a majority filter to the uncertain pixels, in place so as to save an image's memory."""
    height, width = labels.shape
    # A strip's neighbours may be filtered before it is, so the rows around it are copied first.
    margins = {}
    for start in range(0, height, strip_rows):
        stop = min(start + strip_rows, height)
        rows = np.r_[start - _RADIUS : start, stop : stop + _RADIUS]
        margins[start] = labels[rows.clip(0, height - 1)]

    def work(start: int, stop: int) -> None:
        above, below = np.split(margins[start], 2)
        padded = np.empty((stop - start + 2 * _RADIUS, width + 2 * _RADIUS), np.uint8)
        np.concatenate([above, labels[start:stop], below], out=padded[:, _RADIUS:-_RADIUS])
        padded[:, :_RADIUS], padded[:, -_RADIUS:] = padded[:, [_RADIUS]], padded[:, [-_RADIUS - 1]]
        _majority(padded, classes, labels[start:stop], np.empty((4, width + 2 * _RADIUS), np.uint8))

    map_chunks(work, height, strip_rows)


@kernel
def _majority(padded: Bytes2D, classes: int, labels: Bytes2D, scratch: Bytes2D) -> None:
    """Give each uncertain pixel the commonest label of the 5 x 5 around it. Its own wins a tie."""
    columns, votes, most, winners = scratch[0], scratch[1], scratch[2], scratch[3]
    for y in range(len(labels)):
        row = labels[y]
        bits = np.uint8(0)
        for x in range(len(row)):
            bits = np.uint8(bits | row[x])
        if bits < _UNCERTAIN:
            continue
        for number in range(1, classes + 1):
            label = np.uint8(number)
            for line in range(y, y + 5):
                _count_label(padded[line], label, np.uint8(255 * (line > y)), columns)
            for x in range(len(row)):
                count = (
                    columns[x] + columns[x + 1] + columns[x + 2] + columns[x + 3] + columns[x + 4]
                )
                votes[x] = count + count
            _count_label(row, label, np.uint8(255), votes)
            _keep_best(votes, label, most, winners)
        for x in range(len(row)):
            own, winner = row[x], winners[x]
            row[x] = winner if own >= np.uint8(_UNCERTAIN) else own


@subroutine
def _count_label(row: Bytes, label: np.uint8, kept_bits: np.uint8, counts: Bytes) -> None:
    """Add 1 to `counts` where `row` has `label`. With no `kept_bits`, they start from 0."""
    for x in range(len(row)):
        is_match = np.uint8(row[x] & np.uint8(_UNCERTAIN - 1)) == label
        counts[x] = np.uint8(counts[x] & kept_bits) + np.uint8(is_match)


@subroutine
def _keep_best(votes: Bytes, label: np.uint8, most: Bytes, winners: Bytes) -> None:
    is_first = label == 1
    for x in range(len(votes)):
        vote, best, winner = votes[x], most[x], winners[x]
        is_better = (vote > best) | is_first
        winners[x] = label if is_better else winner
        most[x] = vote if is_better else best
