"""Small jobs that between them call every kernel."""

import os
import tempfile
from io import BytesIO

import numpy as np
from PIL import Image

import segmode
from segmode import engine
from segmode._arrays import Bytes
from segmode.engine.core import Climbing, Sample, hierarchy_over


def _discs(side: int, noise: int) -> Bytes:
    """Two touching discs and a square on a plain ground, with soft edges."""
    y, x = np.mgrid[:60, :60]
    pixels = np.full((60, 60, 3), 235, np.uint8)
    pixels[np.hypot(x - 20, y - 20) < 10] = (180, 40, 30)
    pixels[np.hypot(x - 38, y - 20) < 10] = (40, 70, 170)
    pixels[40:52, 12:24] = (30, 130, 60)
    soft = np.array(
        Image.fromarray(pixels.repeat(20, 0).repeat(20, 1)).resize(
            (side, side), Image.Resampling.BOX
        )
    )
    return np.asarray(soft + np.random.default_rng(0).integers(0, noise + 1, soft.shape, np.uint8))


def _save_all(result: "segmode.Segmentation | segmode.Regions | segmode.Objects") -> None:
    with tempfile.TemporaryDirectory() as folder:
        result.save(os.path.join(folder, "sample"), "all")


def _photographs() -> None:
    photograph = _discs(700, 20)
    _save_all(segmode.segment(photograph, smooth=True))
    segmode.segment(photograph[::2, ::2], colors="auto", smooth=True, ignore="white")
    segmode.segment(photograph, method="paper")
    segmode.segment(np.dstack([photograph, photograph[..., 0]]), palette="red, white", smooth=True)


def _graphics() -> None:
    jpeg = BytesIO()
    Image.fromarray(_discs(130, 0)).save(jpeg, "JPEG")
    for graphic in (_discs(60, 0), _discs(130, 0), jpeg.getvalue()):
        segmode.segment(graphic, colors="auto")
        segmode.segment(graphic, colors=2, ignore="background", smooth=True)


def _regions() -> None:
    for image in (_discs(700, 20), _discs(130, 0)):
        _save_all(segmode.segment_regions(image))


def _objects() -> None:
    y, x = np.mgrid[:200, :200]
    spots = np.where(np.hypot(x % 40 - 20, y % 40 - 20) < 9, 40, 220).astype(np.uint8)
    segmode.segment_objects(spots)
    for image in (_discs(1500, 8), _discs(200, 8)):
        _save_all(objects := segmode.segment_objects(image))
    _save_all(segmode.segment_objects(image, labels=objects.mask(1).astype(np.uint8)))


def _clusters() -> None:
    points = np.random.default_rng(0).normal(size=(60, 2)) + np.repeat([[0], [9]], 30, axis=0)
    sample = Sample.of(points, np.ones(len(points)), None)
    for adaptive in (False, True):
        hierarchy = hierarchy_over(
            sample.kernels, sample.bandwidths().tolist(), Climbing(adaptive=adaptive)
        )
        engine.merge(sample.clustering(hierarchy, None))
    engine.spanning_tree(points).prune()


JOBS = (_photographs, _clusters, _graphics, _regions, _objects)
