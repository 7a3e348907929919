"""Counting and outlining real specimens, against people's counts and masks."""

import io
import json
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np
from PIL import Image
from scipy import ndimage
from skimage.feature import peak_local_max
from skimage.segmentation import watershed

import segmode
from benchmarks.backdrops import plate
from benchmarks.common import DATA, load, peak_bytes, race, table
from segmode._arrays import Bytes, Flags, Ints

SETS = ("plates-lit", "plates-phone", "rice", "sorghum", "seeds-crowded", "nuclei", "leaves")

# A method takes an RGB array, and returns a label map and its doubts.
Method = Callable[[Bytes], tuple[Ints, tuple[str, ...]]]


class Score(NamedTuple):
    """One image's result. `iou` and `f1` are NaN where people only counted."""

    name: str
    found: int
    true: int
    iou: float
    f1: float
    doubts: tuple[str, ...]

    @property
    def error(self) -> float:
        return abs(self.found / self.true - 1)


def run(_options: Namespace) -> None:
    if not (DATA / "counted").is_dir():
        raise SystemExit("the counted photographs are absent; set SEGMODE_DATA to their folder")
    for title, method in (("segmode", with_segmode), ("Otsu and a watershed", otsu_watershed)):
        scores = {name: score_set(name, method) for name in SETS}
        table(
            title,
            ["Set", "Images", "Count error", "IoU", "F1"],
            [[name, len(rows), *summary(rows)] for name, rows in scores.items()],
        )
        print(doubt_summary([score for rows in scores.values() for score in rows]))
    table(
        "At 12 megapixels, as multiples of decoding the JPEG",
        ["Objects", "Found", "Finding and measuring", "Peak MB", "Otsu and a watershed"],
        map(_timed, (200, 2000, 20000)),
    )


def _timed(count: int) -> list[object]:
    jpeg = plate(count)
    image = np.asarray(Image.open(io.BytesIO(jpeg)))
    entrants = {
        "decoding": lambda _: np.asarray(Image.open(io.BytesIO(jpeg))),
        "segmode": lambda pixels: list(segmode.segment_objects(pixels)),
        "baseline": otsu_watershed,
    }
    decoding, ours, baseline = race(entrants, [image], 3).values()
    peak = peak_bytes(lambda: list(segmode.segment_objects(image)))
    found = len(segmode.segment_objects(image))
    return [
        count,
        found,
        f"{ours / decoding:.1f}",
        f"{peak / 1e6:.0f}",
        f"{baseline / decoding:.0f}",
    ]


def summary(scores: list[Score]) -> list[str]:
    error, iou, f1 = np.mean([(x.error, x.iou, x.f1) for x in scores], axis=0)
    return [f"{error:.1%}", *("" if np.isnan(x) else f"{x:.3f}" for x in (iou, f1))]


def doubt_summary(scores: list[Score]) -> str:
    wrong = [x for x in scores if x.error > 0.25]
    right = [x for x in scores if x.error <= 0.05]
    return (
        f"\nOver 25% off: {len(wrong)}, of which {sum(not x.doubts for x in wrong)} with no doubt. "
        f"Within 5%: {len(right)}, of which {sum(bool(x.doubts) for x in right)} with a doubt."
    )


def with_segmode(image: Bytes) -> tuple[Ints, tuple[str, ...]]:
    with warnings.catch_warnings(action="ignore", category=segmode.SegmodeWarning):
        objects = segmode.segment_objects(image)
    return objects.labels, objects.doubts


def otsu_watershed(image: Bytes) -> tuple[Ints, tuple[str, ...]]:
    """The textbook recipe. The objects are the side of the threshold with less of the border."""
    grey = cv2.GaussianBlur(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY), (0, 0), 1)
    mask = cv2.threshold(grey, 0, 1, cv2.THRESH_OTSU)[1]
    if np.concatenate([mask[0], mask[-1], mask[:, 0], mask[:, -1]]).mean() > 0.5:
        mask = 1 - mask
    mask = cv2.morphologyEx(mask, cv2.MORPH_OPEN, np.ones((3, 3), np.uint8))
    depth = cv2.GaussianBlur(cv2.distanceTransform(mask, cv2.DIST_L2, 5), (0, 0), 1)
    radius = max(round(np.quantile(depth[mask > 0], 0.9)), 3) if mask.any() else 3
    peaks = peak_local_max(depth, min_distance=radius, threshold_abs=1.5, exclude_border=False)
    markers = np.zeros(mask.shape, np.int32)
    markers[tuple(peaks.T)] = np.arange(1, len(peaks) + 1)
    return watershed(-depth, markers, mask=mask), ()


def photographs(name: str) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Each image of a set, with what people found in it."""
    folder = DATA / "counted" / name
    for file, truth in json.loads((folder / "truth.json").read_text()).items():
        yield folder / file, truth


def score_set(name: str, method: Method = with_segmode) -> list[Score]:
    return [score(path, truth, *method(load(path))) for path, truth in photographs(name)]


def score(path: Path, truth: dict[str, Any], labels: Ints, doubts: tuple[str, ...]) -> Score:
    box = truth.get("within")
    is_found = _is_counted(labels, box)
    iou = f1 = np.nan
    if "mask" in truth:
        expected = np.asarray(Image.open(path.parent / truth["mask"])).astype(np.int64)
        is_true = _is_counted(expected, box)
        window = np.s_[:, :] if box is None else np.s_[box[1] : box[3], box[0] : box[2]]
        ours, theirs = labels[window] > 0, expected[window] > 0
        iou = (ours & theirs).sum() / (ours | theirs).sum()
        shared = np.zeros((len(is_found), len(is_true)))
        np.add.at(shared, (labels, expected), 1)
        unions = shared.sum(axis=1, keepdims=True) + shared.sum(axis=0) - shared
        matches = (shared > unions / 2)[is_found][:, is_true].sum()
        f1 = 2 * matches / (is_found.sum() + is_true.sum())
    return Score(path.name, int(is_found.sum()), truth["count"], iou, f1, doubts)


def _is_counted(labels: Ints, box: list[int] | None) -> Flags:
    """For each label from 0, whether it is an object that is centred in the `box`."""
    is_counted = np.bincount(labels.ravel()) > 0
    is_counted[0] = False
    if box is not None and is_counted.any():
        y, x = np.transpose(ndimage.center_of_mass(labels > 0, labels, np.flatnonzero(is_counted)))
        is_counted[is_counted] = (box[0] <= x) & (x < box[2]) & (box[1] <= y) & (y < box[3])
    return is_counted
