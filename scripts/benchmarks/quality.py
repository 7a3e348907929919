"""The palette measures, defined in docs/benchmarks.md."""

import io
from argparse import Namespace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from PIL import Image
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist
from skimage.color import rgb2lab

from benchmarks import peers
from benchmarks.common import image_paths, load, table
from segmode._arrays import Bytes, Floats


class Trial(NamedTuple):
    """An image, and the altered copies that the measures need."""

    image: Bytes
    lab: Floats
    saved_again: Bytes
    accent: Floats | None
    painted: Bytes


def run(options: Namespace) -> None:
    methods: dict[str, peers.Method] = {
        "k-means in CIELAB": peers.kmeans_lab,
        "segmode": peers.refined,
        "segmode, paper": partial(peers.refined, method="paper"),
        **peers.OTHERS,
    }
    paths = image_paths(options.folder)
    trials = (prepare(load(path), seed) for seed, path in enumerate(paths))
    scores = np.nanmean([[score(method, trial, options.colors) for method in methods.values()] for trial in trials], 0)
    _, error, true, drift, _ = scores[0]
    table(
        f"Palettes of {options.colors} colours, means over {len(paths)} images (and as multiples of k-means')",
        ["Method", "Exact", "Error", "True colour", "Drift", "Accent"],
        [
            [
                name,
                f"{x:.0%}",
                f"{e:.2f} ({e / error:.3f})",
                f"{t:.3f} ({t / true:.3f})",
                f"{d:.2f} ({d / drift:.2f})",
                f"{a:.0%}",
            ]
            for name, (x, e, t, d, a) in zip(methods, scores, strict=True)
        ],
    )


def prepare(image: Bytes, seed: int) -> Trial:
    lab, rng, buffer = rgb2lab(image).reshape(-1, 3), np.random.default_rng(seed), io.BytesIO()
    Image.fromarray(image).save(buffer, "JPEG", quality=90)
    candidates = rng.integers(0, 256, (500, 3), np.uint8)
    far = candidates[KDTree(lab).query(rgb2lab(candidates))[0] >= 40]
    painted, side = image.copy(), round((0.005 * len(lab)) ** 0.5)
    if len(far):
        top, left = (rng.integers(max(1, size - side)) for size in image.shape[:2])
        painted[top : top + side, left : left + side] = far[0]
    return Trial(image, lab, np.array(Image.open(buffer)), rgb2lab(far[:1]) if len(far) else None, painted)


def score(method: peers.Method, trial: Trial, count: int) -> tuple[float, float, float, float, float]:
    """Exact, error, true colour, drift and accent. Accent is NaN where no colour is far enough."""
    colors, labels = method(trial.image, count)
    distances = cdist(trial.lab, _lab(colors))
    labels = distances.argmin(axis=1) if labels is None else np.ravel(labels)
    error = distances[np.arange(len(labels)), labels].mean()
    gaps = cdist(_lab(colors), _lab(method(trial.saved_again, count)[0]))
    drift = (gaps.min(axis=0).mean() + gaps.min(axis=1).mean()) / 2
    kept = np.nan if trial.accent is None else cdist(trial.accent, _lab(method(trial.painted, count)[0])).min() <= 5
    return len(np.unique(labels)) == count, error, (distances.min(axis=1) <= 5).mean(), drift, kept


def _lab(colors: Any) -> Floats:
    return rgb2lab(np.asarray(colors, float) / 255)
