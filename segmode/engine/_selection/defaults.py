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
from segmode.engine._ridgelines.saddles import Landscape, absorb_strays, landscapes
from segmode.engine._runts.cluster_tree import ClusterTree, Forest, cut_tree, tree_of_rows
from segmode.engine._runts.density_tree import DensityTree
from segmode.engine._runts.excess import MOST_CLUSTERS
from segmode.engine._selection.rounding import dithered
from segmode.engine._selection.unimodality import (
    CLEAR,
    MOST_TESTED,
    SIGNIFICANT,
    evidence_of_clusters,
)
from segmode.engine._selection.valleys import deepest_valley

_TOLERANCE = 1e-4
_LEVELS = 32
# A gap or a valley of this many standard errors is as unlikely as evidence that is `SIGNIFICANT`.
_GAP = 4.6
_VALLEY = 4.45
_AGREEMENT = 0.4  # Two tests that both nearly pass are as unlikely as one that passes.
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
        """Far strays lose their weight, so that they change nothing."""
        weights = without_far_points(data, weights)
        if (spread_out := dithered(data, weights)) is None:
            kernels = singletons(data, weights, centers, _TOLERANCE)
            return cls(data, weights, kernels.labels, kernels, sample_size(weights))
        points, shares, twins = spread_out
        kernels = singletons(points, shares, centers, _TOLERANCE)
        for_rows = _for_rows(kernels, data, kernels.labels[twins])
        return cls(points, shares, kernels.labels, for_rows, len(points), (weights, twins))

    @classmethod
    def of_stream(
        cls, earlier: Clustering | None, batch: Floats, weights: Floats, centers: int
    ) -> "Sample":
        """The `earlier` kernels and a `batch`, quantized together. The results' rows are the batch's alone."""
        new, weights, twins = dithered(batch, weights) or (batch, weights, np.arange(len(batch)))
        points = new if earlier is None else np.concatenate([earlier.points, new])
        weights = weights if earlier is None else np.append(earlier.weights, weights)
        pooled = singletons(points, weights, centers, _TOLERANCE)
        kernels = _for_rows(pooled, batch, pooled.labels[-len(new) :][twins])
        totals = without_far_points(kernels.points, kernels.weights)
        # Pooled points are lumps, between which anything would pass for a valley. This is Kish's
        # sample size.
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
        """In equal ratios, from where kernels stand alone to where two halves of the data would run together."""
        near = self._tree.near
        widest = float(np.hypot.reduce(deviations(self.points, self.weights), initial=0)) or 1.0
        spacing = np.quantile(near.radii(), 0.5, weights=near.weights, method="inverted_cdf")
        return np.geomspace(min(spacing / 4, widest / 8), widest, _LEVELS)

    def spectral_bandwidths(self) -> Floats:
        """Modalclust's."""
        return spectral_bandwidths(self.points.shape[1]) * spread(self.points, self.weights)

    def clustering(self, hierarchy: Hierarchy, n_clusters: int | None) -> Clustering:
        """The level, merged over its highest passes, at which the count stands out most."""
        least = (
            min(self.least_size, self.weights.sum() / (10 * n_clusters))
            if n_clusters
            else self.least_size
        )
        found = _landscapes(hierarchy, least, n_clusters or 0)
        count = n_clusters or self._count(found)
        enough = [landscape for landscape in found if landscape.n_clusters >= count]
        if count > 1 and not enough:
            return _with_strays(hierarchy, count)
        if count > 1:
            chosen = max(enough[::-1], key=lambda landscape: landscape.scores(count)[-1]).merged(
                count
            )
            if self._stands(chosen.point_labels, n_clusters):
                return chosen
        elif n_clusters is None:
            self._warn_of_one(self._tree.best_count())
        return absorb_strays(self._first_single(hierarchy), 1)

    def bandwidth(self, hierarchy: Hierarchy) -> float:
        """That at which the modes themselves, unmerged, come nearest to the count, and stand out most."""
        found = [x for x in _landscapes(hierarchy, self.least_size, 0) if x.n_clusters > 1]
        if found:
            count = self._count(found)
            chosen = max(
                found, key=lambda x: (-abs(x.n_clusters - count), x.scores(x.n_clusters)[-1])
            )
            if self._stands(chosen.clustering.point_labels, None):
                return chosen.clustering.bandwidth
        else:
            self._warn_of_one(self._tree.best_count())
        # Clusters that have merged in the hierarchy may still have modes at that level's bandwidth.
        return float(np.sqrt(self._first_single(hierarchy).bandwidth * hierarchy.bandwidths[-1]))

    def cluster_tree(self, n_clusters: int | None) -> ClusterTree:
        """The tree of the nearest-neighbour density, cut where the runt excess mass is largest."""
        tree = self._cut(n_clusters or self._tree.best_count())
        if n_clusters is not None and tree.n_clusters < n_clusters:
            notify(
                f"the data have only {tree.n_clusters} distinct points; ask for no more clusters than that"
            )
        elif tree.n_clusters > 1 and not self._stands(tree.labels[self._leaders], n_clusters):
            tree = self._cut(1)
        if self.rounded is None:
            return tree
        return tree_of_rows(tree, self.kernels.origin.data, *self.rounded)

    @cached_property
    def _tree(self) -> DensityTree:
        return DensityTree.of(Neighborhood.of(self.kernels.points, self.kernels.weights))

    @cached_property
    def _leaders(self) -> Ints:
        """A point of each kernel, and one with weight if it has any."""
        leaders = np.empty(len(self.kernels.points), np.int64)
        order = (self.weights > 0).argsort(kind="stable")
        leaders[self.owners[order]] = order
        return leaders

    def _stands(self, labels: Ints, n_clusters: int | None) -> bool:
        """Whether to keep the clusters that `labels` make of the kernels. A search finds some even in noise."""
        count = int(labels.max()) + 1
        evidence = self._evidence(labels, SIGNIFICANT if n_clusters else CLEAR)
        if n_clusters is not None:
            if evidence < SIGNIFICANT:
                notify(
                    f"no clear valley separates these {count} clusters, so they may be arbitrary; {_ADVICE}"
                )
            return True
        if evidence < SIGNIFICANT:
            self._warn_of_one(count)
            return False
        other, is_close = self._tree.runner_up(count)
        if evidence < CLEAR or is_close:
            notify(
                f"the evidence for {count} clusters is borderline, and the next most likely count "
                f"is {1 if evidence < CLEAR else other}; plot the result, or ask for a count"
            )
        return True

    def _evidence(self, labels: Ints, enough: float) -> float:
        """That of more than one cluster. The tests run from the quickest, until one finds `enough`."""
        evidence = self._tree.gaps().max(initial=0) - _GAP + SIGNIFICANT
        if evidence < enough:
            counts = self.weights * (self.size / self.weights.sum())
            valley = deepest_valley(self.points, counts, labels[self.owners])
            evidence = max(evidence, valley - _VALLEY + SIGNIFICANT)
        # Quantized centres are more evenly spaced than any random sample.
        is_quantized = self.kernels.origin.locator is not None
        if evidence < enough and not is_quantized and len(self._tree.near.rows) <= MOST_TESTED:
            simulated = evidence_of_clusters(self._tree, self._tree.best_count())
            evidence = max(evidence, simulated, (evidence + simulated) / 2 + _AGREEMENT)
        return float(evidence)

    def _warn_of_one(self, next_count: int) -> None:
        if len(self._tree.near.rows) == 1:
            return
        has_many_columns = np.count_nonzero(varying_columns(self.points)) > 3
        notify(
            f"no clusters stand out, so all rows are one; the next most likely count is {next_count}, "
            f"so ask for a count to see them{f', or {_ADVICE}' if has_many_columns else ''}"
        )

    def _count(self, found: list[Landscape]) -> int:
        """The hierarchy's excess mass favours large clusters; the nearest neighbours see the small ones."""
        if not found:
            return 1
        scores = np.array([landscape.scores(MOST_CLUSTERS) for landscape in found])
        count = max(int(scores.max(axis=0).argmax()) + 2, self._tree.best_count())
        return min(count, max(landscape.n_clusters for landscape in found))

    def _cut(self, count: int) -> ClusterTree:
        """Points that are no node of the tree hang on to theirs by edges of no length."""
        near, splits, _ = self._tree
        nodes = self._leaders[near.rows]
        followed = nodes[near.owners[self.owners]]
        followers = np.flatnonzero(followed != np.arange(len(followed)))
        edges = np.concatenate(
            [np.column_stack([followers, followed[followers]]), nodes[splits.edges]]
        )
        lengths, sizes = np.pad([self._tree.lengths(), splits.sizes], ((0, 0), (len(followers), 0)))
        return cut_tree(
            Forest(edges, lengths, sizes, self.weights, self.points),
            splits.cuts(count) + len(followers),
        )

    def _first_single(self, hierarchy: Hierarchy) -> Clustering:
        """The level from which on there is one cluster, but for strays."""
        levels = hierarchy.levels
        divided = [
            i for i, level in enumerate(levels) if (level.sizes[1:] >= self.least_size).any()
        ]
        return levels[min(max(divided, default=len(levels)) + 2, len(levels) - 1)]


def _for_rows(kernels: Clustering, data: Floats, owners: Ints) -> Clustering:
    """The same kernels, with results that label the rows of `data` by their `owners`."""
    return replace(kernels, origin=kernels.origin._replace(data=data, rows=owners))


def _landscapes(hierarchy: Hierarchy, least: float, most: int) -> list[Landscape]:
    with gather_notices():  # ridgelines along a plateau do not converge, and need not
        return landscapes(hierarchy.levels, least, most)


def _with_strays(hierarchy: Hierarchy, count: int) -> Clustering:
    if count <= hierarchy.counts[0]:
        notify(
            f"no level has {count} clusters of a fair size, so some are a few stray points; ask for fewer"
        )
    return at_most(hierarchy, count)


def at_most(hierarchy: Hierarchy, count: int) -> Clustering:
    """`Hierarchy.with_count`, but too high a count only warns."""
    most = int(hierarchy.counts[0])
    if count > most:
        notify(f"the finest level has only {most} clusters; give smaller bandwidths to get {count}")
    return hierarchy.with_count(min(count, most))
