"""One level's clusters as a tree of the passes between them: merging by separability, for every count at once."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from segmode._arrays import Floats
from segmode.engine._modal.clustering import Clustering, regroup
from segmode.engine._modal.mem import log_kernel_sums
from segmode.engine._ridgelines.ridgeline import weakest_links
from segmode.engine._runts.disjoint_set import components, join
from segmode.engine._runts.excess import MOST_CLUSTERS, Splits

_GRID = 11
_TOLERANCE = 1e-3


class Landscape(NamedTuple):
    """A level without its strays, and the passes that join what is left."""

    clustering: Clustering
    splits: Splits
    coverage: float  # the share of the weight that was no stray

    @property
    def n_clusters(self) -> int:
        return self.clustering.n_clusters

    def scores(self, most: int) -> Floats:
        """For 2 to `most` clusters, how far their weakest split stands out from the next, for each split made."""
        return np.asarray(-np.diff(self.splits.falling(most)) * np.arange(1, most) * self.coverage)

    def merged(self, n_clusters: int) -> Clustering:
        """Each merged cluster keeps its highest mode."""
        level = self.clustering
        groups = components(
            level.n_clusters, np.delete(self.splits.edges, self.splits.cuts(n_clusters), axis=0)
        )
        order = np.lexsort((-level.hills.heights, groups))
        return regroup(level, order[groups[order].searchsorted(groups)], level.modes)


def landscapes(levels: Iterable[Clustering], least: float, most: int = 0) -> list[Landscape]:
    """Of the `levels` at which clusters of `least` weight hold half of it all, and are not many more than `most`."""
    found = []
    for level in levels:
        real = level.sizes[level.sizes >= least]
        coverage = float(real.sum() / level.sizes.sum())
        if coverage >= 0.5 and len(real) <= 2 * max(MOST_CLUSTERS, most):
            clustering = absorb_strays(level, len(real))
            # Strays add no excess mass, or a level would gain by giving them to the wrong cluster.
            sizes = np.bincount(
                clustering.point_labels, level.weights * (level.point_labels < len(real))
            )
            found.append(
                Landscape(clustering, _splits(clustering, sizes.astype(np.float64)), coverage)
            )
    return found


def absorb_strays(level: Clustering, count: int) -> Clustering:
    """Each cluster after the first `count` joins the one of those whose density is highest at its mode."""
    groups = np.arange(level.n_clusters)
    if count < len(groups):
        density = level.density._replace(bounds=level.density.bounds[: count + 1])
        groups[count:] = log_kernel_sums(density, level.modes[count:]).argmax(axis=1)
    return regroup(level, groups, level.modes)


def _splits(clustering: Clustering, sizes: Floats) -> Splits:
    """Borůvka's algorithm, with ridgelines for edges."""
    hills = clustering.hills._replace(tolerance=_TOLERANCE)
    clusters = np.arange(clustering.n_clusters)
    groups = clusters.copy()
    edges = np.empty((0, 2), np.int64)
    depths = np.empty(0)
    while groups.any():
        targets, dips = weakest_links(hills, clusters, groups[:, None] != groups, math.inf, _GRID)
        links = np.column_stack([clusters, targets])
        edges = np.concatenate([edges, links])
        depths = np.append(depths, dips - hills.heights)
        order = np.lexsort((dips, groups))
        join(groups, links[order[np.unique(groups[order], return_index=True)[1]]])
    return Splits.of(edges, depths, sizes, -hills.heights)
