"""Merging by separability and by coverage rate (Li, Ray and Lindsay, section 4.2).

While merging, `heads[i]` is the cluster that has absorbed cluster i, or i itself.
"""

import math
from dataclasses import replace

import numpy as np

from segmode._arrays import Flags, Ints
from segmode._checks import fraction, whole
from segmode.engine._clustering import Clustering, regroup
from segmode.engine._ridgeline import GRID, weakest_links
from segmode.engine._validate import check_square

_TIED = 1e-9  # log significances this close are equal but for rounding


def merge(
    clustering: Clustering,
    *,
    separability: float = 0.5,
    coverage: float = 0.95,
    min_clusters: int = 1,
    keep_outliers: bool = False,
) -> Clustering:
    """Merge weakly separated clusters (stage I), then outlying small ones (stage II).

    Stage I joins a cluster to the one that it is least separated from, if that separability is
    below `separability` and the other is more significant. Stage II joins the smallest clusters,
    up to 1 - `coverage` of the weight, to the rest; `keep_outliers` only lists them in the result's
    `outliers`. `separability=0` and `coverage=1` switch a stage off. Merging goes weakest first and
    stops at `min_clusters`. A merged cluster keeps the mode of the one that absorbed the others.
    """
    threshold, rate = fraction("separability", separability), fraction("coverage", coverage)
    least = whole("min_clusters", min_clusters)
    heads = merge_inseparable(clustering, threshold, least)
    none_spared = np.zeros(len(heads), np.bool_)
    if not keep_outliers:
        return regroup(clustering, merge_outliers(clustering, heads, rate, least, none_spared), clustering.modes)
    merged = regroup(clustering, heads, clustering.modes)
    small = _outliers(merged, np.arange(merged.n_clusters), rate, least, none_spared)
    return replace(merged, outliers=tuple(sorted(small.tolist())))


def directional_linkage(clustering: Clustering, n_clusters: int) -> Clustering:
    """Merge down to `n_clusters` by directional single linkage.

    Every cluster is linked to the more significant one that it is least separated from, and links
    are made weakest first. Of equally significant clusters, the lower label counts as the greater.
    """
    clusters = np.arange(clustering.n_clusters)
    spare = len(clusters) - whole("n_clusters", n_clusters, 1, len(clusters))
    if spare == 0:
        return clustering
    check_square(len(clusters), "linkage", copies=1)
    ranks = np.argsort(-np.round(clustering._tops[1] / _TIED), kind="stable").argsort()
    targets, dips = weakest_links(clustering, clusters, ranks < ranks[:, None], math.inf)
    links = dips.argsort(kind="stable")[:spare]
    clusters[links] = targets[links]
    return regroup(clustering, _roots(clusters), clustering.modes)


def merge_inseparable(clustering: Clustering, separability: float, min_clusters: int, grid: int = GRID) -> Ints:
    """Stage I: the heads after cliques are formed and linked."""
    clusters = np.arange(clustering.n_clusters)
    if separability == 0 or len(clusters) <= min_clusters:
        return clusters
    check_square(len(clusters), "merging", copies=2)
    ceiling = -math.log1p(-separability) if separability < 1 else math.inf
    heights = clustering._tops[1]
    cliques = _cliques(clustering, ceiling, min_clusters)
    targets, dips = weakest_links(clustering, clusters, cliques[:, None] != cliques, ceiling, grid)
    spare = np.count_nonzero(cliques == clusters) - min_clusters
    links = _weakest_of_each(cliques, clusters, np.lexsort((targets, dips)))
    links = links[(targets[links] >= 0) & (heights[targets[links]] > heights[links] + _TIED)][:spare]
    parents = cliques.copy()
    parents[cliques[links]] = cliques[targets[links]]
    return _roots(parents)


def merge_outliers(
    clustering: Clustering, heads: Ints, coverage: float, min_clusters: int, spared: Flags, grid: int = GRID
) -> Ints:
    """Stage II: the heads after the smallest groups have joined others, but for `spared` heads."""
    clusters = np.arange(len(heads))
    while len(small := _outliers(clustering, heads, coverage, min_clusters, spared)):
        is_small = np.zeros(len(heads), np.bool_)
        is_small[small] = True
        sources = np.flatnonzero(is_small[heads])
        targets, dips = weakest_links(clustering, sources, ~is_small[heads][None], math.inf, grid)
        links = _weakest_of_each(heads, sources, np.lexsort((targets, dips)))
        parents = clusters.copy()
        parents[heads[sources[links]]] = heads[targets[links]]
        heads = parents[heads]
    return heads


def _outliers(clustering: Clustering, heads: Ints, coverage: float, min_clusters: int, spared: Flags) -> Ints:
    """The heads of the smallest groups, which together weigh at most 1 - `coverage` of the whole."""
    sizes = np.bincount(heads, clustering.sizes, len(heads))
    if (spare := int(np.count_nonzero(sizes)) - min_clusters) <= 0:
        return heads[:0]
    # Equal sizes go in order of first appearance, which is what gives the paper's glass figures.
    appearance = np.full(len(heads), len(clustering.points))
    np.minimum.at(appearance, heads[clustering.point_labels], np.arange(len(clustering.points)))
    order = np.lexsort((appearance, sizes))
    order = order[(sizes[order] > 0) & ~spared[order]]
    # The slack keeps a group of exactly 5% an outlier at coverage 0.95, whichever way 1 - 0.95 rounds.
    within = np.count_nonzero(sizes[order].cumsum() <= (1 - coverage) * sizes.sum() * (1 + 1e-12))
    return order[: min(int(within), spare)]


def _cliques(clustering: Clustering, ceiling: float, min_clusters: int) -> Ints:
    """Each cluster's clique, named by its first member: chains of tied, weakly separated clusters."""
    heights = clustering._tops[1]
    cliques = clusters = np.arange(len(heights))
    tied = np.abs(heights[:, None] - heights) <= _TIED
    spare = len(clusters) - min_clusters
    # Each round joins every clique to its weakest tied neighbour, so their number at least halves.
    while spare and (allowed := tied & (cliques[:, None] != cliques)).any():
        sources = np.flatnonzero(allowed.any(axis=1))
        targets, _ = weakest_links(clustering, sources, allowed[sources], ceiling)
        if (targets < 0).all():
            break
        for source, target in zip(sources[targets >= 0], targets[targets >= 0], strict=True):
            low, high = sorted((cliques[source], cliques[target]))
            if low != high and spare:
                cliques, spare = np.where(cliques == high, low, cliques), spare - 1
    return cliques


def _weakest_of_each(groups: Ints, sources: Ints, order: Ints) -> Ints:
    """Of the links from `sources`, ranked by `order`, the first from each group, still in order."""
    firsts = np.full(len(groups), len(order))
    np.minimum.at(firsts, groups[sources[order]], np.arange(len(order)))
    return order.take(np.sort(firsts[firsts < len(order)]))


def _roots(parents: Ints) -> Ints:
    while ((above := parents[parents]) != parents).any():
        parents = above
    return parents
