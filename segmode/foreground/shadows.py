"""Removing what surrounds an object without being part of it: its shadow, blur and JPEG ringing."""

from dataclasses import dataclass

import cv2
import numpy as np

from segmode._arrays import Flags, Singles
from segmode.foreground.blobs.population import Population
from segmode.foreground.filters import (
    blur,
    component_means,
    connected_components,
    dilate,
    dot,
    erode,
    inner_boundary,
    norm,
    opening,
    project,
    reconstruct,
)
from segmode.foreground.region_growing import MIN_EDGE, Grown
from segmode.foreground.scene import Scene

# In levels of sRGB and in the scene's pixels; chosen on composites of specimens and on leaves.
HALF = 0.48  # An outline lies where the contrast has fallen to this share.


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on composites of specimens and on photographs of leaves."""

    blur_reach: int = 4  # pixels
    # pixels, of JPEG's ringing and of the shadow where an object touches the background
    halo_reach: int = 5
    ringing: float = 20.0  # levels of sRGB
    deepest_contact_shadow: float = 0.66  # as a share of the background's brightness
    deepest_cast_shadow: float = 0.35  # likewise
    # as a share of the object's tint, since light that bounces off an object tints its shadow
    shadow_tint: float = 0.5
    shadow_contrast: float = 0.75  # as a share of the object's contrast
    min_contact: float = 0.25  # the share of a shadow's outline that lies against its object
    min_exposure: float = 0.4  # the share that lies against the background
    clear_tint: float = 15.0  # levels of sRGB


_TUNING = _Tuning()


def without_shadows(scene: Scene, grown: Grown) -> Grown:
    """The foreground less its cast shadows, and then less the halos around it."""
    if not grown.mask.any():
        return grown
    shading = _light_and_tint(scene.rgb, grown.background)
    if grown.is_noisy:
        mask = _without_cast_shadows(scene, grown, shading)
        grown = grown._replace(mask=mask, contrast=grown.contrast * mask)
    return grown._replace(mask=_without_halos(scene.rgb, grown, shading))


def without_hard_shadows(mask: Flags, rgb: Singles, population: Population) -> Flags:
    """A threshold keeps deep shadows beside dark objects. If the members have a tint, that tells them apart."""
    background = np.median(population.members.outside, axis=0)
    brightness = float(np.linalg.norm(background)) + 1
    neutral = background / brightness
    across = np.eye(3) - np.outer(neutral, neutral)
    own_tint = np.median(np.linalg.norm(population.members.inside @ across, axis=1))
    if population.axis @ neutral > 0 or own_tint < _TUNING.clear_tint:
        return mask
    tint = norm(np.asarray(cv2.transform(rgb, across.astype(np.float32)), np.float32))
    is_shaded = (tint < 0.3 * own_tint) & (
        project(rgb, neutral) > _TUNING.deepest_cast_shadow * brightness
    )
    # The opening spares the blurred rims of the objects, which look shaded too.
    shadows = dilate(opening(mask & is_shaded, 1), 2) & is_shaded
    return np.asarray(mask & ~reconstruct(shadows, shadows & ~mask))


def _without_cast_shadows(scene: Scene, grown: Grown, shading: tuple[Singles, Singles]) -> Flags:
    """The mask, less the smooth areas beside an object that are the background with less light."""
    mask, contrast = grown.mask, grown.contrast
    light, tint = shading[0], shading[1] / (shading[0] + np.float32(0.2))
    objects, areas = connected_components(mask)
    own_tint = component_means(objects, mask, tint, len(areas)).astype(np.float32).take(objects)
    is_shaded = mask & (light >= _TUNING.deepest_cast_shadow) & (light <= 1.03)
    is_shaded &= tint < np.maximum(_TUNING.shadow_tint * own_tint, 0.035)
    # The blurred rim of every object looks shaded too, and the opening removes it.
    shaded = reconstruct(opening(is_shaded, 3), dilate(~mask, 4))
    if not shaded.any():
        return mask

    solid = mask & ~is_shaded
    shadows, sizes = connected_components(shaded, 4)
    count = len(sizes)
    casters = np.zeros(count, np.int64)
    casters[shadows[shaded]] = objects[shaded]
    solid_areas = np.bincount(objects[solid], minlength=len(areas))
    own_contrast = component_means(objects, solid, contrast, len(areas))
    contact = component_means(shadows, inner_boundary(shaded), dilate(erode(solid, 1), 4), count)
    exposure = component_means(shadows, inner_boundary(shaded), dilate(~mask, 4), count)
    texture = component_means(shadows, erode(shaded, 2), scene.sharpness, count)
    is_shadow = (
        (sizes < solid_areas[casters]) & (contact >= _TUNING.min_contact) & (texture < MIN_EDGE)
    )
    is_shadow &= exposure >= _TUNING.min_exposure
    # An object's own outline runs between it and its shadow. A dull part of it has no such edge.
    edges = dilate(scene.gradient, 2)
    inner, outer = (
        component_means(shadows, inner_boundary(shaded) & side, edges, count)
        for side in (dilate(erode(solid, 1), 4), dilate(~mask, 2))
    )
    usual = component_means(objects, inner_boundary(mask), edges, len(areas))
    is_shadow &= inner > np.maximum(outer, 0.5 * usual[casters])
    is_shadow &= (
        component_means(shadows, shaded, contrast, count)
        < _TUNING.shadow_contrast * own_contrast[casters]
    )
    is_shadow[0] = False
    rest = mask & ~(dilate(is_shadow.take(shadows), 4) & is_shaded)
    # Specks of a shadow may be left over, and they are faint.
    return reconstruct(rest, contrast >= 0.5 * own_contrast.astype(np.float32).take(objects), 8)


def _without_halos(rgb: Singles, grown: Grown, shading: tuple[Singles, Singles]) -> Flags:
    """The mask less the blur, the ringing and the contact shadow around it."""
    outside = ~grown.mask
    offsets = (rgb - grown.background) * grown.mask[..., None]
    contrast = grown.contrast
    # A mixed pixel differs from the background in the same direction as its neighbours do. A dull
    # rim on a bright object need not.
    trend = blur(offsets, 1.2)
    is_mixed = contrast < HALF * dilate(blur(contrast, 1.0) if grown.is_noisy else contrast, 2)
    is_mixed &= dot(offsets, trend) >= 0.6 * contrast * norm(trend)
    strongest = dilate(contrast, _TUNING.halo_reach + 1)
    is_halo = contrast < np.minimum(0.2 * strongest, _TUNING.ringing)
    if grown.is_noisy:
        light, tint = shading
        is_shaded = (light >= _TUNING.deepest_contact_shadow) & (light <= 1.05) & (tint < 0.05)
        is_halo |= is_shaded & (contrast < 0.4 * strongest)
    is_outer = (dilate(outside, _TUNING.blur_reach) & is_mixed) | (
        dilate(outside, _TUNING.halo_reach) & is_halo
    )
    inside = ~reconstruct(is_outer | outside, outside)
    if grown.is_noisy:
        inside |= _notches(inside) & (contrast > _TUNING.ringing / 2)
    is_distinct = contrast > np.minimum(0.35 * dilate(contrast, 12), 2 * _TUNING.ringing)
    return reconstruct(inside, is_distinct, 8)


def _notches(inside: Flags) -> Flags:
    """The narrow gaps that noise cuts into one object, without those between two."""
    labels = connected_components(inside)[0].astype(np.float32)
    is_beside_one = dilate(labels, 2) == erode(np.where(inside, labels, np.float32(np.inf)), 2)
    return np.asarray(erode(dilate(inside, 1), 1) & is_beside_one)


def _light_and_tint(rgb: Singles, background: Singles) -> tuple[Singles, Singles]:
    """Each colour's brightness and its difference in chromaticity, as shares of the background's brightness."""
    brightness = norm(background) + 1
    light = (norm(rgb) + 1) / brightness
    return light, norm(rgb - background * light[..., None]) / (brightness + 20)
