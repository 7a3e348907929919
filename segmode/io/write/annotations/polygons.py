"""Label maps as polygons without holes, which is all that COCO and YOLO can hold.

A polygon follows the edges of its pixels. It reaches each hole by a cut of no width, goes round the
hole and returns, so that it encloses exactly its own pixels.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from segmode._arrays import Ints
from segmode.picture.runs import Labels, Runs
from segmode.regions.outlines import outlines


class _Cut(NamedTuple):
    """A way from one ring to another and back."""

    edge: int  # It leaves from the edge that starts at this corner,
    point: tuple[int, ...]  # at this x and y,
    ring: int  # for the first corner of this ring.


def polygons_of(labels: Labels, count: int) -> list[list[Ints]]:
    """For each of `count` labels from 1, the n x 2 corners of each connected part, as x and y."""
    rings, outer, holes = [], [], []
    for index, (label, x, y, moves) in enumerate(outlines(labels)):
        steps = np.zeros((len(moves), 2), np.int64)
        steps[0] = x, y
        steps[1::2, 0] = moves[::2]
        steps[2::2, 1] = moves[1:-1:2]
        ring = steps.cumsum(axis=0)
        # A path starts on an upper edge of its pixels, which is the top of a part but not of a hole.
        if ring[:, 1].min() == y:
            outer.append((label, index))
        else:
            holes.append(index)
            ring = np.roll(ring, -np.lexsort(ring.T)[0], axis=0)  # Start at its top left.
        rings.append(ring)
    cuts = _cuts_to_holes(labels, rings, holes) if holes else {}
    polygons: list[list[Ints]] = [[] for _ in range(count)]
    for label, index in outer:
        polygons[label - 1].append(_spliced(rings, cuts, index))
    return polygons


def joined(parts: Sequence[Ints]) -> Ints:
    """One polygon for several parts. Each is tied to the longest by a short line of no width."""
    if len(parts) == 1:
        return parts[0]
    from scipy.spatial import KDTree

    main, *rings = sorted(parts, key=len, reverse=True)
    tree = KDTree(main)
    cuts = []
    for index, ring in enumerate(rings):
        distances, corners = tree.query(ring)
        nearest = distances.argmin()
        rings[index] = np.roll(ring, -nearest, axis=0)
        cuts.append(_Cut(corners[nearest], tuple(main[corners[nearest]]), index + 1))
    return _spliced([main, *rings], {0: cuts}, 0)


def _cuts_to_holes(labels: Labels, rings: list[Ints], holes: list[int]) -> dict[int, list[_Cut]]:
    """The cuts that leave each ring. Each goes straight down to a hole, through the hole's own part.

    A cut leaves a ring whose top is higher than the hole's, so every hole is reached exactly once.
    """
    height, width = labels.shape
    xs, ys = np.transpose([rings[index][0] for index in holes])
    column_runs = Runs.of(labels.T).starts
    tops = column_runs[column_runs.searchsorted(xs * height + ys - 1, side="right") - 1] % height

    # The upper edges of pixels are those that run to the right, and no two of them overlap.
    corners = np.concatenate(rings)
    firsts = np.cumsum([0, *map(len, rings)])
    following = np.arange(1, len(corners) + 1)
    following[firsts[1:] - 1] = firsts[:-1]
    edges = np.flatnonzero(corners[following, 0] > corners[:, 0])
    keys = corners[edges, 1] * width + corners[edges, 0]
    order = keys.argsort()
    left = edges[order[keys[order].searchsorted(tops * width + xs, side="right") - 1]]
    owners = firsts.searchsorted(left, side="right") - 1

    cuts = defaultdict(list)
    for owner, edge, x, top, hole in np.column_stack(
        [owners, left - firsts[owners], xs, tops, holes]
    ).tolist():
        cuts[owner].append(_Cut(edge, (x, top), hole))
    return cuts


def _spliced(rings: Sequence[Ints], cuts: Mapping[int, list[_Cut]], first: int) -> Ints:
    """Go round the ring `first`, and on the way round every ring that its cuts lead to."""
    if first not in cuts:
        return rings[first]
    pieces = []
    pending: list[Ints | int] = [first]  # Recursion would overflow on a long column of holes.
    while pending:
        item = pending.pop()
        if isinstance(item, np.ndarray):
            pieces.append(item)
            continue
        ring, done = rings[item], 0
        route: list[Ints | int] = []
        for cut in sorted(cuts.get(item, ())):
            point = np.array([cut.point])
            route += [ring[done : cut.edge + 1], point, cut.ring, point]
            done = cut.edge + 1
        pending += reversed([*route, ring[done:], ring[:1]])
    corners = np.concatenate(pieces)
    return np.asarray(corners[:-1][(corners[:-1] != corners[1:]).any(axis=1)])
