"""Points in a plane, coloured by cluster."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats
from segmode._checks import fraction
from segmode.engine import Clustering, ClusterTree
from segmode.engine.core import (
    Density,
    WithModes,
    as_mode_clusters,
    held,
    log_kernel_sums,
    on_boundary,
)
from segmode.errors import InputError
from segmode.plots._inputs import (
    Fitted,
    clustered_points,
    column_index,
    column_names,
    final_step,
    result_of,
    row_labels,
)
from segmode.plots._style import LINE, axes, cluster_colors, with_grey_noise

Columns = tuple[int | str, int | str]

_GRID = 90  # density samples along each axis of the contours
_MOST_PATHS = 300  # More ascent paths would hide the points.


def clusters(
    clustering: WithModes | ClusterTree | Fitted,
    *,
    columns: Columns = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """Plot the points by cluster, with the modes, over contours of the density.

    Noise is grey. Data with one column are drawn under their density curve. Runt pruning has no
    modes or contours, so only its points are drawn.

    Parameters
    ----------
    clustering : Clustering, ModeClusters, ClusterTree or estimator
        A result of the engine, any fitted estimator, or a Pipeline that ends in one.
    columns : pair of int or str, default=(0, 1)
        The two columns to draw, by position or by name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.clusters(engine.mac(petals, 0.5))
    >>> ax.get_xlabel()
    'column 0'
    """
    tree = held(final_step(clustering), ClusterTree)
    if tree is not None:
        return _tree_points(ax, clustering, tree, columns)
    level = result_of(clustering, Clustering)
    colors = cluster_colors(row_labels(clustering, level.labels))
    return _over_density(ax, clustering, colors, columns)


def ascent_paths(
    clustering: WithModes,
    starts: ArrayLike | None = None,
    *,
    columns: Columns = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """Plot the clusters, with the path of Modal EM from each starting point to its mode.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, a fitted `HMAC` or `ModeClustering`, or a Pipeline that ends in one.
    starts : array-like of shape (m, d), optional
        Where the paths begin. For an estimator or a Pipeline, these are rows such as its `predict`
        takes. By default, at most 300 evenly spaced rows of the data.
    columns : pair of int or str, default=(0, 1)
        The two columns to draw, by position or by name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 2.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.ascent_paths(engine.mac(petals, 0.5), [[2.5, 1.0], [3.5, 0.5]])
    """
    level = result_of(clustering, Clustering)
    data = level.origin.data
    if starts is None:
        step = -(-len(data) // _MOST_PATHS)
        starts, labels = data[::step], row_labels(clustering, level.labels)[::step]
    else:
        given, starts = starts, clustered_points(clustering, starts)
        labels = getattr(clustering, "predict", level.predict)(given)
    paths = engine.ascent_paths(level, starts)
    ax = clusters(clustering, columns=columns, ax=ax)
    if data.shape[1] == 1:
        lines = [np.c_[path, _heights(level, [0], path)] for path in paths]
    else:
        shown = _shown_columns(clustering, data, columns)[0]
        lines = [path[:, shown] for path in paths]
    ax.add_collection(LineCollection(lines, colors=cluster_colors(labels), linewidths=0.6))
    return ax


def soft_membership(
    clustering: WithModes,
    *,
    threshold: float = 0.4,
    columns: Columns = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """Plot the points with the clusters' colours mixed by posterior probability.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, a fitted `HMAC` or `ModeClustering`, or a Pipeline that ends in one.
    threshold : float, default=0.4
        A point with at least two posterior probabilities above this is on a boundary, and is drawn
        in dark grey.
    columns : pair of int or str, default=(0, 1)
        The two columns to draw, by position or by name.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Cheng and Ray, "Parallel and Hierarchical Mode Association Clustering with an R Package
       Modalclust", Open Journal of Statistics, 2014, section 4.2.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.soft_membership(engine.mac(petals, 0.2))
    """
    level = result_of(clustering, Clustering)
    posteriors = level.posteriors()
    colors = (posteriors @ cluster_colors(np.arange(level.n_clusters))).clip(0, 1)
    colors[on_boundary(posteriors, threshold)] = 0.5
    colors = with_grey_noise(colors, row_labels(clustering, level.labels))
    return _over_density(ax, clustering, colors, columns)


def discriminant_projection(
    clustering: WithModes, clusters: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot the points in the plane that best separates the clusters.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, a fitted `HMAC` or `ModeClustering`, or a Pipeline that ends in one.
    clusters : array-like of int, optional
        The clusters to separate. By default, all of them.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 5.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.discriminant_projection(engine.mac(petals, 0.5))
    """
    level = result_of(clustering, Clustering)
    plane = engine.discriminant_projection(level, clusters)
    colors = cluster_colors(row_labels(clustering, level.labels))
    ax = _scatter(axes(ax), level.origin.data @ plane, colors, level.modes @ plane)
    ax.set(xlabel="first discriminant direction", ylabel="second discriminant direction")
    return ax


