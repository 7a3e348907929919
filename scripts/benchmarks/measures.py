"""The measures of a palette, as docs/benchmarks.md defines them."""

import io
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageColor
from scipy.optimize import linear_sum_assignment
from scipy.signal import fftconvolve
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist, pdist
from skimage.color import rgb2lab

from benchmarks.common import DATA, load
from benchmarks.peers import Method
from segmode._arrays import Bytes, Floats

PEOPLE = DATA / "people/met"
COVERED = 15  # in ΔE; one colour covers the pixels this near it


class Patch(NamedTuple):
    """An image with a square of a new colour painted on it."""

    image: Bytes
    lab: Floats


class Trial(NamedTuple):
    """An image, and the altered copies that the measures need."""

    image: Bytes
    lab: Floats
    saved_again: Bytes
    accent: Patch | None
    quiet_accent: Patch | None


class Scores(NamedTuple):
    colors: float
    single: float
    exact: float
    error: float
    true_color: float
    lost: float
    twins: float
    drift: float
    accent: float
    quiet_accent: float


def prepare(image: Bytes, seed: int) -> Trial:
    lab = rgb2lab(image).reshape(-1, 3)
    buffer = io.BytesIO()
    Image.fromarray(image).save(buffer, "JPEG", quality=90)
    rng = np.random.default_rng(seed)
    colors = rng.integers(0, 256, (500, 3), np.uint8)
    gaps = KDTree(lab, 256, compact_nodes=False, balanced_tree=False).query(rgb2lab(colors))[0]
    accent = _painted(image, colors[gaps >= 40], 0.005, rng)
    quiet_accent = _painted(image, colors[(gaps >= 20) & (gaps < 30)], 0.003, rng)
    return Trial(image, lab, np.array(Image.open(buffer)), accent, quiet_accent)


def _painted(image: Bytes, colors: Bytes, share: float, rng: np.random.Generator) -> Patch | None:
    if len(colors) == 0:
        return None
    painted = image.copy()
    side = round((share * image.size / 3) ** 0.5)
    top, left = (rng.integers(max(1, size - side)) for size in image.shape[:2])
    painted[top : top + side, left : left + side] = colors[0]
    return Patch(painted, rgb2lab(colors[:1]))


def score(method: Method, trial: Trial, count: Any) -> Scores:
    """An accent is NaN where no colour is far enough."""
    colors, labels = method(trial.image, count)
    palette = lab_of(colors)
    distances = cdist(palette, trial.lab)
    least = distances.min(axis=0)
    labels = distances.argmin(axis=0) if labels is None else np.ravel(labels)
    gaps = cdist(palette, lab_of(method(trial.saved_again, count)[0]))

    def keeps(patch: Patch | None) -> float:
        return (
            np.nan
            if patch is None
            else cdist(patch.lab, lab_of(method(patch.image, count)[0])).min() <= 5
        )

    return Scores(
        colors=len(palette),
        single=len(palette) == 1,
        exact=np.count_nonzero(np.bincount(labels)) == count,
        error=distances[labels, np.arange(len(labels))].mean(),
        true_color=(least <= 5).mean(),
        lost=(least > 25).mean(),
        twins=(pdist(palette) < 10).any(),
        drift=(gaps.min(axis=0).mean() + gaps.min(axis=1).mean()) / 2,
        accent=keeps(trial.accent),
        quiet_accent=keeps(trial.quiet_accent),
    )


def mean_scores(entrants: Iterable[tuple[Method, Any]], images: Iterable[Bytes]) -> list[Scores]:
    """For each method and its count, the means over `images`."""
    entrants = list(entrants)
    trials = (prepare(image, seed) for seed, image in enumerate(images))
    scores = [[score(method, trial, count) for method, count in entrants] for trial in trials]
    return [Scores(*row) for row in np.nanmean(scores, axis=0)]


def distance_to_people(method: Method) -> float:
    """NaN if the artworks are absent. A palette that is too short is matched as far as it goes."""
    if not PEOPLE.is_dir():
        return np.nan
    distances = []
    for name, palettes in json.loads((PEOPLE / "palettes.json").read_text()).items():
        for palette in palettes:
            found = method(load(PEOPLE / name), len(palette))[0]
            gaps = cdist(lab_of(found), lab_of([ImageColor.getrgb(code) for code in palette]))
            distances.append(gaps[linear_sum_assignment(gaps)].mean())
    return float(np.mean(distances))


class Pixels(NamedTuple):
    """An image's distinct colours in CIELAB, and the share of each."""

    lab: Floats
    shares: Floats


def distinct_pixels(image: Bytes) -> Pixels:
    """Pixels of an RGBA image count by their opacity."""
    pixels = image.reshape(-1, image.shape[-1])
    _, first, inverse = np.unique(
        pixels[:, :3] @ [1 << 16, 1 << 8, 1], return_index=True, return_inverse=True
    )
    weights = np.bincount(inverse, pixels[:, 3] if pixels.shape[1] == 4 else None)
    return Pixels(lab_of(pixels[first, :3])[weights > 0], weights[weights > 0] / weights.sum())


def coverage(pixels: Pixels, colors: Floats) -> Floats:
    """The share of the pixels that each of the CIELAB `colors` covers."""
    return (cdist(colors, pixels.lab, "sqeuclidean") <= COVERED**2) @ pixels.shares


def best_coverage(pixels: Pixels) -> float:
    """The most that any colour covers, to the precision of a lattice with a step of ΔE 1.

    A convolution ranks every point of the lattice, and the best are then measured exactly.
    """
    corner = pixels.lab.min(axis=0)
    cells = np.rint(pixels.lab - corner).astype(int)
    grid = np.zeros(cells.max(axis=0) + 1, np.float32)
    np.add.at(grid, tuple(cells.T), pixels.shares.astype(np.float32))
    ball = np.square(np.indices([2 * COVERED + 1] * 3) - COVERED).sum(axis=0) <= COVERED**2
    totals = fftconvolve(grid, ball.astype(np.float32), "same").ravel()
    top = np.argpartition(totals, -min(50, len(totals)))[-50:]
    lattice = corner + np.transpose(np.unravel_index(top, grid.shape))
    commonest = pixels.lab[pixels.shares.argsort()[-10:]]
    return float(coverage(pixels, np.vstack([lattice, commonest])).max())


def one_color_scores(methods: Iterable[Method], image: Bytes) -> Floats:
    """What each method's one colour covers, as a fraction of the most that any colour does."""
    pixels = distinct_pixels(image)
    covered = coverage(pixels, np.vstack([lab_of(method(image, 1)[0]) for method in methods]))
    return covered / max(best_coverage(pixels), covered.max())


def lab_of(colors: Any) -> Floats:
    return rgb2lab(np.asarray(colors, float) / 255)
