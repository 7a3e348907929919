"""Classical ways from an RGB array to regions. As a script, it tunes each on 25 images of BSDS500 train.

Usage: PYTHONPATH=scripts python -m benchmarks.region_peers. It takes about twenty minutes.
"""

from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from skimage import graph, measure, segmentation
from skimage.color import rgb2lab

from benchmarks.berkeley import average, compare, merit, overlaps, people
from benchmarks.common import DATA, image_paths, load
from segmode._arrays import Bytes, Floats, Ints


def quickshift(image: Bytes, ratio: float, kernel_size: float) -> Ints:
    """At half size, since the wide kernels that suit it would take half a minute an image."""
    labels = segmentation.quickshift(image[::2, ::2], ratio, kernel_size, 60, sigma=0.5, rng=0)
    return labels.repeat(2, axis=0).repeat(2, axis=1)[: image.shape[0], : image.shape[1]]


def slic_merged(image: Bytes, compactness: float, threshold: float) -> Ints:
    """Superpixels, merged while neighbours' mean colours are within `threshold` ΔE."""

    def pool(rag: Any, source: int, target: int) -> None:
        node = rag.nodes[target]
        for key in ("total color", "pixel count"):
            node[key] += rag.nodes[source][key]
        node["mean color"] = node["total color"] / node["pixel count"]

    def gap(rag: Any, _source: int, target: int, other: int) -> dict[str, float]:
        return {
            "weight": np.linalg.norm(
                rag.nodes[target]["mean color"] - rag.nodes[other]["mean color"]
            )
        }

    labels = segmentation.slic(image, 400, compactness)
    return graph.merge_hierarchical(
        labels, graph.rag_mean_color(rgb2lab(image), labels), threshold, False, True, pool, gap
    )


def mean_shift(image: Bytes, spatial: int, color: int, step: int) -> Ints:
    """OpenCV's filter, then the areas without a colour `step`; small ones go to the nearest large one."""
    flat = cv2.pyrMeanShiftFiltering(image, spatial, color)
    parts = measure.label(
        cv2.morphologyEx(flat, cv2.MORPH_GRADIENT, np.ones((2, 2))).max(axis=2) < step,
        connectivity=1,
    )
    return segmentation.expand_labels(parts * (np.bincount(parts.ravel())[parts] >= 500), 1000)


class Peer(NamedTuple):
    method: Callable[..., Ints]
    tried: tuple[tuple[float, ...], ...]  # the values of each argument
    tuned: tuple[float, ...]


PEERS = {
    "felzenszwalb": Peer(
        segmentation.felzenszwalb,
        ((300, 500, 700, 1000), (0.8, 1.2), (400, 800, 1500)),
        (500, 1.2, 800),
    ),
    "quickshift": Peer(quickshift, ((0.5, 1), (7, 10, 14)), (1, 10)),
    "SLIC and merging": Peer(slic_merged, ((20, 40), (13, 16, 20)), (20, 16)),
    "OpenCV mean shift": Peer(mean_shift, ((16, 24), (32, 48), (6, 10)), (24, 48, 6)),
}


def score(method: Callable[..., Ints], setting: tuple[float, ...], paths: list[Path]) -> Floats:
    """Covering, PRI and VI over `paths`."""
    with ProcessPoolExecutor() as pool:
        return average(list(pool.map(partial(_score_one, method, setting), paths)))


def _score_one(
    method: Callable[..., Ints], setting: tuple[float, ...], path: Path
) -> list[tuple[float, float, float]]:
    labels = method(load(path), *setting)
    return [compare(overlaps(labels, truth)) for truth in people(path)]


if __name__ == "__main__":
    train = image_paths(DATA / "bsds500/images/train", 25)
    for name, peer in PEERS.items():
        merits = {
            setting: round(merit(score(peer.method, setting, train)), 3)
            for setting in product(*peer.tried)
        }
        print(name, max(merits, key=merits.__getitem__), merits, flush=True)
