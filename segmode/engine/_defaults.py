"""The estimators' defaults: bandwidths, counts and trees that are taken from the data."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segmode._arrays import Floats, Ints
from segmode._notices import gather_notices, notify
from segmode.engine._bandwidths import deviations, sample_size, spectral_bandwidths, spread
from segmode.engine._cluster_tree import ClusterTree, Forest, cut_tree
from segmode.engine._clustering import Clustering
from segmode.engine._density_tree import DensityTree
from segmode.engine._excess import MOST_CLUSTERS
from segmode.engine._hierarchy import Hierarchy
from segmode.engine._hmac import singletons
from segmode.engine._neighborhood import (
    Neighborhood,
    least_size,
    varying_columns,
    without_far_points,
)
from segmode.engine._passes import Landscape, absorb_strays, landscapes
from segmode.engine._valleys import deepest_valley

_TOLERANCE = 1e-4
_LEVELS = 32
# In standard errors. Of samples from one Gaussian, about one in twenty passes either.
_GAP = 3.5
_VALLEY = 4.2
_ADVICE = "standardize columns that have different units, or reduce many columns to a few with PCA"


@dataclass(frozen=True, eq=False)
class Sample:
    """Weighted points, and the kernels that stand for them."""

    points: Floats
    weights: Floats
    owners: Ints  # each point's kernel
    kernels: Clustering  # at bandwidth zero
    size: float  # how many independent observations the points are worth

    @classmethod
    def of(cls, data: Floats, weights: Floats, centers: int | None) -> "Sample":
        """Far strays lose their weight, so that they change nothing."""
        weights = without_far_points(data, weights)
        kernels = singletons(data, weights, centers, _TOLERANCE)
        return cls(data, weights, kernels.labels, kernels, sample_size(weights))

    @classmethod
    def of_stream(
        cls, earlier: Clustering | None, batch: Floats, weights: Floats, centers: int
    ) -> "Sample":
        """The `earlier` kernels and a `batch`, quantized together. The results' rows are the batch's alone."""
        points = batch if earlier is None else np.concatenate([earlier.points, batch])
        weights = weights if earlier is None else np.append(earlier.weights, weights)
        pooled = singletons(points, weights, centers, _TOLERANCE)
        kernels = replace(
            pooled, origin=pooled.origin._replace(data=batch, rows=pooled.labels[-len(batch) :])
        )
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
        return self._first_single(hierarchy).bandwidth

    def cluster_tree(self, n_clusters: int | None) -> ClusterTree:
        """The tree of the nearest-neighbour density, cut where the runt excess mass is largest."""
        tree = self._cut(n_clusters or self._tree.best_count())
        if n_clusters is not None and tree.n_clusters < n_clusters:
            notify(
                f"the data have only {tree.n_clusters} distinct points; ask for no more clusters than that"
            )
        elif tree.n_clusters > 1 and not self._stands(tree.labels[self._leaders], n_clusters):
            return self._cut(1)
        return tree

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
        if self._tree.gaps().max(initial=0) > _GAP:
            return True
        counts = self.weights * (self.size / self.weights.sum())
        if deepest_valley(self.points, counts, labels[self.owners]) > _VALLEY:
            return True
        if n_clusters is not None:
            notify(
                f"no clear valley parts these {n_clusters} clusters, so they may be arbitrary; {_ADVICE}"
            )
        elif np.count_nonzero(varying_columns(self.points)) > 3:
            notify(f"no clusters stand out, so all rows are one; ask for a count, or {_ADVICE}")
        return n_clusters is not None

    def _count(self, found: list[Landscape]) -> int:
        """The hierarchy's excess mass favours large clusters; the nearest neighbours see the small ones."""
        if not found:
            return 1
        scores = np.array([landscape.scores(MOST_CLUSTERS) for landscape in found])
        count = max(int(scores.max(axis=0).argmax()) + 2, self._tree.best_count())
        return min(count, max(landscape.n_clusters for landscape in found))

    def _cut(self, count: int) -> ClusterTree:
        """Points that are no node of the tree hang on to theirs by edges of no length."""
        near, splits = self._tree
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
