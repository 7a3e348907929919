"""Parting roundish things that touch, at the necks between them."""

import math

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Ints, Singles
from segmode.objects.ellipses import ellipses_of
from segmode.picture.grid import Labels, Runs
from segmode.picture.picture import PINHOLE, window_of

_ELLIPTICAL = 0.985  # a shape of this fullness is no clump
_ROUNDISH = 0.985  # a rectangle has 0.955, and a triangle 0.83
_WORKING_RADIUS = 20  # pixels; a larger clump is parted at reduced size
_LEAST_RADIUS = 2.0
_LEAST_RADIUS_SHARE = 0.3  # of the clump's largest; less is a bump, a head or a leg
_NECK = 0.88  # its width over that of the smaller thing
_CROWD = 4
_LONGEST = 2.6  # a roundish thing's length over its width


def split_touching(parts: Labels, runs: Runs, least: int, verdicts: Bytes | None) -> bool:
    """Give new labels in `parts`, whose `runs` these are, to the things in each clump. Returns whether any was."""
    areas = runs.areas()
    fullness = ellipses_of(runs, parts.shape[1]).fullness
    boxes, _ = runs.extents(parts.shape[1])
    count = len(areas)
    for label in np.flatnonzero((fullness < _ELLIPTICAL) & (areas[1:] >= 2 * least)) + 1:
        window = window_of(tuple(boxes[label - 1]))
        clump = parts[window] == label
        pinholes = clump & (verdicts is not None and verdicts[window] == PINHOLE)
        things = _things_around(pinholes, clump) if pinholes.any() else None
        if (things := _things_in(clump) if things is None else things) is not None:
            np.copyto(parts[window], np.where(things, things + (count - 1), 0), where=clump)
            count += int(things.max())
    return count > len(areas)


def _things_around(pinholes: Flags, clump: Flags) -> Labels | None:
    """`_things_in`, if some of the `pinholes` are the gaps between things; those get label 0."""
    things = _things_in(clump & ~pinholes)
    if things is None:
        return None
    count, holes = cv2.connectedComponents(pinholes.view(np.uint8))
    pairs = np.unique(np.column_stack([holes[pinholes], things[pinholes]]), axis=0)
    is_gap = np.bincount(pairs[:, 0], minlength=count) > 1
    return np.asarray(things * ~is_gap[np.asarray(holes, np.int32)])


def _things_in(clump: Flags) -> Labels | None:
    """Labels from 1 for all of the clump's box; None if it is one thing."""
    from skimage.segmentation import watershed

    thickness = np.count_nonzero(clump) / max(clump.shape)
    step = max(int(thickness / (3 * _WORKING_RADIUS)), 1)
    small = np.pad(clump[step // 2 :: step, step // 2 :: step], 1)
    depths = np.asarray(
        cv2.distanceTransform(small.view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE), np.float32
    )
    centers = _centers(depths)
    if len(centers) < 2:
        return None
    markers = np.zeros(small.shape, np.int32)
    markers[tuple(centers.T)] = np.arange(1, len(centers) + 1)
    things = watershed(-depths, markers, connectivity=2, mask=small)

    runs = Runs.of(things)
    fullness, elongation, _ = ellipses_of(runs, small.shape[1])
    areas = runs.areas()[1:]
    # Small ones are jagged.
    is_roundish = (fullness >= _ROUNDISH - 0.5 / np.sqrt(areas)) & (elongation <= _LONGEST)
    # Their neighbours cut them to any shape, so it is enough to be compact.
    if len(centers) >= _CROWD:
        is_roundish |= areas <= _LONGEST * np.pi * (depths[tuple(centers.T)] + 0.5) ** 2
    if np.average(is_roundish, weights=areas) < 0.6:
        return None
    # Every pixel takes the nearest thing, since the reduced copy lacks some of the clump's.
    _, nearest = cv2.distanceTransformWithLabels(
        (things == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    whole = things[things > 0][nearest - 1][1:, 1:].repeat(step, axis=0).repeat(step, axis=1)
    return np.asarray(whole[: clump.shape[0], : clump.shape[1]])


def _centers(depths: Singles) -> Ints:
    """The rows and columns of the deepest points that a neck parts from every deeper one."""
    least = max(_LEAST_RADIUS, _LEAST_RADIUS_SHARE * float(depths.max()))
    peaks = np.argwhere(
        (depths >= least) & (depths == cv2.dilate(depths, np.ones((3, 3), np.uint8)))
    )
    peaks = peaks[(-depths[tuple(peaks.T)]).argsort(kind="stable")]
    heights = depths[tuple(peaks.T)]
    # Flood from the top, a twentieth of the depth at a time: a peak counts if it is still alone
    # below its neck.
    necks = np.floor(np.log(np.minimum(_NECK * heights, heights - 0.5)) / math.log(1.05))
    is_center = np.zeros(len(peaks), np.bool_)
    for neck in np.unique(necks):
        _, islands = cv2.connectedComponents((depths >= 1.05**neck).view(np.uint8), connectivity=8)
        highest = np.unique(islands[tuple(peaks.T)], return_index=True)[1]
        is_center[highest[necks[highest] == neck]] = True
    return np.asarray(peaks[is_center])
