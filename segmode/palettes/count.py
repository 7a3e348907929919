"""How many colours a photograph needs: one for each peak, and more while something would change colour."""

import numpy as np

from segmode._arrays import Flags, Floats, Ints
from segmode.color.spaces import Space
from segmode.engine.core import nearest
from segmode.palettes.choice import SWEEPS, Objective
from segmode.palettes.coreset import Coreset
from segmode.palettes.peaks import Peaks
from segmode.palettes.search import search
from segmode.settings import MAX_COLORS

# Distances are in ΔE, and the constants were chosen on BSDS500 train.
_CHANGED = 23.0  # a pixel this far from every colour has changed colour
_CHANGED_SHARE = 0.004
_ERROR = 9.0  # the mean distance that is good enough
_PLAIN_ERROR = 4.0  # and the one below which a picture has one colour
_MOST_ADDED = 12
# Noise spreads a flat colour alike in every direction of sRGB; shading spreads it along a line.
_ROUND = 0.25  # the least variance of a round peak over the greatest
_WIDEST_NOISE = 30.0  # its standard deviation, in levels


def automatic_colors(objective: Objective, coreset: Coreset, peaks: Peaks, space: Space) -> Floats:
    """The peaks, if they serve the picture; or else the fewest colours that do."""
    colors = peaks.modes[:MAX_COLORS]
    groups = np.unique(peaks.heads, return_inverse=True)[1][coreset.centers.labels]
    shaded = coreset.shares * ~_are_round(coreset, groups, space)[groups]
    if _serve(colors, coreset.points, shaded):
        return colors
    for count in range(len(colors) + 1, min(len(colors) + _MOST_ADDED, MAX_COLORS) + 1):
        colors = search(objective.votes, objective.candidates, colors, count)
        if _serve(colors, coreset.points, shaded):
            break
    return search(objective.votes, objective.candidates, colors, len(colors), sweeps=SWEEPS)


def _serve(colors: Floats, points: Floats, shares: Floats) -> bool:
    distances = np.sqrt(nearest(points, colors)[1])
    enough = _ERROR if len(colors) > 1 else _PLAIN_ERROR
    return bool(shares @ distances <= enough and shares @ (distances > _CHANGED) <= _CHANGED_SHARE)


def _are_round(coreset: Coreset, groups: Ints, space: Space) -> Flags:
    """Which peaks are one flat colour under noise."""
    rgb = space.decode(coreset.points)
    members = (groups == np.arange(groups.max() + 1)[:, None]) * coreset.shares
    members /= members.sum(axis=1, keepdims=True)
    means = members @ rgb
    moments = np.einsum("kn,ni,nj->kij", members, rgb, rgb)
    least, _, most = np.linalg.eigvalsh(moments - means[:, :, None] * means[:, None]).T
    return np.asarray((least > _ROUND * most) & (most < _WIDEST_NOISE**2))
