"""A theme's colours: for each role, the peak of the colour density among the colours that fit it."""

from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Floats
from segmode.color.notation import RGB
from segmode.color.spaces import contrast, from_oklch, to_bytes, to_lab, to_oklch
from segmode.color.swatch import ThemeColor
from segmode.engine.core import Density, climb, log_kernel_sums, nearest
from segmode.histogram.radius import weight_within
from segmode.palettes.coreset import Coreset, build_coreset
from segmode.palettes.summary import ColorSummary

# Lightness and chroma are OKLCH's, and distances ΔE. They were chosen by eye on photographs and
# paintings.
_BANDWIDTH = 7.0
_CROWD_RADIUS = 12.0
_LEAST_SHARE = 0.0005  # a colour with less around it is noise
_TEMPER = 0.5  # how far a large area counts for less than its size
_STEP = 0.08  # of lightness, at least, from a middle role to its light and dark ones
_VIVID = 0.085
_VIVID_TINT = 0.06  # the same for light and dark colours, which cannot have as much
_MUTED = 0.07
_GREY = 0.012
_READABLE = 4.5


class _Colors(NamedTuple):
    rgb: Bytes
    lab: Floats
    shares: Floats
    say: Floats  # the shares, tempered
    coreset: Coreset


def choose_roles(summary: ColorSummary) -> dict[str, ThemeColor]:
    """The colour of each of `Theme`'s roles."""
    colors = _colors_in(summary)
    lightness, chroma, _ = to_oklch(colors.rgb).T
    # As in HSL, where pure yellow is as middling as pure blue.
    level = (colors.rgb.max(axis=1) / 255 + colors.rgb.min(axis=1) / 255) / 2
    background = _background(colors, lightness, chroma)

    vibrant = _peak(colors, (chroma >= _VIVID) * _near(level, 0.5, 0.22) * chroma**4)
    middle = _lightness(vibrant, 0.62)
    vividness = (chroma >= _VIVID_TINT) * chroma**3
    light = _peak(colors, vividness * (lightness > middle + _STEP) * _near(level, 0.76, 0.2))
    dark = _peak(colors, vividness * (lightness < middle - _STEP) * _near(level, 0.22, 0.18))

    calm = (chroma < _MUTED) * (0.02 + np.minimum(chroma, _MUTED - chroma))
    muted = _peak(colors, calm * _near(lightness, 0.58, 0.14))
    light_muted = _peak(colors, calm * _near(lightness, 0.85, 0.12))
    dark_muted = _peak(colors, calm * _near(lightness, 0.31, 0.12))

    _, tint, hue = to_oklch([vibrant or light or dark or _most_tinted(colors, chroma)])[0]
    tint = 0.0 if tint < _GREY else tint if vibrant else min(2 * tint, max(tint, 0.13))
    faint = min(tint / 3, 0.04)
    return {
        "vibrant": _role(vibrant, middle, tint, hue),
        "light_vibrant": _role(light, max(0.82, (1 + middle) / 2), tint, hue),
        "dark_vibrant": _role(dark, min(0.36, middle - 0.15), tint, hue),
        "muted": _role(muted, 0.58, faint, hue),
        "light_muted": _role(light_muted, 0.87, faint / 1.5, hue),
        "dark_muted": _role(dark_muted, 0.3, faint, hue),
        "background": ThemeColor(background, derived=False),
        "text": _text(colors, background, chroma),
    }


def _colors_in(summary: ColorSummary) -> _Colors:
    """A graphic's edges are no colours of its own."""
    histogram, graphic = summary
    rgb = to_bytes(histogram.colors)
    weights = histogram.weights
    if graphic is not None:
        rgb = graphic.colors
        owners, _ = nearest(to_lab(histogram.colors), to_lab(rgb))
        weights = np.bincount(owners, weights, len(rgb)).astype(np.float64)
    rgb = rgb[weights > 0]
    shares = weights[weights > 0] / weights.sum()
    lab = to_lab(rgb)
    coreset = build_coreset(lab, shares, 100)
    crowds = weight_within(coreset.points, _CROWD_RADIUS, coreset.points, coreset.shares)[
        coreset.owners
    ]
    return _Colors(rgb, lab, shares, shares / crowds**_TEMPER * (crowds >= _LEAST_SHARE), coreset)


def _near(values: Floats, goal: float, reach: float) -> Floats:
    return np.asarray(np.maximum(1 - ((values - goal) / reach) ** 2, 0))


def _peak(colors: _Colors, fitness: Floats) -> RGB | None:
    """The colour of the picture at the highest peak of those that fit, if enough of them do."""
    weights = colors.say * fitness
    fits = weights > 0
    if colors.shares @ fits < _LEAST_SHARE:
        return None
    lab = colors.lab[fits]
    density = Density.of(lab, weights[fits], _BANDWIDTH)
    starts = colors.coreset.centers.centers
    top = density.scale(starts[[log_kernel_sums(density, starts).argmax()]])
    climb(density, top, np.zeros(1, np.int64), 0.01, 50)
    squared = ((lab - density.unscale(top)) ** 2).sum(axis=1)
    best = (np.log(colors.shares[fits]) - squared / 4).argmax()
    red, green, blue = colors.rgb[fits][best].tolist()
    return red, green, blue


def _background(colors: _Colors, lightness: Floats, chroma: Floats) -> RGB:
    """A large area; but middle tones and strong colours make poor pages."""
    fitness = (0.01 + np.minimum(np.abs(lightness - 0.6), 0.3) ** 2) / (1 + (chroma / 0.1) ** 2)
    background = _peak(colors._replace(say=colors.shares), fitness)
    assert background is not None
    return background


def _text(colors: _Colors, background: RGB, chroma: Floats) -> ThemeColor:
    ratios = contrast(colors.rgb, background)
    fitness = (
        (ratios >= _READABLE)
        * (chroma < 0.12)
        * (ratios - _READABLE + 0.1) ** 2
        / (1 + (chroma / 0.05) ** 2)
    )
    if (found := _peak(colors, fitness)) is not None:
        return ThemeColor(found, derived=False)
    _, tint, hue = to_oklch([background])[0]
    on_black, on_white = contrast([(0, 0, 0), (255, 255, 255)], background)
    tinted = _role(
        None, 0.18 if on_black > on_white else 0.97, min(tint, 0.02) * (tint >= _GREY), hue
    )
    if contrast([tinted.rgb], background)[0] >= _READABLE:
        return tinted
    return ThemeColor((0, 0, 0) if on_black > on_white else (255, 255, 255), derived=True)


def _most_tinted(colors: _Colors, chroma: Floats) -> RGB:
    return _peak(colors, chroma**2 + 1e-9) or (0, 0, 0)


def _lightness(rgb: RGB | None, otherwise: float) -> float:
    return otherwise if rgb is None else float(to_oklch([rgb])[0, 0])


def _role(found: RGB | None, lightness: float, chroma: float, hue: float) -> ThemeColor:
    if found is not None:
        return ThemeColor(found, derived=False)
    red, green, blue = to_bytes(from_oklch(lightness, chroma, hue)).tolist()
    return ThemeColor((red, green, blue), derived=True)
