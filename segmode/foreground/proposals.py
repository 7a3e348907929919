"""Applying both background models to a scene, and keeping what each explains best."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags
from segmode._runtime.threads import in_background
from segmode.foreground.blobs.population import Candidates, Population, find_population
from segmode.foreground.cleaning import without_slivers
from segmode.foreground.combining import (
    explains,
    has_leftovers,
    is_significant,
    other_objects,
    without_markings,
)
from segmode.foreground.filters import erode, resized
from segmode.foreground.hints import hosts_of, inverted, with_polarity
from segmode.foreground.region_growing import Grown, grow_background
from segmode.foreground.scene import Scene
from segmode.foreground.shadows import without_shadows
from segmode.foreground.surfaces.detection import Surface
from segmode.foreground.top_hat import Thresholded, threshold_population
from segmode.picture.picture import Picture
from segmode.settings import PixelSettings, Polarity


class Request(NamedTuple):
    """The settings that bear on the foreground."""

    tolerance: float
    counts_objects: bool = False
    diameter: float | None = None  # in the picture's pixels
    polarity: Polarity = "auto"

    @classmethod
    def of(cls, settings: PixelSettings) -> "Request":
        return cls(settings.tolerance, settings.seeks_objects, *settings.object_hints)

    @property
    def is_hinted(self) -> bool:
        return self.diameter is not None or self.polarity != "auto"


class Proposals(NamedTuple):
    """The foreground is the union of the two masks. Both are None if no background was found."""

    grown: Grown | None
    thresholded: Thresholded | None = None
    population: Population | None = None

    def mask(self, shape: tuple[int, int]) -> Flags:
        """The union, at the scene's size."""
        union = np.zeros(shape, np.bool_)
        for proposal in (self.grown, self.thresholded):
            if proposal is not None:
                union |= resized(proposal.mask, shape)
        return union


def propose(
    picture: Picture, scene: Scene, surface: Surface, candidates: list[Candidates], request: Request
) -> Proposals:
    """A population is thresholded if there is one, and region growing supplies every other object."""
    grown = grow_background(scene, surface.floor, request.tolerance)
    if grown is not None:
        grown = grown._replace(mask=without_slivers(grown.mask, surface.floor))
    elif not request.counts_objects:
        return Proposals(None)  # The blobs in an ordinary photograph are not its subject.

    def shadowless() -> Grown | None:
        return grown and with_polarity(without_shadows(scene, grown), scene, request.polarity)

    # Most scenes need the grown mask without its shadows, and it does not depend on the population.
    with in_background(shadowless) as get_shadowless:
        population = _choose_population(candidates, grown, scene, request)
        if population is not None:
            thresholded = threshold_population(picture, scene, surface, population, grown)
            if request.diameter and grown and (spots := _on_hosts(population, thresholded, grown)):
                return Proposals(None, spots, population)
            if request.is_hinted or explains(population, thresholded, grown, scene):
                others = _others(grown, get_shadowless, thresholded, population, scene, request)
                return Proposals(others, thresholded, population)
        if grown and (complement := inverted(grown, scene, request.polarity)) is not None:
            return Proposals(None, complement)
        return Proposals(get_shadowless())


def _choose_population(
    candidates: list[Candidates], grown: Grown | None, scene: Scene, request: Request
) -> Population | None:
    """The population that lies on the background. A given diameter overrules the tests of that."""
    # A step of 1 ΔE in grey is about 4.4 in sRGB. At the default tolerance, noise sets the limit.
    min_contrast = max(request.tolerance, 4.4 * (request.tolerance - 4))
    if request.diameter is not None:
        return find_population(candidates, min_contrast, request.diameter / scene.step)
    if grown is None:
        return find_population(candidates, min_contrast, None)
    population = find_population(without_markings(candidates, grown), min_contrast, None)
    if population is None:
        return None
    rivals = with_polarity(grown, scene, request.polarity)
    return population if is_significant(population, rivals) else None


def _on_hosts(population: Population, thresholded: Thresholded, grown: Grown) -> Thresholded | None:
    """The members that lie on larger objects, such as lesions on a leaf; None if most do not."""
    hosts = hosts_of(population, thresholded, grown)
    if not hosts.any():
        return None
    inside = resized(erode(hosts, 3), thresholded.mask.shape)
    return thresholded._replace(mask=thresholded.mask & inside)


def _others(
    grown: Grown | None,
    get_shadowless: Callable[[], Grown | None],
    thresholded: Thresholded,
    population: Population,
    scene: Scene,
    request: Request,
) -> Grown | None:
    """The grown objects that the population misses."""
    if grown is None:
        return None
    if not has_leftovers(with_polarity(grown, scene, request.polarity), thresholded, population):
        return None
    shadowless = get_shadowless()
    return shadowless and other_objects(scene, shadowless, thresholded)
