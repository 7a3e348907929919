"""The population of an image: its many blobs of one polarity and about one size."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Floats, Singles
from segmode._runtime.threads import map_chunks
from segmode.foreground.blobs.component_tree import Blobs, dark_blobs
from segmode.foreground.blobs.sizes import size_mode
from segmode.foreground.filters import blur, gradient_magnitude, principal_axis, project
from segmode.settings import Polarity

MIN_MEMBERS = 3


@dataclass(frozen=True)
class _Tuning:
    """These were chosen by eye on photographs of counted specimens and on drawn scenes."""

    edge_over_noise: float = 4.0  # the least ratio of a blob's edge to the gradient of flat areas
    max_length: float = 0.5  # as a share of the image's shorter side
    member_ratio: float = 2.2  # A member's area is within this factor of the typical area.
    weakest_edge: float = 0.3  # as a share of the typical member's edge


_TUNING = _Tuning()

_RING = np.exp(2j * np.pi * np.arange(12) / 12)


class Candidates(NamedTuple):
    """The blobs of one polarity, with the colours in them and around them."""

    blobs: Blobs
    inside: Floats  # sRGB
    outside: Floats

    def where(self, chosen: NDArray[Any]) -> "Candidates":
        """The candidates that a mask or a list of indices selects."""
        return Candidates(self.blobs.where(chosen), self.inside[chosen], self.outside[chosen])

    def sample(self, plane: NDArray[Any]) -> NDArray[Any]:
        """The value of `plane` at each blob's centre."""
        rows, columns = np.rint([self.blobs.y, self.blobs.x]).astype(int)
        return np.asarray(plane[rows, columns])

    @property
    def contrasts(self) -> Floats:
        return np.asarray(np.linalg.norm(self.inside - self.outside, axis=1))

    @property
    def weights(self) -> Floats:
        """How much of the image's edges each blob accounts for."""
        return np.asarray(self.blobs.contrast * self.blobs.edge * np.sqrt(self.blobs.area))


class Population(NamedTuple):
    """Blobs that resemble each other. Sizes are in pixels of the scene."""

    members: Candidates
    weight: float
    length: float
    width: float
    axis: Floats  # the unit vector in sRGB from the background's colour towards the members'

    @property
    def size(self) -> int:
        """The number of members."""
        return len(self.members.inside)

    @property
    def diameter(self) -> float:
        """That of a disc with the typical area."""
        return float(np.sqrt(self.length * self.width))

    @property
    def polarity(self) -> str:
        return "light" if self.axis.sum() > 0 else "dark"


def find_candidates(rgb: Singles, polarity: Polarity) -> list[Candidates]:
    """The dark blobs and the light blobs, or only those of the given polarity."""
    smooth = blur(rgb, 0.8)
    plane = project(smooth, principal_axis(smooth))
    low, high = np.quantile(plane[::3, ::3], [0.0001, 0.9999])
    scale = 255 / max(high - low, 1)
    plane = np.clip((plane - np.float32(low)) * np.float32(scale), 0, 255)
    noise = float(np.quantile(gradient_magnitude(plane)[::3, ::3], 0.35))
    min_edge = max(_TUNING.edge_over_noise * noise, 1.0)
    dark = plane.astype(np.uint8)
    planes = {"dark": [dark], "light": [~dark], "auto": [dark, ~dark]}[polarity]

    def search(index: int, _stop: int) -> Candidates:
        blobs = dark_blobs(planes[index], min_edge)
        blobs = blobs.where(blobs.length < _TUNING.max_length * min(dark.shape))
        return _with_colors(blobs, planes[index], smooth)

    return map_chunks(search, len(planes), 1)


def _with_colors(blobs: Blobs, grey: NDArray[Any], rgb: Singles) -> Candidates:
    """Sample a ring inside each dark blob of `grey` and a ring around it."""

    def ring_color(radii: Floats, rank: int) -> Floats:
        points = (blobs.x + 1j * blobs.y)[:, None] + radii[:, None] * _RING
        rows = np.rint(points.imag).astype(int).clip(0, grey.shape[0] - 1)
        columns = np.rint(points.real).astype(int).clip(0, grey.shape[1] - 1)
        chosen = np.arange(len(rows)), grey[rows, columns].argsort(axis=1, kind="stable")[:, rank]
        return np.asarray(rgb[rows[chosen], columns[chosen]], np.float64)

    # Neighbours may cover much of the outer ring, so a light sample stands for the background.
    return Candidates(blobs, ring_color(blobs.width / 5, 5), ring_color(0.6 * blobs.length + 2, 9))


def find_population(
    candidates: list[Candidates], min_contrast: float, diameter: float | None
) -> Population | None:
    """The heaviest population of either polarity, with about the given diameter if there is one."""
    found = [_population_in(c.where(c.contrasts >= min_contrast), diameter) for c in candidates]
    return max(filter(None, found), key=lambda population: population.weight, default=None)


def _population_in(candidates: Candidates, diameter: float | None) -> Population | None:
    areas = candidates.blobs.area
    if diameter is not None:
        candidates = candidates.where(
            _is_near(areas, np.pi / 4 * diameter**2, _TUNING.member_ratio)
        )
    # A few large blobs, such as a coin, may outweigh the population. The next mode is then tried.
    while len(areas := candidates.blobs.area) >= (MIN_MEMBERS if diameter is None else 1):
        is_member = _is_near(areas, size_mode(areas, candidates.weights), _TUNING.member_ratio)
        members = candidates.where(is_member)
        typical_edge = np.average(members.blobs.edge, weights=members.weights)
        members = members.where(members.blobs.edge >= _TUNING.weakest_edge * typical_edge)
        if len(members.inside) >= MIN_MEMBERS or diameter is not None:
            return _described(members)
        candidates = candidates.where(~is_member)
    return None


def _is_near(values: Floats, center: float, ratio: float) -> Flags:
    return (values >= center / ratio) & (values <= center * ratio)


def _described(members: Candidates) -> Population:
    axis = np.median(members.inside - members.outside, axis=0)
    return Population(
        members,
        float(members.weights.sum()),
        float(np.median(members.blobs.length)),
        float(np.median(members.blobs.width)),
        axis / max(float(np.linalg.norm(axis)), 1e-9),
    )
