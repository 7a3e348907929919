"""Colour labels, plain and smooth, against people's segmentations."""

import io
from argparse import Namespace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from skimage.measure import label

import segmode
from benchmarks import peers
from benchmarks.berkeley import average, compare, overlaps, people, truth_path
from benchmarks.common import image_paths, load, race, table

METHODS = {
    "k-means in CIELAB": peers.kmeans_lab,
    "segmode": peers.refined,
    "segmode, smooth": partial(peers.refined, smooth=True),
}


def run(options: Namespace) -> None:
    paths = image_paths(options.folder)
    if truth_path(paths[0]).exists():
        table(
            f"Labels of {options.colors} colours against people's segmentations, {len(paths)} images",
            ["Method", "Covering", "PRI", "VI", "Pieces"],
            [
                [name, *_cells(scores(method, paths, options.colors))]
                for name, method in METHODS.items()
            ],
        )
    rows = []
    for path in image_paths(options.large or options.folder, 4):
        image = load(path, 12)
        jpeg = io.BytesIO()
        Image.fromarray(image).save(jpeg, "JPEG", quality=90)
        entrants = {
            "decoding": lambda _, jpeg=jpeg: np.asarray(Image.open(jpeg)),
            "smooth": partial(segmode.segment, smooth=True),
        }
        decoding, smooth = race(entrants, [image], 3).values()
        rows.append([path.name, f"{smooth * 1e3:.0f}", f"{smooth / decoding:.1f}"])
    table("Smooth labels at 12 megapixels", ["Image", "ms", "x decoding its JPEG"], rows)


def scores(method: peers.Method, paths: list[Path], colors: int) -> list[float]:
    """Covering, PRI, VI and the mean number of connected pieces."""
    comparisons = []
    pieces = []
    for path in paths:
        image = load(path)
        labels = np.reshape(method(image, colors)[1], image.shape[:2]).astype(np.int64)
        comparisons.append([compare(overlaps(labels, truth)) for truth in people(path)])
        pieces.append(label(labels + 1, connectivity=1).max())
    return [*average(comparisons), np.mean(pieces)]


def _cells(row: list[float]) -> list[str]:
    return [*(f"{value:.3f}" for value in row[:3]), f"{row[3]:,.0f}"]
