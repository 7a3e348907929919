"""The sample weight of each pixel in a palette."""

import numpy as np

from segmode._arrays import Bytes, Flags
from segmode.picture.picture import FOREGROUND, Picture

_RIM = 2  # pixels


def sample_weights_of(picture: Picture) -> Bytes | None:
    """Each pixel's weight from 0 to 255; None if all visible pixels have the same.

    The weight is the pixel's opacity. Faint pixels around a cut-out get none, since they hold the
    colours of its old background. Neither do the mixed pixels along a removed background.
    """
    if picture.alpha is None and picture.trimap is None:
        return None
    weights = (
        np.full(picture.shape, 255, np.uint8)
        if picture.alpha is None
        else np.array(picture.alpha, order="C")
    )
    if picture.visible is not None:
        weights *= picture.visible
    is_graded = picture.alpha is not None and ((weights > 0) & (weights < weights.max())).any()
    if is_graded and picture.visible is not None:
        solid = weights > weights.max() // 2
        weights *= solid | ~_dilated(solid)
    if picture.trimap is not None and (pure := weights * (picture.trimap == FOREGROUND)).any():
        return np.asarray(pure)
    return weights if is_graded else None


def _dilated(mask: Flags) -> Flags:
    """A dilation. It uses numpy, since OpenCV would take longer to load than a small cut-out takes in all."""
    for _ in range(2 * _RIM):
        before = mask
        mask = mask.copy(order="K")
        mask[1:] |= before[:-1]
        mask[:-1] |= before[1:]
        mask = mask.T
    return mask
