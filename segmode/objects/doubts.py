"""Reasons to check a count. Each names its likely cause and the option that would settle it."""

import numpy as np

from segmode._arrays import Flags
from segmode._text import counted
from segmode.objects.components import Components
from segmode.objects.typical_shape import MIN_EXAMPLES, TypicalShape

# Each share is of the objects that were found. An error of a quarter should not go unreported.
_INFERRED_SHARE = 0.15
_HIDDEN_SHARE = 0.25
_BORDERLINE_SHARE = 0.2
_OVERSIZED = 2.5  # times the typical area


def count_doubts(
    components: Components, is_kept: Flags, typical: TypicalShape | None, inferred: int
) -> tuple[str, ...]:
    """`inferred` is the number of objects that were separated with little outline of their own."""
    count = int(is_kept.sum())
    doubts = []
    inferred = min(inferred, count)
    if inferred > max(_INFERRED_SHARE * count, 2):
        doubts.append(
            f"{inferred} of the {count} objects were inferred inside clumps, where their outlines "
            "are hidden; give diameter, or spread the objects out"
        )
    if typical is not None and typical.examples >= MIN_EXAMPLES:
        sizes = components.areas / typical.area
        # A ruler, a card or a coin is convex, and so is no clump.
        is_clump = is_kept & (sizes > _OVERSIZED) & (components.ellipticity < 0.93)
        if np.sum(sizes[is_clump] - 1) > _HIDDEN_SHARE * count:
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
    if near <= max(_BORDERLINE_SHARE * np.count_nonzero(is_kept), 3):
        return ()
    return (
        f"{near} small things were dropped as debris, and may be objects; "
        f"give a min_area below {smallest} to count them",
    )
