"""The palette of a photograph for `colors="auto"`: its peaks, and more colours while the error is high."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.color.spaces import Space
from segmode.engine.core import nearest
from segmode.palettes.choice import SWEEPS
from segmode.palettes.coreset import Coreset
from segmode.palettes.objective import Objective
from segmode.palettes.peaks import Peaks
from segmode.palettes.search import search
from segmode.settings import MAX_COLORS


@dataclass(frozen=True)
class _Tuning:
    """Chosen on the BSDS500 training set."""

    max_mean_error: float = 9.0  # in ΔE, from a pixel to its palette colour
    max_single_color_error: float = 4.0  # the same for a palette of one colour
    outlier_distance: float = 23.0  # in ΔE; a pixel this far from the palette visibly changes
    max_outlier_share: float = 0.004  # of the pixels
    max_added_colors: int = 12  # beyond the peaks
    min_isotropy: float = 0.25  # of noise: a cluster's least variance over its greatest
    max_noise_level: float = 30.0  # the standard deviation of noise, in sRGB levels


_TUNING = _Tuning()


def automatic_colors(objective: Objective, coreset: Coreset, peaks: Peaks, space: Space) -> Floats:
    """Return the peaks if they represent the picture well, or else the fewest colours that do."""
    colors = peaks.modes[:MAX_COLORS]
    clusters = np.unique(peaks.center_clusters, return_inverse=True)[1][coreset.centers.labels]
    # More colours would only split the noise of a flat colour, so its error does not count.
    shares = coreset.shares * ~_is_flat_with_noise(coreset, clusters, space)[clusters]
    if _is_accurate(colors, coreset.points, shares):
        return colors
    max_count = min(len(colors) + _TUNING.max_added_colors, MAX_COLORS)
    for count in range(len(colors) + 1, max_count + 1):
        colors = search(objective.samples, objective.candidates, colors, count)
        if _is_accurate(colors, coreset.points, shares):
            break
    return search(objective.samples, objective.candidates, colors, len(colors), sweeps=SWEEPS)


def _is_accurate(colors: Floats, points: Floats, shares: Floats) -> bool:
    """Whether `colors` leave both a small mean error and few outliers."""
    distances = np.sqrt(nearest(points, colors)[1])
    max_error = _TUNING.max_mean_error if len(colors) > 1 else _TUNING.max_single_color_error
    return bool(
        shares @ distances <= max_error
        and shares @ (distances > _TUNING.outlier_distance) <= _TUNING.max_outlier_share
    )


def _is_flat_with_noise(coreset: Coreset, clusters: Ints, space: Space) -> Flags:
    """For each cluster, whether it is one flat colour with noise.

    Noise spreads a colour equally in every direction of sRGB, while shading spreads it along a
    line. The eigenvalues of the cluster's covariance tell the two apart.
    """
    rgb = space.decode(coreset.points)
    members = (clusters == np.arange(clusters.max() + 1)[:, None]) * coreset.shares
    members /= members.sum(axis=1, keepdims=True)
    means = members @ rgb
    moments = np.einsum("kn,ni,nj->kij", members, rgb, rgb)
    least, _, most = np.linalg.eigvalsh(moments - means[:, :, None] * means[:, None]).T
    return np.asarray((least > _TUNING.min_isotropy * most) & (most < _TUNING.max_noise_level**2))
