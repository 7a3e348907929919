"""Merging by separability and by coverage rate (Li, Ray and Lindsay, section 4.2).

While merging, `roots[i]` is the cluster that has absorbed cluster i, or i itself. The clusters that
share a root form a group. A dip is -log(1 - separability).
"""

import math
from dataclasses import replace

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode._checks import fraction, whole
from segmode._runtime.kernels import kernel
from segmode.engine._modal.clustering import Clustering, WithModes, regroup
from segmode.engine._results import expect
from segmode.engine._ridgelines.cluster_densities import ClusterDensities, Members
from segmode.engine._ridgelines.ridgeline import GRID, weakest_links
from segmode.engine._validate import check_square

_TIED = 1e-9  # log significances this close are equal but for rounding


def merge(
    clustering: WithModes,
    *,
    separability: float = 0.5,
    coverage: float = 0.95,
    min_clusters: int = 1,
    keep_outliers: bool = False,
) -> Clustering:
    """Merge weakly separated clusters (stage I), and then small outlying ones (stage II).

    The least separated clusters are merged first. A merged cluster keeps the mode of the one that
    absorbed the others.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.
    separability : float, default=0.5
        Stage I joins a cluster to the one that it is least separated from, if their separability is
        below this and the other is more significant. 0 skips the stage.
    coverage : float, default=0.95
        Stage II joins the smallest clusters, up to ``1 - coverage`` of the total weight, to the
        rest. 1 skips the stage.
    min_clusters : int, default=1
        Merging stops at this many clusters.
    keep_outliers : bool, default=False
        Whether stage II only lists the small clusters, in the result's `outliers`.

    Returns
    -------
    Clustering
        The merged clusters.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 4.2.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.0], [0.0], [2.8], [2.8], [20.0]]
    >>> clustering = engine.mac(points, 1.0)
    >>> clustering.sizes, engine.merge(clustering).sizes
    (array([3., 2., 1.]), array([5., 1.]))
    """
    clustering = expect(clustering, Clustering)
    threshold = fraction("separability", separability)
    rate = fraction("coverage", coverage)
    least = whole("min_clusters", min_clusters)
    roots = np.arange(clustering.n_clusters)
    if threshold > 0 and len(roots) > least:
        roots = merge_inseparable(clustering.cluster_densities, threshold, least)
    if keep_outliers:
        merged = regroup(clustering, roots, clustering.modes)
        small = _outliers(_members(merged), np.arange(merged.n_clusters), rate, least)
        return replace(merged, outliers=tuple(sorted(small.tolist())))
    # The per-cluster densities are costly, so they are computed only if there are outliers.
    if len(_outliers(_members(clustering), roots, rate, least)):
        roots = merge_outliers(
            clustering.cluster_densities, _members(clustering), roots, rate, least
        )
    return regroup(clustering, roots, clustering.modes)


def directional_linkage(clustering: WithModes, n_clusters: int) -> Clustering:
    """Merge down to a given number of clusters by directional single linkage.

    Every cluster is linked to the more significant one that it is least separated from, and the
    least separated pairs are merged first. Of equally significant clusters, the one with the lower
    label counts as more significant.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.
    n_clusters : int
        The number of clusters to leave.

    Returns
    -------
    Clustering
        The merged clusters.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 4.2.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0.0], [0.0], [0.0], [2.8], [2.8], [20.0]]
    >>> clustering = engine.mac(points, 1.0)
    >>> engine.directional_linkage(clustering, 2).labels
    array([0, 0, 0, 0, 0, 1])
    """
    clustering = expect(clustering, Clustering)
    clusters = np.arange(clustering.n_clusters)
    merges_left = len(clusters) - whole("n_clusters", n_clusters, 1, len(clusters))
    if merges_left == 0:
        return clustering
    check_square(len(clusters), "linkage", copies=1)
    ranks = np.argsort(
        -np.round(clustering.cluster_densities.heights / _TIED), kind="stable"
    ).argsort()
    targets, dips = weakest_links(
        clustering.cluster_densities, clusters, ranks < ranks[:, None], math.inf
    )
    links = dips.argsort(kind="stable")[:merges_left]
    roots = _linked(clusters, links, targets[links], dips[links], dips[:0], 1)
    return regroup(clustering, roots, clustering.modes)


def merge_inseparable(
    densities: ClusterDensities, separability: float, min_clusters: int, grid: int = GRID
) -> Ints:
    """Stage I: each cluster's root after cliques are formed and linked."""
    clusters = np.arange(len(densities.peaks))
    if separability == 0 or len(clusters) <= min_clusters:
        return clusters
    check_square(len(clusters), "merging", copies=2)
    ceiling = -math.log1p(-separability) if separability < 1 else math.inf
    cliques = _cliques(densities, ceiling, min_clusters)
    targets, dips = weakest_links(densities, clusters, cliques[:, None] != cliques, ceiling, grid)
    return _linked(cliques, clusters, targets, dips, densities.heights, min_clusters)


