"""Whether data have more than one cluster: a Monte Carlo test against unimodal data of the same shape.

The null distribution is uniform, with the data's size and covariance. Of the unimodal
distributions it splits most readily (Hartigan and Mohanty, 1992; Tibshirani, Walther and Hastie,
2001). If the density is clearly too uneven for that, a Gaussian takes its place, which gives the
test more power.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._neighbors.kcenter import pool
from segmode.engine._neighbors.neighborhood import Neighborhood
from segmode.engine._runts.density_tree import DensityTree

# Evidence is in standard deviations of the null distribution. About one uniform sample in 20
# exceeds `SIGNIFICANT`, and hardly any exceeds `CLEAR`.
SIGNIFICANT = 2.5
CLEAR = 3.3
MAX_TESTED = 20_000  # points; with more, the direct tests for a gap or a valley have enough power


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    min_points: int = 6  # Fewer distinct points give no evidence.
    fine_neighbors: int = 2  # A density from so few resolves thin curves that lie close together.
    # The points in one null sample. The statistics fall as samples grow, so a limit is conservative.
    max_sample_points: int = 1000
    max_columns: int = 12  # principal axes that are simulated
    total_points: int = 12_000  # in all the null samples together
    sample_limits: tuple[int, int] = (16, 40)  # the least and greatest number of null samples
    # Added to each null standard deviation, so that a nearly constant statistic cannot decide the test.
    deviation_floor: float = 0.015
    statistic_scale: int = 3  # the scale of the other statistics against compactness and that floor
    line_ratio: int = 100  # Data lie on a line if one variance is this many times all the others.


_TUNING = _Tuning()


def evidence_of_clusters(tree: DensityTree, count: int) -> float:
    """How far the strongest sign of `count` clusters exceeds what unimodal data show."""
    near = tree.near
    if len(near.rows) < _TUNING.min_points:
        return 0.0
    observed = _statistics(tree, count)
    scores = _standardized(observed, _simulate(near, count, np.random.Generator.random))
    evidence, unevenness = scores[:-1].max(), scores[-1]
    # Along a line the test for a valley is stronger, and a Gaussian's chance gaps are too erratic.
    is_line = np.count_nonzero(_variances(near) > _variances(near)[0] / _TUNING.line_ratio) == 1
    if evidence >= CLEAR or unevenness < SIGNIFICANT or is_line:
        return float(evidence)
    scores = _standardized(observed, _simulate(near, count, np.random.Generator.standard_normal))
    return float(max(evidence, min(scores[:-1].max(), unevenness)))


def _simulate(near: Neighborhood, count: int, draw: Callable[..., Floats]) -> Floats:
    """The statistics of samples with the size, the weights and the covariance of the data."""
    spreads = np.sqrt(_variances(near))[: _TUNING.max_columns]
    size = min(len(near.rows), _TUNING.max_sample_points)
    rng = np.random.default_rng(0)
    null = []
    for _ in range(int(np.clip(_TUNING.total_points // size, *_TUNING.sample_limits))):
        points = draw(rng, (size, len(spreads))) * spreads
        weights = rng.choice(np.sort(near.weights), size, replace=False)
        null.append(_statistics(DensityTree.of(Neighborhood.of(points, weights)), count))
    return np.array(null)


def _standardized(observed: Floats, null: Floats) -> Floats:
    return np.asarray((observed - null.mean(axis=0)) / (null.std(axis=0) + _TUNING.deviation_floor))


def _statistics(tree: DensityTree, count: int) -> Floats:
    """Four signs of structure (shapes, thin curves, many parts, blobs), and the unevenness of the density."""
    fine = tree.with_neighbors(_TUNING.fine_neighbors)
    # Square roots make the null distributions about symmetric.
    coarse_excess, fine_excess = (np.sqrt(x.excess_shares(count - 1)) for x in (tree, fine))
    return np.array(
        [
            _TUNING.statistic_scale * coarse_excess[0],
            _TUNING.statistic_scale * fine_excess[0],
            _TUNING.statistic_scale * fine_excess[-1],
            _compactness(tree.near, tree.labels(tree.best_count())),
            _TUNING.statistic_scale * np.log(tree.near.radii()).std(),
        ]
    )


def _compactness(near: Neighborhood, labels: Ints) -> float:
    """The log of how much tighter the clusters are than as many cells of uniform data could be."""
    points = np.ascontiguousarray(near.tree.coords.T[: len(labels)])
    means, _ = pool(points, near.weights, labels)
    within = np.average(((points - means[labels]) ** 2).sum(axis=1), weights=near.weights)
    return math.log(_least_distortion(_variances(near), len(means)) / max(within, 1e-30))


def _variances(near: Neighborhood) -> Floats:
    """The variances along the principal axes, decreasing, without those that are zero."""
    covariance = np.cov(near.tree.coords[:, : len(near.rows)], aweights=near.weights, bias=True)
    variances = np.linalg.eigvalsh(np.atleast_2d(covariance))[::-1]
    return np.asarray(variances[variances > 1e-12 * variances[0]])


def _least_distortion(variances: Floats, cells: int) -> float:
    """The variance within the cells of a box, if its longest axes are cut to one length."""
    cut = np.arange(1, len(variances) + 1)
    levels = np.exp((np.log(variances).cumsum() - 2 * math.log(cells)) / cut)
    last = np.flatnonzero(levels <= variances * (1 + 1e-9))[-1]
    return float(cut[last] * levels[last] + variances[last + 1 :].sum())
