"""From an array to labels: beside the peers, stage by stage, and in memory."""

import time
from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

import segmode
from benchmarks import peers
from benchmarks.common import image_paths, load, peak_bytes, race, seconds, table
from segmode._arrays import Bytes

STAGES = {
    "histogram": "pipeline.summary_for",
    "k-center": "fitting.build_coreset",
    "HMAC and merging": "fitting.find_peaks",
    "choosing colours": "fitting.choose_colors",
    "climbing to modes": "fitting.climb_to_modes",
    "labels": "pipeline.label_pixels",
}


def run(options: Namespace) -> None:
    small = [load(path, 0.15) for path in image_paths(options.folder, 50)]
    large = [load(path, 12) for path in image_paths(options.large or options.folder, 4)]
    for images, rounds in ((small, -(-30 // len(small))), (large, -(-4 // len(large)))):
        _measure(images, options.colors, rounds)


def _measure(images: list[Bytes], colors: int, rounds: int) -> None:
    megapixels = np.mean([image.size / 3e6 for image in images])
    methods = {
        "segmode": segmode.segment,
        "k-means in RGB": peers.kmeans_rgb,
        "k-means in CIELAB": peers.kmeans_lab,
        **peers.OTHERS,
    }
    entrants = {name: partial(method, colors=colors) for name, method in methods.items()}
    times = race({**entrants, "a copy of the array": np.copy}, images, rounds)
    table(
        f"Array to labels: {len(images)} images of {megapixels:.2f} megapixels, {colors} colours, medians",
        ["Method", "ms", "Megapixels a second", "segmode is this many times as fast"],
        [
            [name, f"{t * 1e3:.2f}", f"{megapixels / t:.1f}", f"{t / times['segmode']:.2f}"]
            for name, t in times.items()
        ],
    )
    stages = _stage_times(images * 3, entrants["segmode"])
    table(
        "segmode's stages, means",
        ["Stage", "ms"],
        [[name, f"{t * 1e3:.2f}"] for name, t in stages.items()],
    )
    peaks = {name: peak_bytes(partial(entrants[name], images[0])) for name in list(entrants)[:2]}
    table(
        "Peak memory beyond the input, result included",
        ["Method", "MB", "x the input"],
        [
            [name, f"{peak / 1e6:.1f}", f"{peak / images[0].nbytes:.2f}"]
            for name, peak in peaks.items()
        ],
    )


def _stage_times(images: list[Bytes], segment: Callable[[Bytes], object]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)

    def timed(stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start = time.perf_counter()
            result = function(*arguments)
            totals[stage] += (time.perf_counter() - start) / len(images)
            return result

        return call

    with ExitStack() as stack:
        for stage, name in STAGES.items():
            hook = patch(f"segmode.palettes.{name}")
            stack.enter_context(
                patch.object(hook.getter(), hook.attribute, timed(stage, hook.get_original()[0]))
            )
        whole = np.mean([seconds(partial(segment, image)) for image in images])
    return {**totals, "colour conversion and the rest": whole - sum(totals.values())}
