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

    pixels = image.reshape(-1, 3).astype(np.float32)
    model = faiss.Kmeans(3, colors)
    model.train(pixels)
    return model.centroids, model.assign(pixels)[1]


def octree(image: Bytes, colors: int) -> Answer:
    indexed = Image.fromarray(image).quantize(colors, Image.Quantize.FASTOCTREE)
    return np.reshape(indexed.getpalette(), (-1, 3)), np.asarray(indexed)


def colorthief(image: Bytes, colors: int) -> Answer:
    """A palette only, from every tenth pixel as is its default."""
    import fast_colorthief

    rgba = np.asarray(Image.fromarray(image).convert("RGBA"))
    return fast_colorthief.get_palette(rgba, colors), None


def libimagequant(image: Bytes, colors: int) -> Answer:
    """Without dithering, which would only add to its error."""
    import imagequant

    height, width, _ = image.shape
    rgba = Image.fromarray(image).convert("RGBA").tobytes()
    labels, palette = imagequant.quantize_raw_rgba_bytes(
        rgba, width, height, dithering_level=0, max_colors=colors
    )
    indices = np.frombuffer(labels, np.uint8)
    return np.reshape(palette, (-1, 4))[: indices.max() + 1, :3], indices


def material(image: Bytes, colors: int) -> Answer:
    """A palette only. It takes a Python list, so it gets the 128 x 128 pixels that its authors advise."""
    from materialyoucolor.quantize import QuantizeCelebi

    thumbnail = Image.fromarray(image).resize((128, 128), Image.Resampling.NEAREST)
    pixels = np.asarray(thumbnail).reshape(-1, 3)
    found = QuantizeCelebi(pixels.tolist(), colors)
    return [(argb >> 16 & 255, argb >> 8 & 255, argb & 255) for argb in found], None


OTHERS: dict[str, Method] = {
    "cv2.kmeans": opencv,
    "faiss": faiss_kmeans,
    "Pillow octree": octree,
    "fast-colorthief": colorthief,
    "imagequant": libimagequant,
    "materialyoucolor": material,
}
