"""Linear views of clustered data."""

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Flags, Floats
from segmode._checks import whole
from segmode.engine._modal.clustering import Clustering, WithModes
from segmode.engine._results import expect
from segmode.errors import InputError


def discriminant_projection(clustering: WithModes, clusters: ArrayLike | None = None) -> Floats:
    """Find the plane that best separates the clusters.

    The log ratio of each cluster's density to the first one's is regressed on the points, and the
    fitted values are reduced to two principal components. If they span less than a plane, the
    principal axes of the points complete it.

    Parameters
    ----------
    clustering : Clustering, ModeClusters or estimator
        Any result with modes, or a fitted `HMAC` or `ModeClustering`.
    clusters : array-like of int, optional
        The clusters to separate. By default, all of them.

    Returns
    -------
    ndarray of shape (d, 2)
        Orthonormal directions. Project with ``points @ directions``.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, section 5.

    Examples
    --------
    >>> from segmode import engine
    >>> points = [[0, 0, 0], [0, 1, 0], [0, 0, 1], [9, 0, 0], [9, 1, 0], [9, 0, 1]]
    >>> directions = engine.discriminant_projection(engine.mac(points, 1.0))
    >>> abs(directions[:, 0]).round(2)
    array([1., 0., 0.])
    """
    clustering = expect(clustering, Clustering)
    if clustering.points.shape[1] < 2:
        raise InputError(
            "the data have one column, so there is no plane to project on; plot them as they are"
        )
    last = clustering.n_clusters - 1
    chosen = (
        list(range(last + 1))
        if clusters is None
        else [whole("clusters", c, 0, last) for c in np.ravel(clusters).tolist()]
    )
    logs = clustering.log_densities(clustering.points)[:, chosen]
    points = _centered(clustering.points, clustering.weights)
    slopes = np.linalg.lstsq(points, _centered(logs[:, 1:] - logs[:, :1], clustering.weights))[0]
    _, strengths, components = np.linalg.svd(points @ slopes, full_matrices=False)
    strongest = components[strengths > 1e-9 * strengths.max(initial=0)][:2]
    directions = np.linalg.qr(slopes @ strongest.T)[0]
    rest = principal_axes(points - points @ directions @ directions.T)
    return np.asarray(np.linalg.qr(np.hstack([directions, rest]))[0][:, :2], np.float64)


def fisher_direction(points: Floats, weights: Floats, sides: Flags) -> Floats:
    """The unit direction that best separates the points where `sides` is true from the others."""
    points = (points - points[0]) / (np.abs(points - points[0]).max() or 1)
    within = np.vstack([_centered(points[side], weights[side]) for side in (sides, ~sides)])
    scatter = within.T @ within
    gap = np.average(points[sides], 0, weights[sides]) - np.average(
        points[~sides], 0, weights[~sides]
    )
    # A direction with no scatter separates perfectly. Ridge regularization keeps it, whereas a
    # pseudo-inverse would drop it.
    direction = np.linalg.solve(scatter + (1e-10 * scatter.trace() or 1) * np.eye(len(gap)), gap)
    return np.asarray(direction / (np.linalg.norm(direction) or 1))


def classical_scaling(points: Floats, weights: Floats) -> Floats:
    """n x 2: classical multidimensional scaling, which for Euclidean distances is PCA."""
    return (points - np.average(points, 0, weights)) @ principal_axes(_centered(points, weights))


def principal_axes(centered: Floats) -> Floats:
    """d x 2, padded with zeros. Each axis has its largest coordinate positive."""
    axes = np.linalg.svd(centered, full_matrices=False)[2][:2]
    axes *= np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[:, None]
    return np.pad(axes, ((0, 2 - len(axes)), (0, 0))).T


def _centered(values: Floats, weights: Floats) -> Floats:
    """Rows less their weighted mean, scaled so that plain least squares is weighted."""
    return np.asarray((values - np.average(values, 0, weights)) * np.sqrt(weights)[:, None])
