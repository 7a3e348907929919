"""Reasons to check a count. Each names its likely cause and the option that would settle it."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags
from segmode._text import counted
from segmode.objects.components import Components
from segmode.objects.typical_shape import MIN_EXAMPLES, TypicalShape


@dataclass(frozen=True)
class _Tuning:
    """A count that is a quarter off should have a doubt. The shares are of the objects found."""

    inferred_share: float = 0.15  # for objects with little outline of their own
    missed_share: float = 0.2  # for objects in unsplit clumps, or just under the size limit
    oversized: float = 2.5  # times the typical area


_TUNING = _Tuning()


def count_doubts(
    components: Components, is_kept: Flags, typical: TypicalShape | None, inferred: int
) -> tuple[str, ...]:
    """`inferred` is the number of objects that were separated with little outline of their own."""
    count = int(is_kept.sum())
    doubts = []
    inferred = min(inferred, count)
    if inferred > max(_TUNING.inferred_share * count, 2):
        doubts.append(
            f"{inferred} of the {count} objects were inferred inside clumps, where their outlines "
            "are hidden; give diameter, or spread the objects out"
        )
    if typical is not None and typical.examples >= MIN_EXAMPLES:
        sizes = components.areas / typical.area
        # A ruler, a card or a coin is convex, and so is no clump.
        is_clump = is_kept & (sizes > _TUNING.oversized) & (components.ellipticity < 0.93)
        if np.sum(sizes[is_clump] - 1) > _TUNING.missed_share * count:
            doubts.append(
                f"{counted(int(is_clump.sum()), 'object')} far larger than the rest could not be "
                "split, and may be clumps or background; give diameter, max_area or a mask"
            )
    return tuple(doubts)


def size_doubts(components: Components, is_kept: Flags) -> tuple[str, ...]:
    """For an automatic size limit that passes through many components."""
    areas = components.areas
    if np.count_nonzero(is_kept) <= MIN_EXAMPLES:
        return ()
    smallest = areas[is_kept & ~components.touches_edge].min(initial=areas.max())
    near = np.count_nonzero(~is_kept & (areas >= max(np.median(areas[is_kept]) / 12, 8)))
    if near <= max(_TUNING.missed_share * np.count_nonzero(is_kept), 3):
        return ()
    return (
        f"{near} small things were dropped as debris, and may be objects; "
        f"give a min_area below {smallest} to count them",
    )
