"""A theme's colours. Each role takes the highest mode of the colour density, weighted by suitability."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats
from segmode.color.notation import RGB
from segmode.color.spaces import contrast, from_oklch, to_bytes, to_lab, to_oklch
from segmode.color.swatch import ThemeColor
from segmode.engine.core import Density, climb, log_kernel_sums, nearest
from segmode.histogram.radius import weight_within
from segmode.palettes.coreset import Coreset, build_coreset
from segmode.palettes.summary import ColorSummary


@dataclass(frozen=True)
class _Tuning:
    """Chosen by eye on photographs and paintings. Lightness and chroma are those of OKLCH."""

    # Finding the peak for a role.
    centers: int = 100  # starting points for the mode ascent
    bandwidth: float = 7.0  # in ΔE
    tolerance: float = 0.01  # of the mode ascent, in bandwidths
    max_steps: int = 50  # of the mode ascent
    snap_scale: float = 4.0  # in ΔE²; a colour this far from the mode must be e times as common
    density_radius: float = 12.0  # in ΔE; the share within it measures how common a colour is
    density_exponent: float = 0.5  # weights are divided by this power of that share
    min_share: float = 0.0005  # of the pixels; rarer colours are noise

    # Which colours suit a role. A range is a target and a half-width.
    vibrant_chroma: float = 0.085  # at least
    light_dark_chroma: float = 0.06  # at least; light and dark colours cannot have as much
    muted_chroma: float = 0.07  # at most
    grey_suitability: float = 0.02  # in chroma; it lets pure grey fill a muted role
    vibrant_exponent: int = 4  # of chroma, in the suitability
    light_dark_exponent: int = 3  # likewise
    lightness_step: float = 0.08  # at least, from the vibrant colour to its light and dark ones
    vibrant_range: tuple[float, float] = (0.5, 0.22)  # these three are in HSL lightness
    light_vibrant_range: tuple[float, float] = (0.76, 0.2)
    dark_vibrant_range: tuple[float, float] = (0.22, 0.18)
    muted_range: tuple[float, float] = (0.58, 0.14)
    light_muted_range: tuple[float, float] = (0.85, 0.12)
    dark_muted_range: tuple[float, float] = (0.31, 0.12)
    midtone_range: tuple[float, float] = (0.6, 0.3)  # the lightness that a background avoids
    midtone_suitability: float = 0.01  # in lightness²; it lets a midtone be the background
    background_chroma: float = 0.1  # halves the suitability as a background
    text_chroma: float = 0.05  # halves the suitability as text
    max_text_chroma: float = 0.12
    min_distance: float = 15.0  # in ΔE, from the background to each of the six roles
    contrast_margin: float = 0.1  # in contrast ratio; it lets barely readable text qualify

    # Deriving a colour for a role that the picture cannot fill.
    grey_chroma: float = 0.012  # below this, a hue is not worth keeping
    chroma_boost: float = 2.0  # a factor, used if the picture has no vibrant colour
    max_boosted_chroma: float = 0.13
    muted_divisor: float = 3.0  # of the vibrant chroma
    light_muted_divisor: float = 1.5  # of the muted chroma
    max_derived_muted_chroma: float = 0.04
    max_derived_text_chroma: float = 0.02
    vibrant_lightness: float = 0.62
    light_vibrant_lightness: float = 0.82  # at least
    dark_vibrant_lightness: float = 0.36  # at most
    dark_vibrant_step: float = 0.15  # at least, below the vibrant lightness
    light_muted_lightness: float = 0.87
    dark_muted_lightness: float = 0.3
    dark_text_lightness: float = 0.18
    light_text_lightness: float = 0.97


_TUNING = _Tuning()
_READABLE = 4.5  # the contrast ratio that WCAG level AA requires for text


class _Colors(NamedTuple):
    rgb: Bytes
    lab: Floats
    shares: Floats
    weights: Floats  # the shares, reduced for common colours so that large areas dominate less
    coreset: Coreset


def choose_roles(summary: ColorSummary) -> dict[str, ThemeColor]:
    """Return the colour of each of `Theme`'s roles, deriving those that the picture lacks."""
    colors = _colors_in(summary)
    lightness, chroma, _ = to_oklch(colors.rgb).T
    background = _background(colors, lightness, chroma)
    distinct = colors._replace(weights=colors.weights * _is_distinct(colors.lab, background))
    found = _find_vibrant(distinct, lightness, chroma) | _find_muted(distinct, lightness, chroma)
    roles = _completed(found, _fallbacks(found, background, colors, chroma), background)
    roles["background"] = ThemeColor(background, derived=False)
    roles["text"] = _text(colors, background, chroma)
    return roles


