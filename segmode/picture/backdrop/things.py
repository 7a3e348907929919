"""What lies on a flooded backdrop."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Flags, Singles
from segmode.picture.backdrop.filters import greatest, length, parts_of, reached, spread_from
from segmode.picture.backdrop.flood import Scene

# In ΔE and pixels; chosen on composites of specimens, and on real photographs.
_NEAR = 3  # over which the backdrop is followed closely
_AROUND = 12  # and over which its grain and shadows are averaged
_GRAINS = 3.0  # a thing differs from the backdrop by this many times its grain
_MOST_GRAIN = 7.0
_CLEAR = 1.8  # and somewhere by this many times as much again


class Things(NamedTuple):
    """Maps of working size."""

    areas: Flags  # generous at the edges
    backdrop: Singles  # its sRGB, also under the things
    is_grainy: bool  # as a photograph is, and a drawing is not


def find_things(scene: Scene, sure: Flags, tolerance: float) -> Things:
    """What differs from the `sure` backdrop around it by more than the tolerance and the backdrop's grain allow."""
    contrast = length(scene.lab - spread_from(scene.lab, sure, _NEAR))
    unevenness = length(scene.lab - spread_from(scene.lab, sure, _AROUND))
    grain = np.sqrt(spread_from(unevenness * unevenness, sure, 2 * _AROUND))
    least = max(0.3 * tolerance, tolerance - 4) + min(tolerance / 5, 1) * np.minimum(
        _GRAINS * grain, _MOST_GRAIN
    )

    is_like = (contrast <= least) | sure
    # Through a hole the backdrop shows over some area; a thing's own shading only crosses its
    # colour.
    backdrop = reached(is_like, sure | ~greatest(~is_like, 1))
    areas = reached(scene.visible & ~backdrop, contrast > _CLEAR * least, connectivity=8)
    is_grainy = bool(np.median(unevenness[sure][::7]) > 0.1)
    return Things(areas, spread_from(scene.rgb, sure, _NEAR), is_grainy)


def pinholes_in(areas: Flags) -> Flags:
    """The holes that are under a tenth of the thing around them, as mottling makes."""
    holes, hole_areas = parts_of(~areas)
    things, thing_areas = parts_of(areas, 8)
    below_a_thing = areas[:-1] & ~areas[1:]
    owners = np.zeros(len(hole_areas), np.int64)
    owners[holes[1:][below_a_thing]] = things[:-1][below_a_thing]
    is_small = hole_areas < thing_areas[owners] / 10
    is_lattice = (
        np.bincount(owners, hole_areas * (hole_areas < thing_areas[owners]), len(thing_areas))
        > thing_areas
    )
    is_pinhole = is_small & ~is_lattice[owners]
    is_pinhole[np.concatenate([holes[0], holes[-1], holes[:, 0], holes[:, -1]])] = False
    return np.asarray(~areas & is_pinhole.take(holes))
