"""BSDS500's segmentations by people, and the Berkeley benchmark's region measures."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.io import loadmat
from scipy.special import entr

from segmode._arrays import Floats, Ints


def truth_path(image: Path) -> Path:
    """Where BSDS500 keeps the segmentations of `images/SPLIT/NAME.jpg`."""
    return image.resolve().parents[2] / "groundTruth" / image.parent.name / f"{image.stem}.mat"


def people(image: Path) -> list[Ints]:
    return [
        entry["Segmentation"][0, 0].astype(np.int64)
        for entry in loadmat(truth_path(image))["groundTruth"][0]
    ]


def overlaps(ours: Ints, theirs: Ints) -> Floats:
    """The pixels in each of our regions and each of theirs."""
    shape = int(ours.max()) + 1, int(theirs.max()) + 1
    return (
        np.bincount(
            (ours.astype(np.int64) * shape[1] + theirs).ravel(), None, shape[0] * shape[1]
        ).reshape(shape)
        * 1.0
    )


def compare(counts: Floats) -> tuple[float, float, float]:
    """Covering, Rand index and variation of information, from `overlaps`."""
    ours = counts.sum(axis=1)
    theirs = counts.sum(axis=0)
    total = counts.sum()
    covering = (
        theirs @ (counts / np.maximum(ours[:, None] + theirs - counts, 1)).max(axis=0) / total
    )
    rand = 1 - (ours @ ours + theirs @ theirs - 2 * np.square(counts).sum()) / (total * (total - 1))
    joint, first, second = (entr(part / total).sum() / np.log(2) for part in (counts, ours, theirs))
    return covering, rand, 2 * joint - first - second


def average(images: Sequence[Sequence[tuple[float, float, float]]]) -> Floats:
    """Covering over all pairs of image and person; the other two over people, then images."""
    by_image = np.mean([np.mean(scores, axis=0) for scores in images], axis=0)
    return np.array([np.concatenate(images)[:, 0].mean(), *by_image[1:]])


def merit(scores: Floats) -> float:
    """One number to tune every method by. The weights even out how far the three measures range."""
    return float(scores @ [1, 1.5, -0.15])
