"""Hierarchies."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from segmode.engine import ClusterTree, Hierarchy
from segmode.plots._style import LINE, axes, cluster_colors


def dendrogram(hierarchy: Hierarchy, *, colors: ArrayLike | None = None, ax: Axes | None = None) -> Axes:
    """The first level's clusters, as dots by size, and the bandwidths at which they merge.

    `colors` gives each leaf a colour; an image's hierarchy brings its own.
    """
    ax, levels = axes(ax), hierarchy.levels
    members = np.unique(levels[0].point_labels, return_index=True)[1]
    paths = np.stack([level.point_labels[members] for level in levels])
    places = leaf_places = np.lexsort(paths).argsort().astype(np.float64)
    lines = []
    for below, above, groups in zip(levels, levels[1:], paths[1:], strict=False):
        low, high = below.bandwidth, above.bandwidth
        moved = (np.bincount(groups, leaf_places) / np.bincount(groups))[groups]
        lines += [[(old, low), (old, high), (new, high)] for old, new in np.unique(np.c_[places, moved], axis=0)]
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


def cluster_tree(tree: ClusterTree, *, ax: Axes | None = None) -> Axes:
    """The pruned tree, root at the top. Splits show node number and runt size; leaves, their size."""
    ax, count = axes(ax), tree.n_clusters
    nodes = count + len(tree.children)
    depths, order = np.zeros(nodes), []
    waiting = np.setdiff1d(np.arange(nodes), tree.children).tolist()
    while waiting:
        if (node := waiting.pop()) < count:
            order.append(node)
        else:
            depths[tree.children[node - count]] = depths[node] + 1
            waiting += tree.children[node - count].tolist()
    places = np.append(np.argsort(order), np.zeros(nodes - count))
    box = {"facecolor": "white", "edgecolor": LINE, "boxstyle": "round"}
    for node, (pair, runt) in enumerate(zip(tree.children, tree.runt_sizes, strict=True), count):
        places[node], depth = places[pair].mean(), depths[node]
        ax.plot(places[pair].repeat(2), [depth + 1, depth, depth, depth + 1], color=LINE, linewidth=1)
        ax.text(places[node], depth, f"{node}: {runt:g}", ha="center", va="center", size="small", bbox=box)
    ax.scatter(places[:count], depths[:count], 120, cluster_colors(np.arange(count)), zorder=3)
    ax.set_xticks(places[:count], [f"{label}\n({size:g})" for label, size in enumerate(tree.sizes)])
    ax.set(xlabel="cluster (size)", yticks=[], ylim=(depths.max() + 0.5, -0.5))
    return ax
