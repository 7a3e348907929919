"""Modal and Ridgeline EM for Gaussian mixtures whose components have their own covariances.

Li, Ray and Lindsay, sections 2 and 4.1. The M step is a mean weighted by precision matrices.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from segmode._arrays import Floats, Ints
from segmode._checks import positive, whole
from segmode.engine._modal.clustering import rank_clusters, softmax
from segmode.engine._modal.mem import MAX_STEPS, SAME_MODE, TOLERANCE, deduplicate, warn_unconverged
from segmode.engine._ridgelines.ridgeline import GRID, Ridgeline
from segmode.engine._validate import as_floats, as_points, as_weights
from segmode.errors import InputError

_BATCH_VALUES = 1 << 22  # bounds the temporary arrays of a step


@dataclass(frozen=True, eq=False, init=False)
class Mixture:
    """A Gaussian mixture whose components have their own covariances.

    Parameters
    ----------
    weights : array-like of shape (k,)
        The non-negative weight of each component.
    means : array-like of shape (k, d)
        The mean of each component.
    covariances : array-like of shape (k, d, d)
        Symmetric, positive definite matrices.

    Attributes
    ----------
    weights : ndarray of shape (k,)
        The weights, scaled to sum to 1.
    means : ndarray of shape (k, d)
        A copy of the means.
    covariances : ndarray of shape (k, d, d)
        A copy of the covariances.

    References
    ----------
    .. [1] Li, Ray and Lindsay, "A Nonparametric Statistical Approach to Clustering via Mode
       Identification", Journal of Machine Learning Research, 2007, sections 2 and 4.1.

    Examples
    --------
    >>> from segmode import engine
    >>> engine.Mixture([3, 1], [[0], [9]], [[[1]], [[4]]]).weights
    array([0.75, 0.25])
    """

    weights: Floats
    means: Floats
    covariances: Floats

    def __init__(self, weights: ArrayLike, means: ArrayLike, covariances: ArrayLike) -> None:
        centers = as_points(means, "means")
        matrices = as_floats(covariances, "covariances")
        shares = as_weights(weights, len(centers))
        shape = (*centers.shape, centers.shape[1])
        if matrices.shape != shape:
            raise InputError(
                f"covariances has shape {matrices.shape}; give one matrix for each mean, {shape}"
            )
        deviations = np.sqrt(np.abs(matrices.diagonal(axis1=1, axis2=2)))[:, :, None]
        is_asymmetric = np.abs(matrices - matrices.mT) > 1e-8 * deviations * deviations.mT
        if is_asymmetric.any() or np.linalg.eigvalsh(matrices).min() <= 0:
            raise InputError(
                "covariances must be symmetric and positive definite; add a little to their diagonals"
            )
        for name, value in (
            ("weights", shares / shares.sum()),
            ("means", centers),
            ("covariances", matrices),
        ):
            object.__setattr__(self, name, value)

    @classmethod
    def from_sklearn(cls, model: Any) -> "Mixture":
        """Convert one of scikit-learn's Gaussian mixtures.

        Parameters
        ----------
        model : GaussianMixture or BayesianGaussianMixture
            A fitted model with any covariance type.

        Returns
        -------
        Mixture
            The same density.

        Examples
        --------
        >>> from sklearn.mixture import GaussianMixture
        >>> from segmode import engine
        >>> engine.Mixture.from_sklearn(GaussianMixture(1).fit([[1.0], [3.0]])).means
        array([[2.]])
        """
        if not hasattr(model, "covariances_"):
            raise InputError(
                f"{type(model).__name__} is not a fitted Gaussian mixture; call its fit method first"
            )
        count, dimensions = model.means_.shape
        covariances = model.covariances_
        if model.covariance_type in ("diag", "spherical"):
            covariances = covariances.reshape(count, -1, 1) * np.eye(dimensions)
        return cls(
            model.weights_,
            model.means_,
            np.broadcast_to(covariances, (count, dimensions, dimensions)),
        )

    def log_density(self, points: ArrayLike) -> Floats:
        """Evaluate the logarithm of the density.

        Parameters
        ----------
        points : array-like of shape (m, d)
            Where to evaluate.

        Returns
        -------
        ndarray of shape (m,)
            The log density at each point.

        Examples
        --------
        >>> from segmode import engine
        >>> engine.Mixture([1], [[0]], [[[1]]]).log_density([[0], [1]]).round(2)
        array([-0.92, -1.42])
        """
        batches = self._batches(as_points(points, columns=self.means.shape[1]))
        return np.concatenate(
            [np.logaddexp.reduce(self._terms(batch)[0], axis=1) for batch in batches]
        )

    def modal_em(
        self,
        starts: ArrayLike | None = None,
        *,
        tolerance: float = TOLERANCE,
        max_steps: int = MAX_STEPS,
    ) -> Floats:
        """Ascend the density to its modes by Modal EM.

        Parameters
        ----------
        starts : array-like of shape (m, d), optional
            Where the ascents begin. By default, at the means.
        tolerance : float, default=1e-8
            An ascent ends when its step is shorter than this many local standard deviations.
        max_steps : int, default=20000
            The limit on the iterations for each point. Reaching it gives a warning.

        Returns
        -------
        ndarray of shape (m, d)
            The end of each ascent.

        Examples
        --------
        >>> from segmode import engine
        >>> engine.Mixture([1, 1], [[0], [1]], [[[1]], [[1]]]).modal_em().round(2).tolist()
        [[0.5], [0.5]]
        """
        positions = as_points(
            self.means if starts is None else starts, "starts", self.means.shape[1]
        )
        everything = [(np.arange(len(self.means)), 1.0)]
        limits = positive("tolerance", tolerance), whole("max_steps", max_steps)
        return np.concatenate(
            [self._climb(batch, everything, *limits) for batch in self._batches(positions)]
        )

    def cluster(self, points: ArrayLike | None = None) -> tuple[Floats, Ints]:
        """Group points by the mode that each one ascends to.

        Parameters
        ----------
        points : array-like of shape (m, d), optional
            The points to group. By default, the means of the components.

        Returns
        -------
        modes : ndarray of shape (n_modes, d)
            The distinct modes, starting with the one that most points reach.
        labels : ndarray of shape (m,)
            The mode of each point.

        Examples
        --------
        >>> from segmode import engine
        >>> mixture = engine.Mixture([1, 1, 1], [[0], [1], [9]], [[[1]]] * 3)
        >>> mixture.cluster()[1]
        array([0, 0, 1])
        """
        ends = self.modal_em(points)
        narrowest = np.sqrt(self.covariances.diagonal(axis1=1, axis2=2).min(axis=0))
        representatives, reached = deduplicate((ends - ends[0]) / narrowest, SAME_MODE)
        labels, modes = rank_clusters(reached, np.ones(len(ends)), ends[representatives])
        return modes, labels

    def ridgeline(
        self, first: ArrayLike, second: ArrayLike, *, grid: int = GRID, max_steps: int = MAX_STEPS
    ) -> Ridgeline:
        """Trace the ridgeline between two clusters of components.

        Parameters
        ----------
        first, second : int or array-like of int
            The numbers of the components in each cluster.
        grid : int, default=21
            The number of equally spaced values of alpha from 0 to 1.
        max_steps : int, default=20000
            The limit on the iterations for each point. Reaching it gives a warning.

        Returns
        -------
        Ridgeline
            The curve from the mode of `first` to that of `second`.

        Examples
        --------
        >>> from segmode import engine
        >>> mixture = engine.Mixture([1, 1], [[0], [4]], [[[1]], [[1]]])
        >>> round(mixture.ridgeline(0, 1).separability, 2)
        0.73
        """
        a = self._components(first, "first")
        b = self._components(second, "second")
        alphas = np.linspace(0, 1, whole("grid", grid, 2))
        steps = whole("max_steps", max_steps)
        peaks = self._climb(self.means[a], [(a, 1.0)], TOLERANCE, MAX_STEPS)
        path = [peaks[[np.logaddexp.reduce(self._terms(peaks)[0][:, a], axis=1).argmax()]]]
        for alpha in alphas[1:]:
            path.append(
                self._climb(path[-1].copy(), [(a, 1 - alpha), (b, alpha)], TOLERANCE, steps)
            )
        positions = np.concatenate(path)
        return Ridgeline(
            alphas,
            positions,
            np.logaddexp.reduce(self._terms(positions)[0][:, np.union1d(a, b)], axis=1),
        )

    def _components(self, numbers: ArrayLike, name: str) -> Ints:
        chosen = np.array(
            [whole(name, number, 0, len(self.means) - 1) for number in np.ravel(numbers).tolist()],
            np.int64,
        )
        if not self.weights[chosen].any():
            raise InputError(f"{name} has no weight; include a component whose weight is above 0")
        return np.unique(chosen)

    def _batches(self, positions: Floats) -> list[Floats]:
        values = len(positions) * self.means.shape[1] * sum(self.means.shape)
        return np.array_split(positions, min(len(positions), values // _BATCH_VALUES + 1))

    def _climb(
        self,
        positions: Floats,
        objective: Sequence[tuple[Ints, float]],
        tolerance: float,
        steps: int,
    ) -> Floats:
        """Maximize a weighted sum of log densities from each of `positions`, in place.

        Each term of `objective` is a set of components and its weight. One term gives Modal EM, and
        two give Ridgeline EM.
        """
        moving = np.arange(len(positions))
        for _ in range(steps):
            logs, gradients = self._terms(positions[moving])
            shares = np.zeros_like(logs)
            for components, power in objective:
                shares[:, components] += power * softmax(logs[:, components])
            gradient = np.einsum("mk,kmd->md", shares, gradients)
            precisions = np.tensordot(shares, self._precisions, 1)
            shift = np.linalg.solve(precisions, gradient[..., None])[..., 0]
            before = positions[moving]
            positions[moving] = before + shift
            moving = moving[((positions[moving] - before) * gradient).sum(axis=1) >= tolerance**2]
            if len(moving) == 0:
                break
        warn_unconverged(len(moving), steps)
        return positions

    def _terms(self, positions: Floats) -> tuple[Floats, Floats]:
        """m x k weighted log densities of the components, and k x m x d gradients of them."""
        offsets = self.means[:, None] - positions
        gradients = offsets @ self._precisions
        return self._log_peaks - np.einsum("kmd,kmd->mk", offsets, gradients) / 2, gradients

    @cached_property
    def _precisions(self) -> Floats:
        return np.asarray(np.linalg.inv(self.covariances), np.float64)

    @cached_property
    def _log_peaks(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.asarray(
                np.log(self.weights) - np.linalg.slogdet(2 * np.pi * self.covariances)[1] / 2
            )
