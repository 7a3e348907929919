"""The small operations on planes and masks that the stages share.

They are OpenCV's, which take a tenth of the time of scikit-image's on these sizes.
"""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Singles


def blur(planes: NDArray[Any], width: float) -> Singles:
    return np.asarray(
        cv2.GaussianBlur(planes, (0, 0), width, borderType=cv2.BORDER_REPLICATE), np.float32
    )


def greatest(plane: NDArray[Any], reach: int) -> Any:
    """The greatest value within `reach` pixels each way."""
    values = plane.view(np.uint8) if plane.dtype == np.bool_ else plane
    return cv2.dilate(values, np.ones((2 * reach + 1,) * 2, np.uint8)).view(plane.dtype)


def dot(first: Singles, second: Singles) -> Singles:
    """Of each pixel's three channels."""
    return np.asarray(cv2.transform(first * second, np.ones((1, 3), np.float32)), np.float32)


def length(vectors: Singles) -> Singles:
    return np.sqrt(dot(vectors, vectors), dtype=np.float32)


def parts_of(mask: Flags, connectivity: int = 4) -> tuple[Any, Any]:
    """The mask's connected parts, numbered from 1, and the area of each number."""
    parts: Any = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)[1]
    return parts, np.bincount(parts.ravel())


def reached(mask: Flags, seeds: Flags, connectivity: int = 4) -> Flags:
    """The parts of `mask` that hold a seed."""
    count, numbers = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    parts = np.asarray(numbers, np.int32)
    is_seeded = np.zeros(count, np.bool_)
    is_seeded[parts[seeds & mask]] = True
    return np.asarray(is_seeded.take(parts))


def spread_from(planes: Singles, known: Flags, width: int) -> Singles:
    """Each pixel's mean of the `known` ones about `width` around it, or of those further off if there are none."""
    height, columns = known.shape
    size = -(-columns // width), -(-height // width)
    sums = cv2.resize(cv2.copyTo(planes, known.view(np.uint8)), size, interpolation=cv2.INTER_AREA)
    weights = cv2.resize(known.astype(np.float32), size, interpolation=cv2.INTER_AREA)
    return np.asarray(
        cv2.resize(_filled(sums.reshape(*weights.shape, -1), weights), (columns, height)),
        np.float32,
    )


def _filled(sums: Any, weights: Any) -> Any:
    """The push-pull method: each level takes what it lacks from one of half its size."""
    if max(weights.shape) <= 2:
        mean = sums.sum(axis=(0, 1)) / max(weights.sum(), 1e-30)
        return np.broadcast_to(mean, sums.shape).astype(np.float32)
    fewer = cv2.pyrDown(weights)
    coarse = _filled(cv2.pyrDown(sums).reshape(*fewer.shape, -1), fewer)
    wider = cv2.resize(coarse, weights.shape[::-1]).reshape(sums.shape)
    doubt = np.float32(0.05)
    return (sums + doubt * wider) / (weights[..., None] + doubt)
