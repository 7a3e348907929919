"""How much say each pixel has in a palette."""

import numpy as np

from segmode._arrays import Bytes, Flags
from segmode.picture.picture import FOREGROUND, Picture

_RIM = 2  # pixels


def sample_weights_of(picture: Picture) -> Bytes | None:
    """Each pixel's say out of 255; None if all that count have the same.

    It is the pixel's opacity. But the faint ones around a cut-out hold its old backdrop's colours,
    and have none; nor has the fringe that a backdrop leaves.
    """
    if picture.alpha is None and picture.trimap is None:
        return None
    say = (
        np.full(picture.shape, 255, np.uint8)
        if picture.alpha is None
        else np.array(picture.alpha, order="C")
    )
    if picture.visible is not None:
        say *= picture.visible
    is_graded = picture.alpha is not None and ((say > 0) & (say < say.max())).any()
    if is_graded and picture.visible is not None:
        solid = say > say.max() // 2
        say *= solid | ~_grown(solid)
    if picture.trimap is not None and (pure := say * (picture.trimap == FOREGROUND)).any():
        return np.asarray(pure)
    return say if is_graded else None


def _grown(mask: Flags) -> Flags:
    """In numpy, since OpenCV would take longer to load than a small cut-out takes in all."""
    for _ in range(2 * _RIM):
        before = mask
        mask = mask.copy(order="K")
        mask[1:] |= before[:-1]
        mask[:-1] |= before[1:]
        mask = mask.T
    return mask