def connectivity_graph(
    clusters: WithModes,
    *,
    spread: float | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the clusters by two-stage multidimensional scaling, and join the connected ones.

    The width of each line is proportional to the connectivity of its two clusters.

    Parameters
    ----------
    clusters : ModeClusters, Clustering or estimator
        Any result with modes, a fitted `HMAC` or `ModeClustering`, or a Pipeline that ends in one.
    spread : float, optional
        The factor by which the modes are moved apart, as in `ModeClusters.layout`.
    threshold : float, optional
        Draw a line where the connectivity exceeds this. The default is 1 / (2 k) for k clusters.
    ax : matplotlib.axes.Axes, optional
        Where to draw. By default, in a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes that were drawn on.

    References
    ----------
    .. [1] Chen, Genovese and Wasserman, "A Comprehensive Approach to Mode Clustering", Electronic
       Journal of Statistics, 2016, section 7.2.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from segmode import engine, plots
    >>> petals = load_iris().data[:, 2:]
    >>> ax = plots.connectivity_graph(engine.mode_clustering(petals, 0.2))
    """
    model, clusters = clusters, as_mode_clusters(final_step(clusters))
    least = 1 / (2 * clusters.n_clusters) if threshold is None else fraction("threshold", threshold)
    points, modes = clusters.layout(spread)
    connectivity = clusters.connectivity
    ax = _scatter(axes(ax), points, cluster_colors(row_labels(model, clusters.labels)), modes)
    for pair in np.argwhere(np.triu(connectivity, 1) > least):
        ax.plot(*modes[pair].T, color=LINE, linewidth=20 * connectivity[tuple(pair)], alpha=0.7)
    ax.set(xticks=[], yticks=[])
    ax.set_aspect("equal", "datalim")
    return ax


def _shown_columns(model: object, data: Floats, columns: Columns) -> tuple[list[int], list[str]]:
    """The positions and the names of the columns to draw."""
    names = column_names(model, data.shape[1])
    if np.shape(columns) != (2,):
        raise InputError(f"columns must be two positions or names, not {columns!r}")
    shown = [column_index(column, names) for column in columns] if len(names) > 1 else [0]
    return shown, [names[column] for column in shown]


def _named_axes(ax: Axes | None, across: str, up: str) -> Axes:
    ax = axes(ax)
    # A name with two dollar signs would otherwise be read as mathtext.
    ax.set_xlabel(across, parse_math=False)
    ax.set_ylabel(up, parse_math=False)
    return ax


def _tree_points(ax: Axes | None, model: object, tree: ClusterTree, columns: Columns) -> Axes:
    data = tree.forest.points
    if data is None:
        raise InputError("the tree of a graph has no points to draw; use cluster_tree instead")
    shown, names = _shown_columns(model, data, columns)
    labels = row_labels(model, tree.labels)
    if len(shown) == 1:
        ax = _named_axes(ax, names[0], "cluster")
        ax.set_yticks(np.unique(labels))
        return _scatter(ax, np.c_[data, labels], cluster_colors(labels))
    return _scatter(_named_axes(ax, *names), data[:, shown], cluster_colors(labels))


def _over_density(ax: Axes | None, model: object, colors: Floats, columns: Columns) -> Axes:
    clustering = result_of(model, Clustering)
    last = clustering.points.shape[1] - 1
    shown, names = _shown_columns(model, clustering.points, columns)
    data = clustering.origin.data[:, shown]
    modes = clustering.modes[:, shown]
    margin = 2 * clustering.bandwidth
    steps = _GRID if last else 5 * _GRID
    ticks = np.linspace(data.min(axis=0) - margin, data.max(axis=0) + margin, steps).T
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    heights = _heights(clustering, shown, grid.reshape(-1, len(shown)))
    ax = _named_axes(ax, names[0], names[1] if last else "density")
    if not last:
        ax.plot(ticks[0], heights, color=LINE)
        return _scatter(
            ax,
            np.c_[data, 0 * data],
            colors,
            np.c_[modes, np.interp(modes, ticks[0], heights[:, 0])],
        )
    ax.contour(*ticks, heights.reshape(_GRID, _GRID), 10, colors="0.7", linewidths=0.7, zorder=0)
    return _scatter(ax, data, colors, modes)


def _heights(clustering: Clustering, shown: list[int], places: Floats) -> Floats:
    """The density of the `shown` columns at `places`."""
    density = Density.of(
        np.ascontiguousarray(clustering.points[:, shown]), clustering.weights, clustering.bandwidth
    )
    if clustering.origin.scales is not None:
        density = density.with_scales(clustering.origin.scales)
    return np.exp(log_kernel_sums(density, places) - density.log_normalizer)


def _scatter(ax: Axes, points: Floats, colors: Floats, modes: Floats | None = None) -> Axes:
    ax.scatter(points[:, 0], points[:, 1], s=10, c=colors, linewidths=0)
    if modes is not None:
        ax.scatter(modes[:, 0], modes[:, 1], s=40, c="black", marker="+", zorder=3)
    return ax