def _find_vibrant(colors: _Colors, lightness: Floats, chroma: Floats) -> dict[str, RGB | None]:
    # In HSL, unlike OKLCH, pure yellow and pure blue both have middle lightness.
    hsl_lightness = (colors.rgb.max(axis=1) / 255 + colors.rgb.min(axis=1) / 255) / 2
    suitability = (chroma >= _TUNING.vibrant_chroma) * _near(hsl_lightness, *_TUNING.vibrant_range)
    vibrant = _peak(colors, suitability * chroma**_TUNING.vibrant_exponent)

    middle = _vibrant_lightness(vibrant)
    vividness = (chroma >= _TUNING.light_dark_chroma) * chroma**_TUNING.light_dark_exponent
    lighter = vividness * (lightness > middle + _TUNING.lightness_step)
    darker = vividness * (lightness < middle - _TUNING.lightness_step)
    return {
        "vibrant": vibrant,
        "light_vibrant": _peak(
            colors, lighter * _near(hsl_lightness, *_TUNING.light_vibrant_range)
        ),
        "dark_vibrant": _peak(colors, darker * _near(hsl_lightness, *_TUNING.dark_vibrant_range)),
    }


def _find_muted(colors: _Colors, lightness: Floats, chroma: Floats) -> dict[str, RGB | None]:
    # The best muted colours are halfway between grey and the limit of chroma.
    limit = _TUNING.muted_chroma
    suitability = (chroma < limit) * (_TUNING.grey_suitability + np.minimum(chroma, limit - chroma))
    return {
        "muted": _peak(colors, suitability * _near(lightness, *_TUNING.muted_range)),
        "light_muted": _peak(colors, suitability * _near(lightness, *_TUNING.light_muted_range)),
        "dark_muted": _peak(colors, suitability * _near(lightness, *_TUNING.dark_muted_range)),
    }


def _fallbacks(
    found: dict[str, RGB | None], background: RGB, colors: _Colors, chroma: Floats
) -> dict[str, tuple[float, float, float]]:
    """Return an OKLCH colour for each role, in the hue of the picture's most vivid colour."""
    vibrant = found["vibrant"]
    if vibrant is None and to_oklch([background])[0, 1] >= _TUNING.vibrant_chroma:
        vibrant = background
    source = (
        vibrant or found["light_vibrant"] or found["dark_vibrant"] or _most_tinted(colors, chroma)
    )
    _, vivid, hue = to_oklch([source])[0]
    if vivid < _TUNING.grey_chroma:
        vivid = 0.0
    elif vibrant is None:
        vivid = min(_TUNING.chroma_boost * vivid, max(vivid, _TUNING.max_boosted_chroma))
    muted = min(vivid / _TUNING.muted_divisor, _TUNING.max_derived_muted_chroma)
    middle = _vibrant_lightness(found["vibrant"])
    light = max(_TUNING.light_vibrant_lightness, (1 + middle) / 2)
    dark = min(_TUNING.dark_vibrant_lightness, middle - _TUNING.dark_vibrant_step)
    return {
        "vibrant": (middle, vivid, hue),
        "light_vibrant": (light, vivid, hue),
        "dark_vibrant": (dark, vivid, hue),
        "muted": (_TUNING.muted_range[0], muted, hue),
        "light_muted": (_TUNING.light_muted_lightness, muted / _TUNING.light_muted_divisor, hue),
        "dark_muted": (_TUNING.dark_muted_lightness, muted, hue),
    }


def _completed(
    found: dict[str, RGB | None], fallbacks: dict[str, tuple[float, float, float]], background: RGB
) -> dict[str, ThemeColor]:
    """Fill each missing role with its fallback, at a lightness that sets it apart from `background`.

    A middle role that has to move pushes its light or dark neighbour ahead of it.
    """
    roles = {}
    for middle in ("vibrant", "muted"):
        shift = 0.0
        for name, push in ((middle, max), (f"light_{middle}", max), (f"dark_{middle}", min)):
            if (rgb := found[name]) is None:
                wanted, chroma, hue = fallbacks[name]
                lightness = _distinct_lightness(background, wanted + push(shift, 0), chroma, hue)
                rgb = _from_oklch(lightness, chroma, hue)
                if name == middle:
                    shift = lightness - wanted
            roles[name] = ThemeColor(rgb, derived=found[name] is None)
    return roles


def _colors_in(summary: ColorSummary) -> _Colors:
    """Return the picture's weighted colours. A graphic's edge blends count as their nearest fill."""
    histogram, graphic = summary
    rgb = to_bytes(histogram.colors)
    weights = histogram.weights
    if graphic is not None:
        rgb = graphic.colors
        nearest_colors, _ = nearest(to_lab(histogram.colors), to_lab(rgb))
        weights = np.bincount(nearest_colors, weights, len(rgb)).astype(np.float64)
    rgb = rgb[weights > 0]
    shares = weights[weights > 0] / weights.sum()
    lab = to_lab(rgb)
    coreset = build_coreset(lab, shares, _TUNING.centers)
    density = weight_within(coreset.points, _TUNING.density_radius, coreset.points, coreset.shares)
    density = density[coreset.point_of_bin]
    weights = shares / density**_TUNING.density_exponent * (density >= _TUNING.min_share)
    return _Colors(rgb, lab, shares, weights, coreset)


