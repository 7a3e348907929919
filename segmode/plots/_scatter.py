"""Points in a plane, coloured by cluster."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats
from segmode._checks import fraction, whole
from segmode.engine import Clustering
from segmode.engine.core import (
    Density,
    WithModes,
    as_mode_clusters,
    expect,
    log_kernel_sums,
    on_boundary,
)
from segmode.plots._style import LINE, axes, cluster_colors

_GRID = 90
_MOST_PATHS = 300


def clusters(
    clustering: WithModes, *, columns: tuple[int, int] = (0, 1), ax: Axes | None = None
) -> Axes:
    """Points by cluster, with the modes, over contours of the density of two `columns`.

    Data of one column are drawn under their density curve.
    """
    clustering = expect(clustering, Clustering)
    return _over_density(axes(ax), clustering, cluster_colors(clustering.labels), columns)


def ascent_paths(
    clustering: WithModes,
    starts: ArrayLike | None = None,
    *,
    columns: tuple[int, int] = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """As `clusters`, with the path up the density from each of `starts`: by default, 300 of the rows at most."""
    clustering = expect(clustering, Clustering)
    data = clustering.origin.data
    starts = data[:: -(-len(data) // _MOST_PATHS)] if starts is None else starts
    paths = engine.ascent_paths(clustering, starts)
    ax = clusters(clustering, columns=columns, ax=ax)
    if data.shape[1] == 1:
        lines = [np.c_[path, _heights(clustering, [0], path)] for path in paths]
    else:
        lines = [path[:, list(columns)] for path in paths]
    ax.add_collection(
        LineCollection(lines, colors=cluster_colors(clustering.predict(starts)), linewidths=0.6)
    )
    return ax


def soft_membership(
    clustering: WithModes,
    *,
    threshold: float = 0.4,
    columns: tuple[int, int] = (0, 1),
    ax: Axes | None = None,
) -> Axes:
    """As `clusters`, with colours mixed by posterior and boundary points in grey."""
    clustering = expect(clustering, Clustering)
    posteriors = clustering.posteriors()
    colors = (posteriors @ cluster_colors(np.arange(clustering.n_clusters))).clip(0, 1)
    colors[on_boundary(posteriors, threshold)] = 0.5
    return _over_density(axes(ax), clustering, colors, columns)


def discriminant_projection(
    clustering: WithModes, clusters: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """The points in the plane that best keeps `clusters` (by default all) apart."""
    clustering = expect(clustering, Clustering)
    plane = engine.discriminant_projection(clustering, clusters)
    ax = _scatter(
        axes(ax),
        clustering.origin.data @ plane,
        cluster_colors(clustering.labels),
        clustering.modes @ plane,
    )
    ax.set(xlabel="first discriminant direction", ylabel="second discriminant direction")
    return ax


def connectivity_graph(
    clusters: WithModes,
    *,
    spread: float | None = None,
    threshold: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The two-stage MDS layout, with a line where connectivity passes `threshold` (by default 1/2k)."""
    clusters = as_mode_clusters(clusters)
    least = 1 / (2 * clusters.n_clusters) if threshold is None else fraction("threshold", threshold)
    points, modes = clusters.layout(spread)
    connectivity = clusters.connectivity
    ax = _scatter(axes(ax), points, cluster_colors(clusters.labels), modes)
    for pair in np.argwhere(np.triu(connectivity, 1) > least):
        ax.plot(*modes[pair].T, color=LINE, linewidth=20 * connectivity[tuple(pair)], alpha=0.7)
    ax.set(xticks=[], yticks=[])
    ax.set_aspect("equal", "datalim")
    return ax


def _over_density(
    ax: Axes, clustering: Clustering, colors: Floats, columns: tuple[int, int]
) -> Axes:
    last = clustering.points.shape[1] - 1
    shown = [whole("columns", column, 0, last) for column in columns] if last else [0]
    data = clustering.origin.data[:, shown]
    modes = clustering.modes[:, shown]
    margin = 2 * clustering.bandwidth
    steps = _GRID if last else 5 * _GRID
    ticks = np.linspace(data.min(axis=0) - margin, data.max(axis=0) + margin, steps).T
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    heights = _heights(clustering, shown, grid.reshape(-1, len(shown)))
    ax.set(xlabel=f"column {shown[0]}", ylabel=f"column {shown[1]}" if last else "density")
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


def _scatter(ax: Axes, points: Floats, colors: Floats, modes: Floats) -> Axes:
    ax.scatter(points[:, 0], points[:, 1], s=10, c=colors, linewidths=0)
    ax.scatter(modes[:, 0], modes[:, 1], s=40, c="black", marker="+", zorder=3)
    return ax
