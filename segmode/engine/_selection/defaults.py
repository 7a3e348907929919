"""The estimators' defaults: bandwidths, counts and trees that are taken from the data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._runtime.notices import gather_notices, notify
from segmode.engine._modal.bandwidths import deviations, sample_size, spectral_bandwidths, spread
from segmode.engine._modal.clustering import Clustering
from segmode.engine._modal.hierarchy import Hierarchy
from segmode.engine._modal.hmac import singletons
from segmode.engine._neighbors.neighborhood import (
    Neighborhood,
    least_size,
    varying_columns,
    without_far_points,
)
from segmode.engine._ridgelines.saddles import SaddleTree, absorb_small_clusters, saddle_trees
from segmode.engine._runts.cluster_tree import ClusterTree, Forest, cut_tree, tree_of_rows
from segmode.engine._runts.density_tree import DensityTree
from segmode.engine._runts.excess import MAX_CLUSTERS
from segmode.engine._selection.rounding import dithered
from segmode.engine._selection.unimodality import (
    CLEAR,
    MAX_TESTED,
    SIGNIFICANT,
    evidence_of_clusters,
)
from segmode.engine._selection.valleys import deepest_valley


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    tolerance: float = 1e-4  # the step at which Modal EM stops, in bandwidths
    levels: int = 32  # the number of bandwidths
    # The first bandwidth is the smaller of these shares of the median neighbour distance and of the
    # data's standard deviation.
    first_of_spacing: float = 1 / 4
    first_of_deviation: float = 1 / 8
    # If a count is given, a cluster need be no larger than the mean size divided by this.
    max_imbalance: int = 10
    # A gap or a valley of this many standard errors is as rare in unimodal data as evidence of
    # `SIGNIFICANT`.
    significant_gap: float = 4.6
    significant_valley: float = 4.45
    # Added to the mean evidence of two tests, in standard deviations. Two tests that both nearly pass
    # are as rare as one that passes.
    agreement_bonus: float = 0.4


_TUNING = _Tuning()

_ADVICE = "standardize columns that have different units, or reduce many columns to a few with PCA"


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted points, and the kernels that stand for them."""

    points: Floats
    weights: Floats
    owners: Ints  # each point's kernel
    kernels: Clustering  # at bandwidth zero
    size: float  # how many independent observations the points are worth
    # If the points were dithered from rounded rows: those rows' weights, and each one's point.
    rounded: tuple[Floats, Ints] | None = None

    @classmethod
    def of(cls, data: Floats, weights: Floats, centers: int | None) -> "Sample":
        """Prepare `data`: give far outliers no weight, dither rounded columns, and quantize."""
        weights = without_far_points(data, weights)
        if (spread_out := dithered(data, weights)) is None:
            kernels = singletons(data, weights, centers, _TUNING.tolerance)
            return cls(data, weights, kernels.labels, kernels, sample_size(weights))
        points, shares, nearest_copies = spread_out
        kernels = singletons(points, shares, centers, _TUNING.tolerance)
        for_rows = _for_rows(kernels, data, kernels.labels[nearest_copies])
        return cls(points, shares, kernels.labels, for_rows, len(points), (weights, nearest_copies))

    @classmethod
    def of_stream(
        cls, earlier: Clustering | None, batch: Floats, weights: Floats, centers: int
    ) -> "Sample":
        """The `earlier` kernels and a `batch`, quantized together. The results' rows are the batch's alone."""
        new, weights, nearest_copies = dithered(batch, weights) or (
            batch,
            weights,
            np.arange(len(batch)),
        )
        points = new if earlier is None else np.concatenate([earlier.points, new])
        weights = weights if earlier is None else np.append(earlier.weights, weights)
        pooled = singletons(points, weights, centers, _TUNING.tolerance)
        kernels = _for_rows(pooled, batch, pooled.labels[-len(new) :][nearest_copies])
        totals = without_far_points(kernels.points, kernels.weights)
        # The gaps between heavy centres would look like significant valleys, so the tests use Kish's
        # effective sample size.
        size = (
            1 / ((totals / totals.sum()) ** 2).sum()
            if len(totals) == centers
            else sample_size(totals)
        )
        return cls(kernels.points, totals, kernels.point_labels, kernels, size)

    @cached_property
    def least_size(self) -> float:
        return least_size(self.weights)

    def bandwidths(self) -> Floats:
        """A geometric series from below the spacing of the points up to their standard deviation."""
        near = self._tree.near
        widest = float(np.hypot.reduce(deviations(self.points, self.weights), initial=0)) or 1.0
        spacing = np.quantile(near.radii(), 0.5, weights=near.weights, method="inverted_cdf")
        return np.geomspace(
            min(spacing * _TUNING.first_of_spacing, widest * _TUNING.first_of_deviation),
            widest,
            _TUNING.levels,
        )

    def spectral_bandwidths(self) -> Floats:
        """Modalclust's default bandwidths, scaled to the data."""
        return spectral_bandwidths(self.points.shape[1]) * spread(self.points, self.weights)

    def clustering(self, hierarchy: Hierarchy, n_clusters: int | None) -> Clustering:
        """Choose the level that best supports the count, and merge it across its highest saddles."""
        least = (
            min(self.least_size, self.weights.sum() / (_TUNING.max_imbalance * n_clusters))
            if n_clusters
            else self.least_size
        )
        found = _saddle_trees(hierarchy, least, n_clusters or 0)
        count = n_clusters or self._count(found)
        enough = [candidate for candidate in found if candidate.n_clusters >= count]
        if count > 1 and not enough:
            return _with_small_clusters(hierarchy, count)
        if count > 1:
            chosen = max(enough[::-1], key=lambda candidate: candidate.scores(count)[-1]).merged(
                count
            )
            if self._is_supported(chosen.point_labels, n_clusters):
                return chosen
        elif n_clusters is None:
            self._warn_single_cluster(self._tree.best_count())
        return absorb_small_clusters(self._single_cluster_level(hierarchy), 1)

    def bandwidth(self, hierarchy: Hierarchy) -> float:
        """Choose the bandwidth whose number of modes is nearest to the estimated count.

        Ties go to the level with the best score.
        """
        found = [x for x in _saddle_trees(hierarchy, self.least_size, 0) if x.n_clusters > 1]
        if found:
            count = self._count(found)
            chosen = max(
                found, key=lambda x: (-abs(x.n_clusters - count), x.scores(x.n_clusters)[-1])
            )
            if self._is_supported(chosen.clustering.point_labels, None):
                return chosen.clustering.bandwidth
        else:
            self._warn_single_cluster(self._tree.best_count())
        # Clusters that have merged in the hierarchy may still have modes at that level's bandwidth.
        return float(
            np.sqrt(self._single_cluster_level(hierarchy).bandwidth * hierarchy.bandwidths[-1])
        )

    def cluster_tree(self, n_clusters: int | None) -> ClusterTree:
        """The tree of the nearest-neighbour density, cut where the runt excess mass is largest."""
        tree = self._cut(n_clusters or self._tree.best_count())
        if n_clusters is not None and tree.n_clusters < n_clusters:
            notify(
                f"the data have only {tree.n_clusters} distinct points; ask for no more clusters than that"
            )
        elif tree.n_clusters > 1 and not self._is_supported(
            tree.labels[self._representatives], n_clusters
        ):
            tree = self._cut(1)
        if self.rounded is None:
            return tree
        return tree_of_rows(tree, self.kernels.origin.data, *self.rounded)

    @cached_property
    def _tree(self) -> DensityTree:
        return DensityTree.of(Neighborhood.of(self.kernels.points, self.kernels.weights))

    @cached_property
    def _representatives(self) -> Ints:
        """A point of each kernel, and one with weight if it has any."""
        representatives = np.empty(len(self.kernels.points), np.int64)
        order = (self.weights > 0).argsort(kind="stable")
        representatives[self.owners[order]] = order
        return representatives

    def _is_supported(self, labels: Ints, n_clusters: int | None) -> bool:
        """Decide whether to keep the clusters that `labels` make of the kernels, and warn if in doubt.

        The test is needed because a search finds clusters even in noise. A requested `n_clusters`
        is always kept.
        """
        count = int(labels.max()) + 1
        evidence = self._evidence(labels, SIGNIFICANT if n_clusters else CLEAR)
        if n_clusters is not None:
            if evidence < SIGNIFICANT:
                notify(
                    f"no clear valley separates these {count} clusters, so they may be arbitrary; {_ADVICE}"
                )
            return True
        if evidence < SIGNIFICANT:
            self._warn_single_cluster(count)
            return False
        other, is_close = self._tree.runner_up(count)
        if evidence < CLEAR or is_close:
            notify(
                f"the evidence for {count} clusters is borderline, and the next most likely count "
                f"is {1 if evidence < CLEAR else other}; plot the result, or ask for a count"
            )
        return True

    def _evidence(self, labels: Ints, enough: float) -> float:
        """Measure the evidence for more than one cluster, in standard deviations of the null.

        The tests run from the quickest to the slowest, and stop when one finds `enough`.
        """
        evidence = self._tree.gaps().max(initial=0) - _TUNING.significant_gap + SIGNIFICANT
        if evidence < enough:
            counts = self.weights * (self.size / self.weights.sum())
            valley = deepest_valley(self.points, counts, labels[self.owners])
            evidence = max(evidence, valley - _TUNING.significant_valley + SIGNIFICANT)
        # Quantized centres are more evenly spaced than any random sample.
        is_quantized = self.kernels.origin.locator is not None
        if evidence < enough and not is_quantized and len(self._tree.near.rows) <= MAX_TESTED:
            simulated = evidence_of_clusters(self._tree, self._tree.best_count())
            evidence = max(
                evidence, simulated, (evidence + simulated) / 2 + _TUNING.agreement_bonus
            )
        return float(evidence)

    def _warn_single_cluster(self, next_count: int) -> None:
        if len(self._tree.near.rows) == 1:
            return
        has_many_columns = np.count_nonzero(varying_columns(self.points)) > 3
        notify(
            f"no clusters stand out, so all rows are one cluster; the next most likely count is {next_count}, "
            f"so ask for a count to see them{f', or {_ADVICE}' if has_many_columns else ''}"
        )

    def _count(self, found: list[SaddleTree]) -> int:
        """Take the larger of the counts from the hierarchy and from the nearest-neighbour tree.

        The hierarchy's excess mass favours large clusters, whereas the tree also finds small ones.
        """
        if not found:
            return 1
        scores = np.array([candidate.scores(MAX_CLUSTERS) for candidate in found])
        count = max(int(scores.max(axis=0).argmax()) + 2, self._tree.best_count())
        return min(count, max(candidate.n_clusters for candidate in found))

    def _cut(self, count: int) -> ClusterTree:
        """Cut the tree into `count` clusters. Points that are not nodes join theirs at length zero."""
        near, splits, _ = self._tree
        nodes = self._representatives[near.rows]
        represented_by = nodes[near.owners[self.owners]]
        duplicates = np.flatnonzero(represented_by != np.arange(len(represented_by)))
        edges = np.concatenate(
            [np.column_stack([duplicates, represented_by[duplicates]]), nodes[splits.edges]]
        )
        lengths, sizes = np.pad(
            [self._tree.lengths(), splits.sizes], ((0, 0), (len(duplicates), 0))
        )
        return cut_tree(
            Forest(edges, lengths, sizes, self.weights, self.points),
            splits.cuts(count) + len(duplicates),
        )

    def _single_cluster_level(self, hierarchy: Hierarchy) -> Clustering:
        """The level two above the last one that has several large clusters, or else the top level."""
        levels = hierarchy.levels
        divided = [
            i for i, level in enumerate(levels) if (level.sizes[1:] >= self.least_size).any()
        ]
        return levels[min(max(divided, default=len(levels)) + 2, len(levels) - 1)]


def _for_rows(kernels: Clustering, data: Floats, owners: Ints) -> Clustering:
    """The same kernels, with results that label the rows of `data` by their `owners`."""
    return replace(kernels, origin=kernels.origin._replace(data=data, rows=owners))


def _saddle_trees(hierarchy: Hierarchy, least: float, most: int) -> list[SaddleTree]:
    with gather_notices():  # Ridgelines on a plateau do not converge, which is harmless here.
        return saddle_trees(hierarchy.levels, least, most)


def _with_small_clusters(hierarchy: Hierarchy, count: int) -> Clustering:
    if count <= hierarchy.counts[0]:
        notify(
            f"no level has {count} clusters of a reasonable size, so some hold only a few outliers; ask for fewer"
        )
    return at_most(hierarchy, count)


def at_most(hierarchy: Hierarchy, count: int) -> Clustering:
    """`Hierarchy.with_count`, but too high a count only warns."""
    most = int(hierarchy.counts[0])
    if count > most:
        notify(f"the finest level has only {most} clusters; give smaller bandwidths to get {count}")
    return hierarchy.with_count(min(count, most))
