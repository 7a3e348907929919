"""Separating objects that touch, where the shape of a clump gives evidence for it."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags
from segmode._runtime.threads import map_chunks
from segmode.objects.clumps import Clump, Fit, clump_of, fit_clump, pieces_of
from segmode.objects.components import Components
from segmode.objects.typical_shape import MIN_EXAMPLES, TypicalShape
from segmode.picture.picture import Picture
from segmode.picture.runs import Labels

_HIDDEN = 0.4  # A piece with less of its outline on an edge was inferred more than seen.


class Split(NamedTuple):
    """The objects after splitting."""

    components: Components
    inferred: int  # how many pieces have little outline of their own


def split_clumps(components: Components, picture: Picture, typical: TypicalShape) -> Split:
    """The label map of `components` is reused."""
    suspects = np.flatnonzero(_could_be_clump(components, typical))
    margin = round(0.6 * typical.prior.minor) + 2

    def split(index: int) -> tuple[Clump, Labels, int] | None:
        clump = clump_of(components, index, picture, margin)
        fit = fit_clump(clump, typical.prior)
        if fit is None or not _is_convincing(fit, typical):
            return None
        return clump, pieces_of(clump, fit.ellipses), int(np.sum(fit.support < _HIDDEN))

    chunks = map_chunks(
        lambda start, stop: list(map(split, suspects[start:stop])), len(suspects), 8
    )
    results = [result for chunk in chunks for result in chunk if result is not None]
    if not results:
        return Split(components, 0)
    count = len(components.areas)
    for clump, pieces, _ in results:
        numbered = np.where(pieces, pieces + count, 0)
        np.copyto(components.labels[clump.window], numbered, where=clump.mask | clump.holes)
        count += int(pieces.max())
    return Split(Components.of(components.labels), sum(result[2] for result in results))


def _could_be_clump(components: Components, typical: TypicalShape) -> Flags:
    """Two objects that overlap deeply are nearly an ellipse, but a long and large one."""
    sizes = components.areas / typical.area
    is_long = components.elongation > 1.2 * typical.prior.major / typical.prior.minor
    return np.asarray(
        ((sizes >= 0.7) & ~components.is_elliptical)
        | ((sizes > 1.25) & is_long)
        | ((sizes > 1.6) & (components.ellipticity < 0.992))
    )


def _is_convincing(fit: Fit, typical: TypicalShape) -> bool:
    """Without a population to compare with, the ellipses must follow the outline closely."""
    if not fit.has_notches:
        return False
    if typical.examples >= MIN_EXAMPLES:
        is_trusted = typical.is_given or len(fit.ellipses) <= 4
        return fit.overlap >= 0.6 and (is_trusted or fit.support.mean() >= _HIDDEN)
    return fit.notches >= len(fit.ellipses) and fit.overlap >= 0.82 and fit.support.min() >= 0.5