def merge_outliers(
    densities: ClusterDensities,
    members: Members,
    roots: Ints,
    coverage: float,
    min_clusters: int,
    grid: int = GRID,
) -> Ints:
    """Stage II: each cluster's root after the smallest groups have joined others."""
    while len(small := _outliers(members, roots, coverage, min_clusters)):
        is_small = np.zeros(len(roots), np.bool_)
        is_small[small] = True
        is_source = is_small[roots]
        sources = is_source.nonzero()[0]
        targets, dips = weakest_links(densities, sources, ~is_source[None], math.inf, grid)
        roots = _linked(roots, sources, targets, dips, dips[:0], 1)
    return roots


def _members(clustering: Clustering) -> Members:
    return Members(
        clustering.point_labels, clustering.sizes, np.zeros(clustering.n_clusters, np.bool_)
    )


def _outliers(members: Members, roots: Ints, coverage: float, min_clusters: int) -> Ints:
    """The roots of the smallest groups, which together weigh at most 1 - `coverage` of the whole."""
    sizes = np.zeros(len(roots))
    appearance = np.empty(len(roots), np.int64)
    _measure_groups(members, roots, sizes, appearance)
    # Equal sizes go in order of first appearance, which is what gives the paper's glass figures.
    order = np.lexsort((appearance, sizes))
    return order[: _keep_smallest(order, sizes, members.spared, coverage, min_clusters)]


@kernel
def _measure_groups(members: Members, roots: Ints, sizes: Floats, appearance: Ints) -> None:
    for cluster in range(len(roots)):
        sizes[roots[cluster]] += members.sizes[cluster]
        appearance[cluster] = len(members.labels)
    for i in range(len(members.labels) - 1, -1, -1):
        appearance[roots[members.labels[i]]] = i


@kernel
def _keep_smallest(
    order: Ints, sizes: Floats, spared: Flags, coverage: float, min_clusters: int
) -> int:
    """Move the outliers to the front of `order`, which rises by size; return how many there are."""
    whole_size = 0.0
    merges_left = -min_clusters
    for size in sizes:
        whole_size += size
        merges_left += size > 0
    count = 0
    total = 0.0
    for root in order:
        if sizes[root] > 0 and not spared[root]:
            total += sizes[root]
            # The slack keeps exactly 5% an outlier at coverage 0.95, however 1 - 0.95 rounds.
            if count < merges_left and total <= (1 - coverage) * whole_size * (1 + 1e-12):
                order[count] = root
                count += 1
    return count


def _linked(
    roots: Ints, sources: Ints, targets: Ints, dips: Floats, heights: Floats, min_clusters: int
) -> Ints:
    """Merge each group along its link with the smallest dip, and return the new roots.

    The smallest dips go first. If `heights` is not empty, a link must lead to a higher peak.
    """
    parents = roots.copy()
    _link(
        roots,
        np.lexsort((targets, dips)),
        sources,
        targets,
        heights,
        min_clusters,
        np.zeros(len(roots), np.bool_),
        parents,
    )
    return parents


@kernel
def _link(
    roots: Ints,
    order: Ints,
    sources: Ints,
    targets: Ints,
    heights: Floats,
    min_clusters: int,
    has_tried: Flags,
    parents: Ints,
) -> None:
    merges_left = -min_clusters
    for cluster in range(len(roots)):
        merges_left += roots[cluster] == cluster
    for link in order:
        source = sources[link]
        target = targets[link]
        is_allowed = target >= 0 and (
            len(heights) == 0 or heights[target] > heights[source] + _TIED
        )
        if is_allowed and merges_left > 0 and not has_tried[roots[source]]:
            parents[roots[source]] = roots[target]
            merges_left -= 1
        has_tried[roots[source]] = True
    for cluster in range(len(parents)):
        while parents[parents[cluster]] != parents[cluster]:
            parents[cluster] = parents[parents[cluster]]


@kernel
def _has_ties(heights: Floats) -> bool:
    for i in range(len(heights)):
        for j in range(i):
            if abs(heights[i] - heights[j]) <= _TIED:
                return True
    return False


def _cliques(densities: ClusterDensities, ceiling: float, min_clusters: int) -> Ints:
    """Each cluster's clique, named by its first member: chains of tied, weakly separated clusters."""
    heights = densities.heights
    cliques = clusters = np.arange(len(heights))
    if not _has_ties(heights):
        return cliques
    tied = np.abs(heights[:, None] - heights) <= _TIED
    merges_left = len(clusters) - min_clusters
    # Each round joins every clique to its weakest tied neighbour, so their number at least halves.
    while merges_left and (allowed := tied & (cliques[:, None] != cliques)).any():
        sources = np.flatnonzero(allowed.any(axis=1))
        targets, _ = weakest_links(densities, sources, allowed[sources], ceiling)
        if (targets < 0).all():
            break
        for source, target in zip(sources[targets >= 0], targets[targets >= 0], strict=True):
            low, high = sorted((cliques[source], cliques[target]))
            if low != high and merges_left:
                cliques = np.where(cliques == high, low, cliques)
                merges_left -= 1
    return cliques
