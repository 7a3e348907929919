"""Reasons to check a foreground. Each names its likely cause and the option that would settle it."""

from dataclasses import dataclass

import numpy as np

from segmode._arrays import Flags
from segmode._runtime.notices import notify
from segmode.foreground.blobs.population import Candidates, Population, find_population
from segmode.foreground.combining import is_significant
from segmode.foreground.proposals import Proposals, Request
from segmode.foreground.region_growing import Grown
from segmode.foreground.scene import Scene
from segmode.foreground.surfaces.detection import Surface


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    min_rivals: int = 10  # blobs, in a population that was not chosen
    rival_weight: float = 0.5  # as a share of the chosen population's weight
    # the share of the picture outside a surface that deserves a notice
    notable_table: float = 0.05


_TUNING = _Tuning()


_NO_BACKGROUND = (
    "the border shows no plain backdrop, so none was removed; raise the tolerance, or give a mask"
)
_PATCHY = "the backdrop is not plain, so the foreground may be wrong; check it, or give a mask"
_EMPTY_DISH = (
    "a large plain disc was taken for an object, but it may be a nearly empty dish; "
    'if so, give a mask inside it and ignore "background"'
)


def foreground_doubts(
    proposals: Proposals,
    scene: Scene,
    surface: Surface,
    candidates: list[Candidates],
    request: Request,
) -> tuple[str, ...]:
    """A hint says which objects are meant, so it settles every doubt about that."""
    grown, thresholded, population = proposals
    is_ambiguous = request.counts_objects and not request.is_hinted
    doubts: list[str | None] = []
    if thresholded is None and grown is None:
        doubts.append(_NO_BACKGROUND)
    elif thresholded is None and grown is not None:
        doubts.append(_PATCHY if grown.is_patchy else None)
        if is_ambiguous and grown.mask.any():
            empty_dish = _EMPTY_DISH if surface.has_empty_dish else None
            doubts.append(_about_markings(grown, candidates, scene.step) or empty_dish)
    elif population is not None and is_ambiguous:
        mask = proposals.mask(scene.shape)
        left_out = [group.where(~group.sample(mask)) for group in candidates]
        doubts.append(_about_rivals(population, left_out, scene.step))
    return tuple(doubt for doubt in doubts if doubt)


def report_surface(surface: Surface, visible: Flags) -> None:
    """Say so if a dish or a sheet was treated as the background."""
    if surface.name and np.mean(visible & ~surface.mask) >= _TUNING.notable_table:
        notify(
            f"the objects lie on a {surface.name}, which was removed with the background; "
            "to keep it, give a mask"
        )


def _about_markings(grown: Grown, candidates: list[Candidates], step: int) -> str | None:
    """What was taken for one object may be a dish or a tray."""
    # Holes and mottling have the background's colour, and are no objects.
    painted = [x.where(x.sample(grown.contrast) > x.contrasts / 3) for x in candidates]
    spots = find_population(painted, 0, None)
    if spots is None or spots.size < _TUNING.min_rivals or not is_significant(spots, grown):
        return None
    return (
        f"{spots.size} similar spots were taken for markings on a larger object; "
        f"to count them, give a diameter of {spots.diameter * step:.0f}"
    )


def _about_rivals(chosen: Population, left_out: list[Candidates], step: int) -> str | None:
    """The blobs that were left out may explain the image about as well as the chosen ones."""
    rival = find_population(left_out, 0, None)
    if (
        rival is None
        or rival.size < _TUNING.min_rivals
        or rival.weight < _TUNING.rival_weight * chosen.weight
    ):
        return None
    if rival.polarity != chosen.polarity:
        return (
            f"{chosen.polarity} objects were chosen, but {rival.polarity} ones fit almost as well; "
            "give polarity to choose"
        )
    return (
        f"objects about {chosen.diameter * step:.0f} pixels across were chosen, but many are "
        f"about {rival.diameter * step:.0f}; give diameter to choose"
    )
