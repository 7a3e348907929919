"""One connected component, and the ellipses that cover it."""

from dataclasses import dataclass
from typing import NamedTuple

import cv2
import numpy as np

from segmode._arrays import Bytes, Flags, Floats, Singles
from segmode.foreground.filters import blur, closing, dilate, distance_transform, project, rescaled
from segmode.objects.components import Components
from segmode.objects.ellipse_fitting import RADIUS, Cover, Prior, cover_clump, nearest_ellipses
from segmode.picture.picture import HOLE, Picture, Window
from segmode.picture.runs import Labels


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    # A seam that dips by the inverse of this share of the contrast is a full edge.
    seam_gain: float = 4.0
    seam_noise: float = 0.02  # as a share of the contrast
    notch_share: float = 0.55  # of the surroundings of a point in a notch lie inside the clump
    thickness_pixels: int = 500_000  # the most in the copy on which thickness is measured
    many_holes: int = 40  # A clump with more holes may be closely packed objects.
    max_thickness: float = 4.0  # the radius of a clump's largest disc, in typical minor semi-axes


_TUNING = _Tuning()


class Clump(NamedTuple):
    """A window around one connected component."""

    mask: Flags  # without its holes
    holes: Flags  # the small ones, which are either marks on an object or gaps between objects
    rgb: Bytes
    window: Window

    @property
    def is_porous(self) -> bool:
        """Whether the holes are so many that they may be all that shows of closely packed objects."""
        holes = self.holes.view(np.uint8)
        return bool(holes.any() and cv2.connectedComponents(holes)[0] > _TUNING.many_holes)


class Fit(NamedTuple):
    """Ellipses that cover a clump, in its own pixels."""

    ellipses: Floats
    support: Floats  # the share of each one's outline that lies on an edge
    overlap: float  # the intersection over union of the clump and the ellipses
    notches: int

    @property
    def has_notches(self) -> bool:
        """Ellipses can cover any shape, but only objects that touch leave a notch at most contacts."""
        cuts = len(self.ellipses) - 1
        return cuts > 0 and self.notches >= (0.5 if cuts < 4 else 0.75) * cuts


def clump_of(components: Components, index: int, picture: Picture, margin: int) -> Clump:
    """The component with the label `index + 1`, with `margin` pixels around it."""
    x, y, width, height = components.boxes[index]
    window = np.s_[
        max(y - margin, 0) : y + height + margin, max(x - margin, 0) : x + width + margin
    ]
    whole = components.labels[window] == index + 1
    holes = whole & (picture.trimap is not None and picture.trimap[window] == HOLE)
    return Clump(whole & ~holes, holes, np.ascontiguousarray(picture.rgb[window]), window)


def thickness_of(clump: Clump) -> float:
    """The median radius of the largest discs that fit into the clump's parts."""
    step = max(int(np.sqrt(clump.mask.size / _TUNING.thickness_pixels)), 1)
    mask = np.pad((clump.mask if clump.is_porous else clump.mask | clump.holes)[::step, ::step], 1)
    depths = distance_transform(mask)
    is_peak = (depths == dilate(depths, 3)) & (depths >= 0.3 * depths.max())
    return step * float(np.median(depths[is_peak]))


def fit_clump(clump: Clump, prior: Prior) -> Fit | None:
    """Returns None if the clump is too thick or too thin to consist of such objects."""
    scale = RADIUS / prior.minor
    size = tuple(max(round(side * scale), 3) for side in clump.mask.shape[::-1])
    solid = rescaled(clump.mask.astype(np.float32), size)
    filled = solid
    if clump.holes.any():
        filled = solid + 0.6 * rescaled(clump.holes.astype(np.float32), size)
    depths = distance_transform((solid if clump.is_porous else filled) > 0.5)
    if not RADIUS / 3 < depths.max() < _TUNING.max_thickness * RADIUS * np.exp(prior.area_spread):
        return None
    seams = _seams(rescaled(clump.rgb, size).astype(np.float32), solid)
    edges = blur(solid * (1 - seams), 0.6)
    resized_prior = prior._replace(major=prior.major * scale, minor=RADIUS)
    cover = cover_clump(blur(filled, 0.6), edges, _starts(depths), resized_prior)

    ellipses = cover.ellipses.copy()
    factors = np.divide(clump.mask.shape[::-1], size)
    ellipses[:, :2] = (ellipses[:, :2] + 0.5) * factors - 0.5
    ellipses[:, 2:4] *= factors.mean()
    mask = np.where(cover.covered, filled, solid) > 0.5
    return Fit(ellipses, cover.support, _overlap(cover, mask), _count_notches(solid))


def pieces_of(clump: Clump, ellipses: Floats) -> Labels:
    """Labels from 1 for the clump's pixels. A hole goes to its object, unless it lies between two."""
    labels = nearest_ellipses(ellipses, clump.mask.shape)
    whole = clump.mask | clump.holes
    if not labels[whole].all():
        _, nearest = cv2.distanceTransformWithLabels(
            (labels == 0).view(np.uint8), cv2.DIST_L2, 3, labelType=cv2.DIST_LABEL_PIXEL
        )
        labels = labels[labels > 0][nearest - 1]
    if clump.holes.any():
        count, numbers = cv2.connectedComponents(clump.holes.view(np.uint8))
        holes, owners = np.asarray(numbers, np.int32)[clump.holes], labels[clump.holes]
        some_owner = np.zeros(count, np.int32)
        some_owner[holes] = owners
        is_gap = np.bincount(holes, owners != some_owner[holes], count) > 0
        whole[clump.holes] = ~is_gap[holes]
    return labels * whole


def _seams(rgb: Singles, solid: Singles) -> Singles:
    """From 0 to 1, how far thin lines inside the clump tend to the colour outside it."""
    is_inside = (solid > 0.5).view(np.uint8)
    inner, outer = (np.array(cv2.mean(rgb, side)[:3]) for side in (is_inside, 1 - is_inside))
    axis = inner - outer
    signal = blur(project(rgb, axis / max(axis @ axis, 25)), 0.6)
    dips: Singles = closing(signal, 3) - signal - np.float32(_TUNING.seam_noise)
    return np.asarray(np.clip(_TUNING.seam_gain * dips, 0, 1), np.float32)


def _starts(depths: Singles) -> Floats:
    """The peaks of the distance transform, and a grid over the deep parts."""
    is_start = (depths >= RADIUS / 3) & (depths == dilate(depths, 2))
    spacing = round(RADIUS * 0.6)
    is_start[::spacing, ::spacing] |= depths[::spacing, ::spacing] >= RADIUS * 0.55
    rows, columns = np.nonzero(is_start)
    return np.column_stack([columns, rows, depths[rows, columns]]).astype(np.float64)


def _overlap(cover: Cover, mask: Flags) -> float:
    covered = cover.covered > 0
    return int(np.count_nonzero(covered & mask)) / max(int(np.count_nonzero(covered | mask)), 1)


def _count_notches(solid: Singles) -> int:
    """The concave corners of the outline, with the gaps. Objects that touch make some."""
    is_notch = (solid <= 0.6) & (blur(solid, 0.35 * RADIUS) > _TUNING.notch_share)
    return int(cv2.connectedComponents(dilate(is_notch, 1).view(np.uint8))[0] - 1)