def _near(values: Floats, target: float, half_width: float) -> Floats:
    """Score `values` on a parabola that is 1 at `target`, and 0 from `half_width` away."""
    return np.asarray(np.maximum(1 - ((values - target) / half_width) ** 2, 0))


def _peak(colors: _Colors, suitability: Floats) -> RGB | None:
    """Return the colour at the highest peak of the suitable colours, or None if they are too rare."""
    weights = colors.weights * suitability
    is_suitable = weights > 0
    if colors.shares @ is_suitable < _TUNING.min_share:
        return None
    lab = colors.lab[is_suitable]
    density = Density.of(lab, weights[is_suitable], _TUNING.bandwidth)
    starts = colors.coreset.centers.centers
    top = density.scale(starts[[log_kernel_sums(density, starts).argmax()]])
    climb(density, top, np.zeros(1, np.int64), _TUNING.tolerance, _TUNING.max_steps)
    # The mode may be a colour that no pixel has, so return a common colour near it.
    squared = ((lab - density.unscale(top)) ** 2).sum(axis=1)
    best = (np.log(colors.shares[is_suitable]) - squared / _TUNING.snap_scale).argmax()
    red, green, blue = colors.rgb[is_suitable][best].tolist()
    return red, green, blue


def _background(colors: _Colors, lightness: Floats, chroma: Floats) -> RGB:
    """Choose a colour that covers a large area, avoiding midtones and strong colours."""
    midtone, half_width = _TUNING.midtone_range
    extremity = np.minimum(np.abs(lightness - midtone), half_width)
    suitability = (_TUNING.midtone_suitability + extremity**2) / (
        1 + (chroma / _TUNING.background_chroma) ** 2
    )
    background = _peak(colors._replace(weights=colors.shares), suitability)
    assert background is not None
    return background


def _text(colors: _Colors, background: RGB, chroma: Floats) -> ThemeColor:
    """Choose a readable colour from the picture, or else a tinted or pure black or white."""
    ratios = contrast(colors.rgb, background)
    suitability = (
        (ratios >= _READABLE)
        * (chroma < _TUNING.max_text_chroma)
        * (ratios - _READABLE + _TUNING.contrast_margin) ** 2
        / (1 + (chroma / _TUNING.text_chroma) ** 2)
    )
    if (found := _peak(colors, suitability)) is not None:
        return ThemeColor(found, derived=False)
    _, tint, hue = to_oklch([background])[0]
    on_black, on_white = contrast([(0, 0, 0), (255, 255, 255)], background)
    lightness = _TUNING.dark_text_lightness if on_black > on_white else _TUNING.light_text_lightness
    tint = min(tint, _TUNING.max_derived_text_chroma) * (tint >= _TUNING.grey_chroma)
    tinted = ThemeColor(_from_oklch(lightness, tint, hue), derived=True)
    if contrast([tinted.rgb], background)[0] >= _READABLE:
        return tinted
    return ThemeColor((0, 0, 0) if on_black > on_white else (255, 255, 255), derived=True)


def _most_tinted(colors: _Colors, chroma: Floats) -> RGB:
    return _peak(colors, chroma**2 + 1e-9) or (0, 0, 0)


def _vibrant_lightness(rgb: RGB | None) -> float:
    return _TUNING.vibrant_lightness if rgb is None else float(to_oklch([rgb])[0, 0])


def _is_distinct(lab: Floats, background: RGB) -> Flags:
    """CIELAB overstates differences of tint between vivid colours, so they get CIE94's hue weight."""
    [center] = to_lab([background])
    differences = lab - center
    differences[:, 1:] /= 1 + 0.015 * np.hypot(*center[1:])
    return np.asarray(np.linalg.norm(differences, axis=1) >= _TUNING.min_distance)


def _distinct_lightness(background: RGB, wanted: float, chroma: float, hue: float) -> float:
    """Return the lightness nearest to `wanted` at which an OKLCH colour is distinct from `background`."""
    levels = np.append(np.linspace(0, 1, 51), wanted).clip(0, 1).tolist()
    return next(
        float(level)
        for level in sorted(levels, key=lambda level: abs(level - wanted))
        if _is_distinct(to_lab([_from_oklch(level, chroma, hue)]), background)[0]
    )


def _from_oklch(lightness: float, chroma: float, hue: float) -> RGB:
    red, green, blue = to_bytes(from_oklch(lightness, chroma, hue)).tolist()
    return red, green, blue
