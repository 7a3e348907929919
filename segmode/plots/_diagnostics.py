"""Plots that help to judge whether clusters are real."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from segmode import engine
from segmode.engine import Clustering, ClusterTree, Ridgeline, SpanningTree
from segmode.engine.core import WithModes, as_mode_clusters
from segmode.errors import InputError
from segmode.plots._inputs import Fitted, final_step, result_of
from segmode.plots._style import LINE, axes, cluster_colors


def ridgeline_profile(
    ridgeline: Ridgeline | WithModes, *, between: tuple[int, int] = (0, 1), ax: Axes | None = None
) -> Axes:
    """The density along a ridgeline, relative to its highest value. A deep dip means well-separated clusters.

    Given a result with modes instead, it draws the ridgeline `between` two of its clusters.
    """
    if not isinstance(ridgeline, Ridgeline):
        clustering = result_of(ridgeline, Clustering)
        _require_two(clustering.n_clusters, "ridgeline")
        ridgeline = engine.ridgeline(clustering, *between)
    ax = axes(ax)
    heights = np.exp(ridgeline.log_density - ridgeline.log_density.max())
    ax.plot(ridgeline.alphas, heights, label=f"separability {ridgeline.separability:.2f}")
    ax.set(xlabel="alpha", ylabel="relative density", ylim=(0, 1.05))
    ax.legend()
    return ax


def rootogram(tree: SpanningTree | Fitted, *, bins: int = 40, ax: Axes | None = None) -> Axes:
    """The square roots of a histogram of runt sizes. Each bar far to the right suggests another mode."""
    tree = result_of(tree, SpanningTree)
    ax = axes(ax)
    counts, edges = np.histogram(tree.runt_sizes, bins)
    ax.stairs(np.sqrt(counts), edges, fill=True)
    ax.set(xlabel="runt size", ylabel="√count")
    return ax


def split_diagnostic(
    tree: ClusterTree | Fitted, node: int | None = None, *, bins: int = 30, ax: Axes | None = None
) -> Axes:
    """A rootogram of the Fisher projection of a split, by default the root."""
    tree = result_of(tree, ClusterTree)
    _require_two(tree.n_clusters, "split")
    node = tree.n_clusters + len(tree.children) - 1 if node is None else node
    sides = tree.fisher_projection(node)
    daughters = tree.children[node - tree.n_clusters].tolist()
    ax = axes(ax)
    edges = np.histogram_bin_edges(np.concatenate(sides), bins)
    counts = [
        np.histogram(side, edges, weights=tree.forest.weights[tree.members(d)])[0]
        for side, d in zip(sides, daughters, strict=True)
    ]
    for side, daughter in enumerate(daughters):
        ax.stairs(
            np.sqrt(counts[side]),
            edges,
            fill=True,
            alpha=0.6,
            color=cluster_colors(side),
            label=f"node {daughter}",
        )
    ax.stairs(np.sqrt(counts[0] + counts[1]), edges, color=LINE)
    ax.set(xlabel="Fisher direction", ylabel="√count")
    ax.legend()
    return ax


def size_plot(clusters: WithModes, *, most: int = 30, ax: Axes | None = None) -> Axes:
    """The SC plot: the `most` largest clusters before denoising. The threshold should lie in a gap."""
    clusters = as_mode_clusters(final_step(clusters))
    ax = axes(ax)
    sizes = clusters.raw_sizes[:most]
    ax.plot(np.arange(1, len(sizes) + 1), sizes, "o-")
    ax.axhline(
        clusters.min_cluster_size,
        color=LINE,
        linestyle="--",
        label=f"threshold {clusters.min_cluster_size:.3g}",
    )
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlabel="rank", ylabel="cluster size")
    ax.legend()
    return ax


def _require_two(n_clusters: int, subject: str) -> None:
    if n_clusters < 2:
        raise InputError(f"there is one cluster, so no {subject} to draw; ask for two or more")
