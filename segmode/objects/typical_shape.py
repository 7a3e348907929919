"""The typical object's size and elongation, and how much they vary."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Floats
from segmode.foreground.blobs.sizes import size_mode
from segmode.objects.clumps import clump_of, fit_clump, thickness_of
from segmode.objects.components import Components
from segmode.objects.ellipse_fitting import Prior
from segmode.picture.picture import Picture

MIN_EXAMPLES = 4  # Fewer similar objects are not a population.


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    smallest_example: int = 12  # pixels
    similar_ratio: float = 3.0  # Areas within this factor of the mode belong to it.
    # of the foreground; isolated objects with less may be only debris
    min_isolated_share: float = 0.03
    clumps_sampled: int = 6  # for examples, if few objects are isolated
    clear_support: float = 0.6  # the share of a fitted ellipse's outline that lies on an edge
    # the least and the greatest standard deviation of the log area
    area_spread: tuple[float, float] = 0.15, 0.6
    elongation_spread: tuple[float, float] = 0.1, 0.35  # the same for the log elongation


_TUNING = _Tuning()


class TypicalShape(NamedTuple):
    """An ellipse with its variation, and how many objects it was learned from."""

    prior: Prior
    examples: int
    is_given: bool  # whether the user gave the size

    @property
    def area(self) -> float:
        return float(np.pi * self.prior.major * self.prior.minor)


def typical_shape(
    components: Components, picture: Picture, diameter: float | None
) -> TypicalShape | None:
    """It is learned from the isolated objects, or if they are few, from ellipses that stand out in clumps."""
    areas = components.areas
    is_example = (
        components.is_elliptical & ~components.touches_edge & (areas >= _TUNING.smallest_example)
    )
    if diameter is not None:
        hinted = np.pi / 4 * diameter**2
        is_example &= abs(np.log(areas / hinted)) < np.log(2)
    examples = np.column_stack([areas, components.elongation])[is_example]
    if (
        len(examples) < MIN_EXAMPLES
        or examples[:, 0].sum() < _TUNING.min_isolated_share * areas.sum()
    ):
        examples = np.vstack([examples, *_fitted_examples(components, picture, diameter)])
    if diameter is not None and len(examples) < MIN_EXAMPLES:
        examples = np.tile([hinted, 1.2], (MIN_EXAMPLES, 1))
    if len(examples) == 0:
        return None
    area = size_mode(examples[:, 0], np.sqrt(examples[:, 0]))
    areas, elongations = examples[is_similar(examples[:, 0], area)].T
    elongation = float(np.median(elongations))
    minor = float(np.sqrt(area / np.pi / elongation))
    spreads = (
        log_spread(areas, *_TUNING.area_spread),
        log_spread(elongations, *_TUNING.elongation_spread),
    )
    return TypicalShape(
        Prior(minor * elongation, minor, *spreads), len(areas), diameter is not None
    )


def is_similar(areas: NDArray[Any], typical: float) -> NDArray[np.bool_]:
    """Whether each area belongs to the mode at `typical`."""
    return np.asarray(
        (areas > typical / _TUNING.similar_ratio) & (areas < typical * _TUNING.similar_ratio)
    )


def log_spread(values: NDArray[Any], least: float, most: float) -> float:
    """A robust standard deviation of the logarithms, within limits. A few values are assumed to vary widely."""
    if len(values) <= MIN_EXAMPLES:
        return 0.7 * most
    logs = np.log(values)
    return float(np.clip(1.48 * np.median(abs(logs - np.median(logs))), least, most))


def _fitted_examples(
    components: Components, picture: Picture, diameter: float | None
) -> list[Floats]:
    """The area and elongation of the well-supported ellipses in the largest clumps, under a loose prior."""
    areas = components.areas * ~components.is_elliptical
    found = []
    for index in (-areas).argsort(kind="stable")[: _TUNING.clumps_sampled]:
        if areas[index] < 2 * _TUNING.smallest_example:
            break
        clump = clump_of(components, index, picture, 3 + int(0.1 * np.sqrt(areas[index])))
        radius = max(thickness_of(clump) if diameter is None else diameter / 2.4, 2.0)
        fit = fit_clump(clump, Prior(1.4 * radius, radius, 0.6 if diameter is None else 0.3, 0.6))
        if (
            fit is not None
            and fit.has_notches
            and np.median(fit.support) >= _TUNING.clear_support - 0.1
        ):
            axes = np.sort(fit.ellipses[fit.support >= _TUNING.clear_support, 2:4], axis=1)
            found.append(np.column_stack([np.pi * axes.prod(axis=1), axes[:, 1] / axes[:, 0]]))
    return found
