"""Plots of hierarchies and cluster trees."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import between
from segmode.engine import ClusterTree, Hierarchy
from segmode.plots._inputs import Fitted, result_of
from segmode.plots._style import LINE, axes, cluster_colors


def dendrogram(
    hierarchy: Hierarchy | Fitted, *, colors: ArrayLike | None = None, ax: Axes | None = None
) -> Axes:
    """Plot the first level's clusters, and the bandwidths at which they merge.

    Each leaf is a dot whose area grows with the cluster's weight.

    Parameters
    ----------
    hierarchy : Hierarchy or estimator
        A result of `segmode.engine.hmac`, a fitted `HMAC`, or a Pipeline that ends in one.
    colors : array-like, optional
        A Matplotlib colour for each leaf. By default, the leaves of an image's hierarchy have their
        own colours, and others have those of `clusters`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 3.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.dendrogram(engine.hmac(petals, [0.1, 0.2, 0.5, 2.0]))
    """
    hierarchy = result_of(hierarchy, Hierarchy)
    ax = axes(ax)
    levels = hierarchy.levels
    members = np.unique(levels[0].point_labels, return_index=True)[1]
    paths = np.stack([level.point_labels[members] for level in levels])
    places = leaf_places = np.lexsort(paths).argsort().astype(np.float64)
    lines = []
    for below, above, groups in zip(levels, levels[1:], paths[1:], strict=False):
        low = below.bandwidth
        high = above.bandwidth
        moved = (np.bincount(groups, leaf_places) / np.bincount(groups))[groups]
        lines += [
            [(old, low), (old, high), (new, high)]
            for old, new in np.unique(np.c_[places, moved], axis=0)
        ]
        places = moved
    ax.add_collection(LineCollection(lines, colors=LINE, linewidths=1))
    if colors is None:
        colors = getattr(hierarchy, "leaf_colors", cluster_colors(np.arange(len(members))))
    areas = 20 + 300 * np.sqrt(levels[0].sizes / levels[0].sizes.sum())
    ax.scatter(
        leaf_places,
        np.full(len(members), levels[0].bandwidth),
        areas,
        colors,
        edgecolors=LINE,
        linewidths=0.5,
        zorder=3,
    )
    ax.set(xticks=[], xlabel="clusters of the first level", ylabel="bandwidth")
    return ax


def summarized_dendrogram(
    hierarchy: Hierarchy | Fitted, *, share: float = 0.03, ax: Axes | None = None
) -> Axes:
    """Plot only the large clusters of a hierarchy, with their sizes.

    The column on the right gives the weight that these clusters leave uncovered at each level.

    Parameters
    ----------
    hierarchy : Hierarchy or estimator
        A result of `segmode.engine.hmac`, a fitted `HMAC`, or a Pipeline that ends in one.
    share : float, default=0.03
        Show the clusters that hold at least this fraction of the data, from 0.001 to 1.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 6.2.3.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.summarized_dendrogram(engine.hmac(petals, [0.1, 0.2, 0.5, 2.0]))
    """
    levels = result_of(hierarchy, Hierarchy).distinct_levels
    least = between("share", share, 1e-3, 1) * levels[0].sizes.sum()
    levels = tuple(level for level in levels if level.sizes[0] >= least) or levels[-1:]
    counts = [int((level.sizes >= least).sum()) for level in levels]
    members = [
        np.unique(level.point_labels, return_index=True)[1][:k]
        for level, k in zip(levels, counts, strict=True)
    ]
    parents = [above.point_labels[own] for above, own in zip(levels[1:], members, strict=False)]
    places = _branch_places(parents, counts)
    ax = axes(ax)
    box = {"facecolor": "white", "edgecolor": LINE, "boxstyle": "round,pad=0.15", "linewidth": 0.6}
    right = max(row.max(initial=0) for row in places) + 1
    for row, (level, own) in enumerate(zip(levels, places, strict=True)):
        for cluster, place in enumerate(own):
            ax.text(
                place,
                row,
                f"{level.sizes[cluster]:.6g}",
                ha="center",
                va="center",
                size="x-small",
                bbox=box,
            )
            if row < len(parents):
                ax.plot(
                    [place, places[row + 1][parents[row][cluster]]],
                    [row, row + 1],
                    color=LINE,
                    linewidth=1,
                )
        ax.text(
            right,
            row,
            f"{level.sizes[len(own) :].sum():.6g}",
            ha="center",
            va="center",
            size="x-small",
        )
    ax.set_xticks([right], ["uncovered"])
    ax.set_yticks(range(len(levels)), [f"{level.bandwidth:.3g}" for level in levels])
    ax.set(ylabel="bandwidth", xlim=(-0.6, right + 0.6), ylim=(-0.7, len(levels) - 0.3))
    return ax


def _branch_places(parents: list[Ints], counts: list[int]) -> list[Floats]:
    """Each branch starts in a column of its own, and a merged cluster lies midway above its columns."""
    widths = [np.ones(counts[0])]
    for own, count in zip(parents, counts[1:], strict=True):
        widths.append(np.maximum(np.bincount(own, widths[-1], count), 1))
    lefts = [widths[-1].cumsum() - widths[-1]]
    for own, width in zip(parents[::-1], widths[-2::-1], strict=True):
        is_earlier_sibling = np.tril(own[:, None] == own, -1)
        lefts.insert(0, lefts[0][own] + is_earlier_sibling @ width)
    return [left + (width - 1) / 2 for left, width in zip(lefts, widths, strict=True)]


def cluster_tree(tree: ClusterTree | Fitted, *, ax: Axes | None = None) -> Axes:
    """Plot a pruned tree, with the root at the top.

    Each split shows its node number and runt size, and each leaf shows its label and weight.

    Parameters
    ----------
    tree : ClusterTree or estimator
        A pruned tree, a fitted `RuntPruning`, or a Pipeline that ends in one.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, section 3.2.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.cluster_tree(engine.spanning_tree(petals).prune(n_clusters=3))
    """
    tree = result_of(tree, ClusterTree)
    ax = axes(ax)
    count = tree.n_clusters
    nodes = count + len(tree.children)
    depths = np.zeros(nodes)
    order = []
    stack = np.setdiff1d(np.arange(nodes), tree.children).tolist()
    while stack:
        if (node := stack.pop()) < count:
            order.append(node)
        else:
            depths[tree.children[node - count]] = depths[node] + 1
            stack += tree.children[node - count].tolist()
    places = np.append(np.argsort(order), np.zeros(nodes - count))
    box = {"facecolor": "white", "edgecolor": LINE, "boxstyle": "round"}
    for node, (pair, runt) in enumerate(zip(tree.children, tree.runt_sizes, strict=True), count):
        places[node] = places[pair].mean()
        depth = depths[node]
        ax.plot(
            places[pair].repeat(2), [depth + 1, depth, depth, depth + 1], color=LINE, linewidth=1
        )
        ax.text(
            places[node],
            depth,
            f"{node}: {runt:g}",
            ha="center",
            va="center",
            size="small",
            bbox=box,
        )
    ax.scatter(places[:count], depths[:count], 120, cluster_colors(np.arange(count)), zorder=3)
    ax.set_xticks(places[:count], [f"{label}\n({size:g})" for label, size in enumerate(tree.sizes)])
    ax.set(xlabel="cluster (size)", yticks=[], ylim=(depths.max() + 0.5, -0.5))
    return ax
