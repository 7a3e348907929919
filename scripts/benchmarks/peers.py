"""Ways to get a palette and labels from an RGB array. Each returns (k x 3 sRGB, labels from 0)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from PIL import Image
from skimage.color import lab2rgb, rgb2lab
from sklearn.cluster import KMeans

import segmode
from segmode._arrays import Bytes

Answer = tuple[Any, Any]
Method = Callable[[Bytes, int], Answer]


def refined(image: Bytes, colors: int, **options: Any) -> Answer:
    result = segmode.segment(image, colors=colors, **options)
    return [swatch.rgb for swatch in result.palette], result.labels - 1


def kmeans_lab(image: Bytes, colors: int) -> Answer:
    """The baseline for quality."""
    model = KMeans(colors, n_init=1, random_state=0).fit(rgb2lab(image).reshape(-1, 3))
    return 255 * lab2rgb(model.cluster_centers_), model.labels_


def kmeans_rgb(image: Bytes, colors: int) -> Answer:
    """The baseline for speed."""
    model = KMeans(colors, n_init=1, random_state=0).fit(image.reshape(-1, 3).astype(np.float32))
    return model.cluster_centers_, model.labels_


def opencv(image: Bytes, colors: int) -> Answer:
    import cv2

    stop = (cv2.TERM_CRITERIA_EPS + cv2.TERM_CRITERIA_MAX_ITER, 20, 1.0)
    pixels = image.reshape(-1, 3).astype(np.float32)
    _, labels, centers = cv2.kmeans(pixels, colors, None, stop, 1, cv2.KMEANS_PP_CENTERS)
    return centers, labels


def faiss_kmeans(image: Bytes, colors: int) -> Answer:
    import faiss

    pixels, model = image.reshape(-1, 3).astype(np.float32), faiss.Kmeans(3, colors)
    model.train(pixels)
    return model.centroids, model.assign(pixels)[1]


def octree(image: Bytes, colors: int) -> Answer:
    indexed = Image.fromarray(image).quantize(colors, Image.Quantize.FASTOCTREE)
    return np.reshape(indexed.getpalette(), (-1, 3)), np.asarray(indexed)


def colorthief(image: Bytes, colors: int) -> Answer:
    """A palette only, from every tenth pixel as is its default."""
    import fast_colorthief

    return fast_colorthief.get_palette(np.asarray(Image.fromarray(image).convert("RGBA")), colors), None


OTHERS: dict[str, Method] = {
    "cv2.kmeans": opencv,
    "faiss": faiss_kmeans,
    "Pillow octree": octree,
    "fast-colorthief": colorthief,
}
