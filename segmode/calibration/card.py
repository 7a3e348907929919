"""Correcting a picture's colours by the colour card in it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from segmode._arrays import Bytes, Flags, Floats
from segmode._runtime.notices import notify
from segmode.calibration.card_detection import CELL, COLUMNS, ROWS, find_grids, rectified
from segmode.calibration.card_outline import card_outline
from segmode.calibration.color_checker import COLOR_CHECKER
from segmode.calibration.color_correction import Correction, corrected, fit_correction
from segmode.color.spaces import from_lab
from segmode.errors import InputError
from segmode.picture.picture import Picture


@dataclass(frozen=True)
class _Tuning:
    """These were chosen on six photographed cards, whose errors are 3 to 5, and 16 under glare."""

    sampled_share: float = 0.45  # of the distance between patches
    clipped_level: int = 253  # JPEG leaves a saturated channel a little below 255.
    # A patch is an outlier if its ΔE is over both the first value and this multiple of the median.
    outlier_error: float = 12.0
    outlier_ratio: float = 3.5
    min_patches: int = 12
    poor_error: float = 8.0  # mean ΔE
    max_error: float = 22.0  # mean ΔE; a grid of unrelated colours leaves about 35


_TUNING = _Tuning()


class _Fit(NamedTuple):
    correction: Correction
    error: float  # the mean ΔE of the patches that were used
    is_clipped: Flags
    is_outlier: Flags


def corrected_by_card(picture: Picture, reference: tuple[tuple[float, ...], ...] | None) -> Picture:
    """`picture` with true colours, the remaining error, and the card among its targets."""
    true = COLOR_CHECKER if reference is None else from_lab(np.array(reference))
    failure = None
    for grid in find_grids(picture.rgb):
        try:
            fit = _fit(_in_order_of(true, _patch_colors(picture.rgb, grid)), true)
        except InputError as error:
            failure = failure or error
            continue
        _report(fit)
        rgb = corrected(picture, fit.correction)
        targets = (*picture.targets, card_outline(rgb, grid))
        return replace(picture, rgb=rgb, card_error=fit.error, targets=targets)
    raise failure or InputError(
        "no colour card was found; show all 24 patches, each at least 10 pixels wide, "
        "or leave out --color-card (color_card)"
    )


def _patch_colors(rgb: Bytes, grid: Floats) -> Floats:
    """The median colour of the middle of each patch, as rows x columns x 3."""
    rim = round(CELL * (1 - _TUNING.sampled_share) / 2)
    cells = rectified(rgb, grid).reshape(ROWS, CELL, COLUMNS, CELL, 3)
    return np.asarray(np.median(cells[:, rim:-rim, :, rim:-rim], axis=(1, 3)))


def _in_order_of(true: Floats, patches: Floats) -> Floats:
    """List the patches as the reference does: from any corner, by rows or by columns."""
    flips = [patches[::down, ::across] for down in (1, -1) for across in (1, -1)]
    orders = [x.reshape(-1, 3) for flip in flips for x in (flip, flip.swapaxes(0, 1))]

    def misfit(seen: Floats) -> float:
        terms = np.column_stack([seen, np.ones(len(seen))])
        return float(np.abs(terms @ np.linalg.lstsq(terms, true)[0] - true).sum())

    return min(orders, key=misfit)


def _fit(seen: Floats, true: Floats) -> _Fit:
    is_saturated = (seen >= _TUNING.clipped_level) & (true < _TUNING.clipped_level)
    is_clipped = np.asarray(is_saturated.any(axis=1))
    is_outlier = np.zeros(len(seen), np.bool_)
    for is_last in (False, False, True):
        is_used = ~(is_clipped | is_outlier)
        if is_used.sum() < _TUNING.min_patches:
            raise InputError(
                f"only {is_used.sum()} of the colour card's 24 patches are neither overexposed nor "
                f"covered, and {_TUNING.min_patches} are needed; lower the exposure, or uncover the card"
            )
        correction = fit_correction(seen[is_used], true[is_used])
        errors = correction.errors(seen, true)
        limit = max(_TUNING.outlier_error, _TUNING.outlier_ratio * np.median(errors[is_used]))
        outliers = (errors > limit) & ~is_clipped
        if is_last or (outliers == is_outlier).all():
            break
        is_outlier = outliers
    if (error := float(errors[is_used].mean())) > _TUNING.max_error:
        raise InputError(
            f"what looks like a colour card is far from the reference colours (ΔE {error:.0f}); "
            "avoid glare, or give this card's colours as --card-reference (card_reference)"
        )
    return _Fit(correction, error, is_clipped, is_outlier)


def _report(fit: _Fit) -> None:
    if fit.is_clipped.any():
        notify(
            f"the correction leaves out the colour card's clipped {_patches(fit.is_clipped)}, "
            "and colours as bright may be wrong; lower the exposure"
        )
    if fit.is_outlier.any():
        notify(
            f"the correction leaves out the colour card's {_patches(fit.is_outlier)}, "
            "which may be covered, shaded or faded; check the card"
        )
    if fit.error > _TUNING.poor_error:
        notify(
            f"the colour card fits poorly (ΔE {fit.error:.1f} remains), so the colours are uncertain; "
            "light it evenly and without glare, or give its colours as --card-reference (card_reference)"
        )


def _patches(is_named: Flags) -> str:
    numbers = ", ".join(map(str, np.flatnonzero(is_named) + 1))
    return f"patch {numbers}" if is_named.sum() == 1 else f"patches {numbers}"
