"""Points in a plane, coloured by cluster."""

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from segmode import engine
from segmode._arrays import Floats
from segmode._checks import fraction, whole
from segmode.engine import Clustering, ModeClusters
from segmode.engine.core import Density, log_kernel_sums, on_boundary
from segmode.plots._style import LINE, axes, cluster_colors

_GRID = 90


def clusters(clustering: Clustering, *, columns: tuple[int, int] = (0, 1), ax: Axes | None = None) -> Axes:
    """Points by cluster, with the modes, over contours of the density of two `columns`.

    Data of one column are drawn under their density curve.
    """
    return _over_density(axes(ax), clustering, cluster_colors(clustering.labels), columns)


def soft_membership(
    clustering: Clustering, *, threshold: float = 0.4, columns: tuple[int, int] = (0, 1), ax: Axes | None = None
) -> Axes:
    """As `clusters`, with colours mixed by posterior and boundary points in grey."""
    posteriors = clustering.posteriors()
    colors = (posteriors @ cluster_colors(np.arange(clustering.n_clusters))).clip(0, 1)
    colors[on_boundary(posteriors, threshold)] = 0.5
    return _over_density(axes(ax), clustering, colors, columns)


def discriminant_projection(
    clustering: Clustering, clusters: ArrayLike | None = None, *, ax: Axes | None = None
) -> Axes:
    """The points in the plane that best keeps `clusters` (by default all) apart."""
    plane = engine.discriminant_projection(clustering, clusters)
    ax = _scatter(axes(ax), clustering.origin.data @ plane, cluster_colors(clustering.labels), clustering.modes @ plane)
    ax.set(xlabel="first discriminant direction", ylabel="second discriminant direction")
    return ax


def connectivity_graph(
    clusters: ModeClusters, *, spread: float | None = None, threshold: float | None = None, ax: Axes | None = None
) -> Axes:
    """The two-stage MDS layout, with a line where connectivity passes `threshold` (by default 1/2k)."""
    least = 1 / (2 * clusters.n_clusters) if threshold is None else fraction("threshold", threshold)
    (points, modes), connectivity = clusters.layout(spread), clusters.connectivity
    ax = _scatter(axes(ax), points, cluster_colors(clusters.labels), modes)
    for pair in np.argwhere(np.triu(connectivity, 1) > least):
        ax.plot(*modes[pair].T, color=LINE, linewidth=20 * connectivity[tuple(pair)], alpha=0.7)
    ax.set(xticks=[], yticks=[])
    ax.set_aspect("equal", "datalim")
    return ax


def _over_density(ax: Axes, clustering: Clustering, colors: Floats, columns: tuple[int, int]) -> Axes:
    last = clustering.points.shape[1] - 1
    shown = [whole("columns", column, 0, last) for column in columns] if last else [0]
    data, modes, margin = clustering.origin.data[:, shown], clustering.modes[:, shown], 2 * clustering.bandwidth
    ticks = np.linspace(data.min(axis=0) - margin, data.max(axis=0) + margin, _GRID if last else 5 * _GRID).T
    grid = np.stack(np.meshgrid(*ticks), axis=-1)
    density = Density.of(np.ascontiguousarray(clustering.points[:, shown]), clustering.weights, clustering.bandwidth)
    heights = np.exp(log_kernel_sums(density, grid.reshape(-1, len(shown))) - density.log_normalizer)
    ax.set(xlabel=f"column {shown[0]}", ylabel=f"column {shown[1]}" if last else "density")
    if not last:
        ax.plot(ticks[0], heights, color=LINE)
        return _scatter(ax, np.c_[data, 0 * data], colors, np.c_[modes, np.interp(modes, ticks[0], heights[:, 0])])
    ax.contour(*ticks, heights.reshape(_GRID, _GRID), 10, colors="0.7", linewidths=0.7, zorder=0)
    return _scatter(ax, data, colors, modes)


def _scatter(ax: Axes, points: Floats, colors: Floats, modes: Floats) -> Axes:
    ax.scatter(points[:, 0], points[:, 1], s=10, c=colors, linewidths=0)
    ax.scatter(modes[:, 0], modes[:, 1], s=40, c="black", marker="+", zorder=3)
    return ax
