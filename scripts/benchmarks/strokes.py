"""Segmenting by example: strokes on BSDS500, and learned classes on diseased leaves."""

import tracemalloc
from argparse import Namespace
from functools import partial

import numpy as np
from PIL import Image
from scipy.ndimage import distance_transform_edt, minimum_filter
from skimage.color import rgb2lab
from skimage.filters import sobel
from skimage.segmentation import watershed

import segmode
from benchmarks.berkeley import people
from benchmarks.common import DATA, image_paths, load, race, table
from segmode._arrays import Bytes, Ints


def draw_strokes(truth: Ints) -> Ints:
    """Draw one horizontal stroke in each segment that covers at least 2% of the image.

    It is 3 pixels high, centred on the point farthest from the segment's border, and reaches 0.7 of
    that distance each way.
    """
    strokes = np.zeros_like(truth)
    for label in np.flatnonzero(np.bincount(truth.ravel()) >= 0.02 * truth.size):
        depth = distance_transform_edt(np.pad(truth == label, 1))[1:-1, 1:-1]
        y, x = np.unravel_index(depth.argmax(), depth.shape)
        reach = int(0.7 * depth[y, x])
        strokes[max(y - 1, 0) : y + 2, x - reach : x + reach + 1] = label
    return strokes


def mean_iou(labels: Ints, truth: Ints, strokes: Ints) -> float:
    """Return the mean intersection over union of the segments that have a stroke."""
    pairs = ((labels == label, truth == label) for label in np.unique(strokes)[1:])
    return float(np.mean([(a & b).sum() / (a | b).sum() for a, b in pairs]))


def _watershed(image: Bytes, strokes: Ints) -> Ints:
    return watershed(np.linalg.norm(sobel(rgb2lab(image), axis=(0, 1)), axis=2), strokes)


def patch_strokes(truth: Ints, random: np.random.Generator) -> Ints:
    """Mark six random 7 x 7 patches that lie wholly inside each class."""
    strokes = np.zeros_like(truth)
    for label in np.unique(truth):
        places = np.argwhere(minimum_filter(truth == label, 7, mode="constant"))
        for y, x in places[random.integers(len(places), size=6)] if len(places) else ():
            strokes[y - 3 : y + 4, x - 3 : x + 4] = label
    return strokes


def lesion_scores(leaves: list[tuple[Bytes, Ints]], seed: int) -> tuple[float, float, float]:
    """Learn from five leaves. Return the others' mean and pooled lesion IoU, and share error."""
    random = np.random.default_rng(seed)
    order = random.permutation(len(leaves))
    examples = [(leaves[i][0], patch_strokes(leaves[i][1], random)) for i in order[:5]]
    classes = segmode.learn_classes(examples, names=["background", "leaf", "lesion"])
    counts = []
    for image, truth in (leaves[i] for i in order[5:]):
        labels = segmode.segment(image, classes=classes).labels
        found, true = labels == 3, truth == 3
        error = abs(found.sum() / (labels > 1).sum() - true.sum() / (truth > 1).sum())
        counts.append([(found & true).sum(), (found | true).sum(), 100 * error])
    common, either, errors = np.array(counts).T
    return float(np.mean(common / either.clip(1))), common.sum() / either.sum(), errors.mean()


def load_leaves() -> list[tuple[Bytes, Ints]]:
    """Each photograph, and its map of background (1), healthy leaf (2) and lesion (3)."""
    paths = sorted((DATA / "counted" / "leaves").glob("*.jpg"))
    return [(load(x), np.array(Image.open(x.with_suffix(".classes.png")))) for x in paths]


def _classes() -> None:
    leaves = load_leaves()
    scores = np.array([lesion_scores(leaves, seed) for seed in range(10)])
    table(
        f"Classes from five of {len(leaves)} leaves, over {len(scores)} random choices",
        ["", "Mean lesion IoU", "Pooled lesion IoU", "Error of the diseased share, points"],
        [[x.__name__, *(f"{y:.3f}" for y in x(scores, axis=0))] for x in (np.mean, np.min, np.max)],
    )
    classes = segmode.learn_classes(
        [(x, patch_strokes(y, np.random.default_rng(0))) for x, y in leaves[:5]]
    )
    large = [
        np.array(Image.fromarray(x).resize((4896, 2448), Image.Resampling.BICUBIC))
        for x, _ in leaves[5:10]
    ]
    calls = {"segment": segmode.segment, "with classes": partial(segmode.segment, classes=classes)}
    times = race(calls, large)
    rows = []
    for name, call in calls.items():
        tracemalloc.start()
        call(large[0])
        rows.append(
            [name, f"{times[name] * 1e3:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}"]
        )
        tracemalloc.stop()
    table("12 megapixels, medians", ["Call", "ms", "Peak MB beyond the image"], rows)


def run(_: Namespace) -> None:
    _strokes()
    _classes()


def _strokes() -> None:
    paths = image_paths(DATA / "bsds500" / "images" / "val")
    truths = [people(path)[0] for path in paths]
    cases = [(load(path), draw_strokes(truth)) for path, truth in zip(paths, truths, strict=True)]
    methods = {
        "segmode": lambda *case: segmode.segment_strokes(*case).labels,
        "watershed": _watershed,
    }
    rows = []
    for name, method in methods.items():
        scores = [mean_iou(method(*x), truth, x[1]) for x, truth in zip(cases, truths, strict=True)]
        rows.append([name, f"{np.mean(scores):.3f}"])
    table(f"One stroke in each segment, {len(cases)} images", ["Method", "Mean IoU"], rows)

    timed = [(*case, segmode.segment_strokes(case[0][::-1], case[1])) for case in cases[:20]]
    times = race(
        {
            "segment_regions": lambda case: segmode.segment_regions(case[0]),
            "segment_strokes": lambda case: segmode.segment_strokes(*case[:2]),
            "with_strokes": lambda case: case[2].with_strokes(case[1][::-1]),
        },
        timed,
    )
    table(
        "Time at 0.15 megapixels, medians",
        ["Call", "ms", "Share of segment_regions"],
        [[x, f"{t * 1e3:.1f}", f"{t / times['segment_regions']:.2f}"] for x, t in times.items()],
    )
