"""The result of modal clustering at one bandwidth."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from segmode._arrays import Floats, Ints
from segmode.engine._density import Density
from segmode.engine._mem import MAX_STEPS, climb, warn_unconverged


@dataclass(frozen=True, eq=False)
class Clustering:
    """Clusters of a kernel density, numbered from 0 by falling weight."""

    points: Floats
    """The kernels' centres: the data, or their quantized centres."""
    weights: Floats
    """The kernels' weights."""
    bandwidth: float
    point_labels: Ints
    """The cluster of each of `points`."""
    modes: Floats
    """k x d: each cluster's mode."""
    _rows: Ints | None  # the kernel that stands for each input row, if the data were quantized
    _tolerance: float

    @property
    def labels(self) -> Ints:
        """The cluster of each input row."""
        return self.point_labels if self._rows is None else self.point_labels[self._rows]

    @property
    def n_clusters(self) -> int:
        return len(self.modes)

    @cached_property
    def sizes(self) -> Floats:
        """Each cluster's total weight."""
        return np.bincount(self.point_labels, self.weights, self.n_clusters).astype(np.float64)

    @cached_property
    def _density(self) -> Density:
        """The density, with one group for each cluster (equation 2)."""
        return Density.of(self.points, self.weights, self.bandwidth, self.point_labels, self.n_clusters)

    @cached_property
    def _tops(self) -> tuple[Floats, Floats]:
        """The top of each cluster's own density, in the kernels' units, and its log kernel sum."""
        tops = self._density.scale(self.modes)
        heights, moving = climb(self._density, tops, np.arange(len(tops)), self._tolerance, MAX_STEPS)
        warn_unconverged(int(moving.sum()), MAX_STEPS)
        return tops, heights


def regroup(clustering: Clustering, groups: Ints, modes: Floats) -> Clustering:
    """Give cluster i the mode `modes[groups[i]]`, and number the results by falling weight."""
    sizes = np.bincount(groups, clustering.sizes, len(modes))
    order = np.lexsort((*modes.T[::-1], -sizes))
    count = np.count_nonzero(sizes)
    ranks = order.argsort()
    # A mode that only points of weight zero reach is no cluster; they join the nearest one.
    for empty in order[count:][np.isin(order[count:], groups)] if count < len(modes) else ():
        ranks[empty] = np.hypot.reduce(modes[order[:count]] - modes[empty], axis=1, initial=0).argmin()
    labels = ranks[groups][clustering.point_labels]
    return replace(clustering, point_labels=labels, modes=modes[order[:count]])
