"""From a picture to its foreground."""

from typing import NamedTuple

from segmode._arrays import Bytes
from segmode.foreground.blobs.population import find_candidates
from segmode.foreground.cleaning import clear_hairlines, fill_small_holes
from segmode.foreground.doubts import foreground_doubts, report_surface
from segmode.foreground.proposals import Request, propose
from segmode.foreground.scene import scene_of
from segmode.foreground.surfaces.detection import find_surface
from segmode.foreground.trimap import trimap_of
from segmode.picture.picture import Picture
from segmode.settings import PixelSettings


class Foreground(NamedTuple):
    """The result for one picture."""

    trimap: Bytes | None  # None if no background was found
    doubts: tuple[str, ...]


def find_foreground(picture: Picture, settings: PixelSettings) -> Foreground:
    """Separate what lies on a background from that background."""
    request = Request.of(settings)
    scene, visible = scene_of(picture)
    candidates = find_candidates(scene.rgb, request.polarity)
    surface = find_surface(scene, visible, candidates, is_expected=request.counts_objects)
    candidates = [group.where(group.sample(surface.floor)) for group in candidates]
    proposals = propose(picture, scene, surface, candidates, request)
    doubts = foreground_doubts(proposals, scene, surface, candidates, request)
    if proposals.grown is None and proposals.thresholded is None:
        return Foreground(None, doubts)

    trimap = trimap_of(picture, scene, proposals.grown, proposals.thresholded)
    if request.counts_objects:
        fill_small_holes(trimap, proposals.mask(scene.shape), scene.step)
    clear_hairlines(trimap)
    report_surface(surface, visible)
    return Foreground(trimap, doubts)
