"""Fitting a `ClassModel` to the colours of painted pixels."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from segmode._arrays import Floats
from segmode.color.spaces import to_bytes, to_lab
from segmode.engine.core import k_center
from segmode.histogram.histogram import Histogram
from segmode.supervised.class_model import ClassModel, Table


@dataclass(frozen=True)
class _Tuning:
    """Chosen on photographs of diseased leaves."""

    points: int = 128  # the most that describe one class
    least_variance: float = 1.0  # in ΔE², added to each class's so that a flat colour has a shape
    bandwidth_range: tuple[float, float] = 1.0, 4.5  # in ΔE
    bandwidth_per_spread: float = 1.5  # of the classes' standard deviation
    prior_steps: int = 5  # of EM, which estimates each class's share of an example image
    least_share: float = 0.001  # added to those shares
    prior_power: float = (
        0.45  # Other images differ from the examples, so shares count only in part.
    )


_TUNING = _Tuning()


def fit_classes(
    names: Sequence[str], painted: Sequence[Sequence[Histogram]], images: Sequence[Histogram]
) -> ClassModel:
    """Fit classes to the histograms of their `painted` pixels, and their priors to the whole `images`."""
    colors = [np.concatenate([x.colors for x in histograms]) for histograms in painted]
    counts = [np.concatenate([x.counts for x in histograms]) for histograms in painted]
    labs = [to_lab(rgb) for rgb in colors]
    transform, bandwidth = _metric(labs, counts)
    groups = (k_center(lab, x, _TUNING.points, 1.0) for lab, x in zip(labs, counts, strict=True))
    model = ClassModel(
        names=tuple(names),
        colors=(),
        points=tuple(_rounded(np.column_stack([x.centers, x.weights]), 2) for x in groups),
        priors=(1.0,) * len(names),
        transform=_rounded(transform, 4),
        bandwidth=round(bandwidth, 2),
    )
    # A class is shown in the painted colour at which its density is highest.
    modes = [colors[i][model.densities(lab)[0][i].argmax()] for i, lab in enumerate(labs)]
    shares = np.mean([_class_shares(model, image) for image in images], axis=0)
    return replace(
        model,
        colors=tuple(map(tuple, to_bytes(np.array(modes)).tolist())),
        priors=tuple(((shares + _TUNING.least_share) ** _TUNING.prior_power).round(4).tolist()),
    )


def _metric(labs: Sequence[Floats], counts: Sequence[Floats]) -> tuple[Floats, float]:
    """Return a transform that keeps volumes and makes the classes round on average, and a bandwidth.

    Shading spreads every class in much the same direction, which then counts for little.
    """
    covariances = np.array(
        [np.cov(lab.T, aweights=x, ddof=0) for lab, x in zip(labs, counts, strict=True)]
    ) + _TUNING.least_variance * np.eye(3)
    # Each class has an equal vote, however varied it is.
    shapes = covariances / np.trace(covariances, axis1=1, axis2=2)[:, None, None]
    variances, axes = np.linalg.eigh(shapes.sum(axis=0))
    scales = np.sqrt(np.exp(np.log(variances).mean()) / variances)
    spread = np.exp(np.linalg.slogdet(covariances)[1].mean() / 6)
    bandwidth = np.clip(_TUNING.bandwidth_per_spread * spread, *_TUNING.bandwidth_range)
    return axes * scales @ axes.T, float(bandwidth)


def _class_shares(model: ClassModel, image: Histogram) -> Floats:
    """Estimate the mixing proportions of the classes in an image, by EM."""
    densities, _ = model.densities(to_lab(image.colors))
    weights = image.counts / image.counts.sum()
    shares = np.ones(len(densities))
    for _ in range(_TUNING.prior_steps):
        mixture = np.einsum("k,kb->b", shares, densities)
        shares = shares * np.einsum("kb,b->k", densities, weights / mixture)
    return shares


def _rounded(table: Floats, decimals: int) -> Table:
    """Values are rounded as the file holds them, so a saved model gives the same results."""
    return tuple(map(tuple, (table.round(decimals) + 0.0).tolist()))
