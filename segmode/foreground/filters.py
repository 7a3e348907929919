"""The small operations on planes and masks that the stages share.

They are OpenCV's, which take a tenth of the time of scikit-image's on these sizes.
"""

from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from segmode._arrays import Flags, Floats, Singles


def blur(planes: NDArray[Any], sigma: float) -> Singles:
    """A Gaussian filter."""
    return np.asarray(
        cv2.GaussianBlur(planes, (0, 0), sigma, borderType=cv2.BORDER_REPLICATE), np.float32
    )


def dilate(plane: NDArray[Any], radius: int) -> Any:
    """The greatest value within `radius` pixels along each axis."""
    return _morphology(plane, cv2.MORPH_DILATE, _square(radius))


def erode(plane: NDArray[Any], radius: int) -> Any:
    """The least value within `radius` pixels along each axis."""
    return _morphology(plane, cv2.MORPH_ERODE, _square(radius))


def opening(plane: NDArray[Any], radius: int) -> Any:
    """Remove the bright details into which a square of this radius does not fit."""
    return _morphology(plane, cv2.MORPH_OPEN, _square(radius))


def closing(plane: NDArray[Any], radius: int) -> Any:
    """Remove the dark details into which a square of this radius does not fit."""
    return _morphology(plane, cv2.MORPH_CLOSE, _square(radius))


def disc_opening(mask: Flags, radius: int) -> Flags:
    """An opening that leaves round shapes round."""
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (2 * radius + 1,) * 2)
    return np.asarray(_morphology(mask, cv2.MORPH_OPEN, disc))


def _square(radius: int) -> Any:
    return np.ones((2 * radius + 1,) * 2, np.uint8)


def _morphology(plane: NDArray[Any], operation: int, footprint: Any) -> Any:
    values = plane.view(np.uint8) if plane.dtype == np.bool_ else plane
    return cv2.morphologyEx(values, operation, footprint).view(plane.dtype)


def inner_boundary(mask: Flags) -> Flags:
    """The pixels of the mask that have a neighbour outside it. The image's edge is no boundary."""
    return np.asarray(mask & ~erode(mask, 1))


def project(planes: NDArray[Any], axis: NDArray[Any]) -> Singles:
    """The dot product of each pixel's three channels with `axis`."""
    return np.asarray(cv2.transform(planes, np.asarray(axis, np.float32)[None]), np.float32)


def principal_axis(planes: Singles) -> Floats:
    """The direction in which nearby colours differ most, with a positive sum of components."""
    differences = (planes[::4, 2::4] - planes[::4, :-2:4]).reshape(-1, 3).astype(np.float64)
    axis = np.linalg.eigh(differences.T @ differences + 1e-6)[1][:, -1]
    return np.asarray(axis if axis.sum() >= 0 else -axis)


def dot(first: Singles, second: Singles) -> Singles:
    """The dot product of two images' channels at each pixel."""
    return project(first * second, np.ones(3))


def norm(vectors: Singles) -> Singles:
    """The Euclidean length of each pixel's three channels."""
    return np.sqrt(dot(vectors, vectors), dtype=np.float32)


def gradient_magnitude(planes: Singles) -> Singles:
    """The change for each pixel of distance, over all channels."""
    across = np.asarray(cv2.Sobel(planes, -1, 1, 0, ksize=1, scale=0.5), np.float32)
    down = np.asarray(cv2.Sobel(planes, -1, 0, 1, ksize=1, scale=0.5), np.float32)
    squares = across * across + down * down
    return np.sqrt(squares if squares.ndim == 2 else project(squares, np.ones(3)), dtype=np.float32)


def connected_components(mask: Flags, connectivity: int = 8) -> tuple[Any, Any]:
    """The mask's components, numbered from 1, and the area of each number from 0."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    return labels, np.bincount(labels[mask], minlength=count)


def reconstruct(mask: Flags, seeds: Flags, connectivity: int = 4) -> Flags:
    """Morphological reconstruction: the components of `mask` that contain a seed."""
    count, numbers = cv2.connectedComponents(mask.view(np.uint8), connectivity=connectivity)
    labels = np.asarray(numbers, np.int32)
    is_seeded = np.zeros(count, np.bool_)
    is_seeded[labels[seeds & mask]] = True
    return np.asarray(is_seeded.take(labels))


def component_means(labels: Any, where: Flags, values: NDArray[Any], count: int) -> Any:
    """For each of `count` labels, the mean of `values` over its pixels in `where`; 0 if it has none."""
    places = np.flatnonzero(where)
    owners = labels.take(places)
    totals = np.bincount(owners, values.take(places), count)
    return totals / np.maximum(np.bincount(owners, minlength=count), 1)


def resized(plane: NDArray[Any], shape: tuple[int, ...]) -> Any:
    """A mask or label map at another size, by the nearest neighbour."""
    if plane.shape == shape:
        return plane
    values = plane.view(np.uint8) if plane.dtype == np.bool_ else plane
    return cv2.resize(values, shape[::-1], interpolation=cv2.INTER_NEAREST_EXACT).view(plane.dtype)


def rescaled(planes: NDArray[Any], size: tuple[int, ...]) -> Any:
    """An image at another width and height. It is averaged if it shrinks, and interpolated if it grows."""
    method = cv2.INTER_AREA if size[0] <= planes.shape[1] else cv2.INTER_LINEAR
    return cv2.resize(planes, size, interpolation=method)


def distance_transform(mask: Flags) -> Singles:
    """Each pixel's distance to the nearest one outside the mask, which must have one."""
    return np.asarray(cv2.distanceTransform(mask.view(np.uint8), cv2.DIST_L2, 5), np.float32)


def interpolate(planes: Singles, known: Flags, width: int) -> Singles:
    """Each pixel's mean of the `known` pixels about `width` around it, or further off if there are none."""
    height, columns = known.shape
    size = -(-columns // width), -(-height // width)
    sums = cv2.resize(cv2.copyTo(planes, known.view(np.uint8)), size, interpolation=cv2.INTER_AREA)
    weights = cv2.resize(known.astype(np.float32), size, interpolation=cv2.INTER_AREA)
    return np.asarray(
        cv2.resize(_push_pull(sums.reshape(*weights.shape, -1), weights), (columns, height)),
        np.float32,
    )


def _push_pull(sums: Any, weights: Any) -> Any:
    """Each level of a pyramid takes the values that it lacks from the level of half its size."""
    if max(weights.shape) <= 2:
        mean = sums.sum(axis=(0, 1)) / max(weights.sum(), 1e-30)
        return np.broadcast_to(mean, sums.shape).astype(np.float32)
    fewer = cv2.pyrDown(weights)
    coarse = _push_pull(cv2.pyrDown(sums).reshape(*fewer.shape, -1), fewer)
    wider = cv2.resize(coarse, weights.shape[::-1]).reshape(sums.shape)
    coarse_weight = np.float32(0.05)
    return (sums + coarse_weight * wider) / (weights[..., None] + coarse_weight)
