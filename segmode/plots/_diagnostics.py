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
    """Plot the density along a ridgeline, relative to its highest value.

    A deep dip means that the two clusters are well separated.

    Parameters
    ----------
    ridgeline : Ridgeline, Clustering, ModeClusters or estimator
        The ridgeline, or any result or fitted estimator with modes.
    between : pair of int, default=(0, 1)
        The two clusters to compare. It is ignored if a `Ridgeline` is given.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 4.1.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.ridgeline_profile(engine.mac(petals, 0.5), between=(0, 1))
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
    """Plot a histogram of runt sizes, with the square roots of the counts as heights.

    Each runt size that lies far to the right of the rest suggests another mode.

    Parameters
    ----------
    tree : SpanningTree or estimator
        A spanning tree, a fitted `RuntPruning`, or a Pipeline that ends in one.
    bins : int, default=40
        The number of bins.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.rootogram(engine.spanning_tree(petals))
    """
    tree = result_of(tree, SpanningTree)
    ax = axes(ax)
    counts, edges = np.histogram(tree.runt_sizes, bins)
    ax.stairs(np.sqrt(counts), edges, fill=True)
    ax.set(xlabel="runt size", ylabel="√count")
    return ax


def split_diagnostic(
    tree: ClusterTree | Fitted, node: int | None = None, *, bins: int = 30, ax: Axes | None = None
) -> Axes:
    """Plot a rootogram of the two sides of a split along Fisher's discriminant direction.

    A bimodal outline supports the split, and a unimodal one suggests pruning it.

    Parameters
    ----------
    tree : ClusterTree or estimator
        A pruned tree, a fitted `RuntPruning`, or a Pipeline that ends in one.
    node : int, optional
        The split, numbered as `cluster_tree` shows it. By default, the root.
    bins : int, default=30
        The number of bins.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Stuetzle, "Estimating the Cluster Tree of a Density by Analyzing the Minimal Spanning
       Tree of a Sample", Journal of Classification, 2003, section 5.4.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.split_diagnostic(engine.spanning_tree(petals).prune(n_clusters=3))
    """
    tree = result_of(tree, ClusterTree)
    _require_two(tree.n_clusters, "split")
    node = tree.n_clusters + len(tree.children) - 1 if node is None else node
    sides = tree.fisher_projection(node)
    children = tree.children[node - tree.n_clusters].tolist()
    ax = axes(ax)
    edges = np.histogram_bin_edges(np.concatenate(sides), bins)
    counts = [
        np.histogram(side, edges, weights=tree.forest.weights[tree.members(d)])[0]
        for side, d in zip(sides, children, strict=True)
    ]
    for side, child in enumerate(children):
        ax.stairs(
            np.sqrt(counts[side]),
            edges,
            fill=True,
            alpha=0.6,
            color=cluster_colors(side),
            label=f"node {child}",
        )
    ax.stairs(np.sqrt(counts[0] + counts[1]), edges, color=LINE)
    ax.set(xlabel="Fisher direction", ylabel="√count")
    ax.legend()
    return ax


def size_plot(clusters: WithModes, *, most: int = 30, ax: Axes | None = None) -> Axes:
    """Plot the sizes of the largest clusters before denoising (the SC plot).

    A dashed line marks the minimum cluster size, which should lie in a gap between the sizes.

    Parameters
    ----------
    clusters : ModeClusters, Clustering or estimator
        Any result with modes, a fitted `HMAC` or `ModeClustering`, or a Pipeline that ends in one.
    most : int, default=30
        The greatest number of clusters to show.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016, section 6.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.size_plot(engine.mode_clustering(petals, 0.2))
    """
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
