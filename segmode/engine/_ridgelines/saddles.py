"""The spanning tree of one level's clusters, whose edges are the saddle points between them.

Cutting the tree merges the clusters down to any count without tracing the ridgelines again.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats
from segmode.engine._modal.clustering import Clustering, regroup
from segmode.engine._modal.mem import log_kernel_sums
from segmode.engine._ridgelines.ridgeline import weakest_links
from segmode.engine._runts.disjoint_set import components, join
from segmode.engine._runts.excess import MAX_CLUSTERS, Splits


@dataclass(frozen=True)
class _Tuning:
    """Values whose comments give no origin are heuristics, with no recorded derivation."""

    grid: int = 11  # values of alpha on each ridgeline; coarser than the public default, for speed
    tolerance: float = 1e-3  # the step at which Ridgeline EM stops, in bandwidths
    min_coverage: float = 0.5  # the share of a level's weight that its large clusters must hold


_TUNING = _Tuning()


class SaddleTree(NamedTuple):
    """A level whose small clusters have been absorbed, and the tree that joins the others."""

    clustering: Clustering
    splits: Splits
    coverage: float  # the share of the weight that was in large clusters before the merging

    @property
    def n_clusters(self) -> int:
        return self.clustering.n_clusters

    def scores(self, most: int) -> Floats:
        """Score each count from 2 to `most` by the drop in excess mass after its last split.

        The drop is multiplied by the number of splits and by the coverage.
        """
        return np.asarray(
            -np.diff(self.splits.largest_excesses(most)) * np.arange(1, most) * self.coverage
        )

    def merged(self, n_clusters: int) -> Clustering:
        """Merge down to `n_clusters`. Each merged cluster keeps its highest mode."""
        level = self.clustering
        groups = components(
            level.n_clusters, np.delete(self.splits.edges, self.splits.cuts(n_clusters), axis=0)
        )
        order = np.lexsort((-level.cluster_densities.heights, groups))
        return regroup(level, order[groups[order].searchsorted(groups)], level.modes)


def saddle_trees(levels: Iterable[Clustering], least: float, most: int = 0) -> list[SaddleTree]:
    """Build the tree of each level that is a candidate for the final clustering.

    A cluster is large if it weighs at least `least`. A level is a candidate if its large clusters
    hold enough of the weight, and number at most twice the greater of `most` and `MAX_CLUSTERS`.
    """
    found = []
    for level in levels:
        real = level.sizes[level.sizes >= least]
        coverage = float(real.sum() / level.sizes.sum())
        if coverage >= _TUNING.min_coverage and len(real) <= 2 * max(MAX_CLUSTERS, most):
            clustering = absorb_small_clusters(level, len(real))
            # Absorbed points add no excess mass. Otherwise a level would score higher for giving
            # them to the wrong cluster.
            sizes = np.bincount(
                clustering.point_labels, level.weights * (level.point_labels < len(real))
            )
            found.append(
                SaddleTree(clustering, _splits(clustering, sizes.astype(np.float64)), coverage)
            )
    return found


def absorb_small_clusters(level: Clustering, count: int) -> Clustering:
    """Keep the `count` heaviest clusters. Each other joins the one that is densest at its mode."""
    groups = np.arange(level.n_clusters)
    if count < len(groups):
        density = level.density._replace(bounds=level.density.bounds[: count + 1])
        groups[count:] = log_kernel_sums(density, level.modes[count:]).argmax(axis=1)
    return regroup(level, groups, level.modes)


def _splits(clustering: Clustering, sizes: Floats) -> Splits:
    """Borůvka's algorithm, with ridgelines for edges."""
    densities = clustering.cluster_densities._replace(tolerance=_TUNING.tolerance)
    clusters = np.arange(clustering.n_clusters)
    groups = clusters.copy()
    edges = np.empty((0, 2), np.int64)
    depths = np.empty(0)
    while groups.any():
        targets, dips = weakest_links(
            densities, clusters, groups[:, None] != groups, math.inf, _TUNING.grid
        )
        links = np.column_stack([clusters, targets])
        edges = np.concatenate([edges, links])
        depths = np.append(depths, dips - densities.heights)
        order = np.lexsort((dips, groups))
        join(groups, links[order[np.unique(groups[order], return_index=True)[1]]])
    return Splits.of(edges, depths, sizes, -densities.heights)
