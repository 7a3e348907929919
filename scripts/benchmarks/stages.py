"""The default method with each of its stages left out in turn."""

from argparse import Namespace
from contextlib import nullcontext
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks import peers
from benchmarks.common import image_paths, load, race, table
from benchmarks.measures import mean_scores
from segmode._arrays import Bytes
from segmode.engine.core import Quantization
from segmode.palettes.coreset import Coreset, build_coreset
from segmode.palettes.peaks import Peaks


def _unquantized(*arguments: Any) -> Coreset:
    coreset = build_coreset(*arguments[:2], 100)
    return coreset._replace(
        centers=Quantization(
            coreset.points, coreset.shares, np.arange(len(coreset.points)), coreset.points
        )
    )


def _one_group(coreset: Coreset, _settings: object) -> Peaks:
    return Peaks(
        (coreset.shares @ coreset.points)[None],
        np.zeros(1),
        np.zeros(len(coreset.centers.weights), np.int64),
    )


def _without(
    stage: str | None, stand_in: Any, image: Bytes, colors: Any, **options: Any
) -> peers.Answer:
    with patch(f"segmode.palettes.fitting.{stage}", stand_in) if stage else nullcontext():
        return peers.refined(image, colors, **options)


VARIANTS = {
    "nothing": peers.refined,
    "k-center": partial(_without, "build_coreset", _unquantized),
    "HMAC, and so merging": partial(_without, "find_peaks", _one_group),
    "merging by separability": partial(peers.refined, separability=0),
    "merging by coverage": partial(peers.refined, coverage=1),
    "climbing to modes": partial(_without, "climb_to_modes", lambda colors, *_: colors),
}


def run(options: Namespace) -> None:
    images = [load(path) for path in image_paths(options.folder)]
    scores = mean_scores(
        [(method, count) for count in (options.colors, "auto") for method in VARIANTS.values()],
        images,
    )
    times = race(
        {name: partial(method, colors=options.colors) for name, method in VARIANTS.items()},
        images[:30],
    )
    rows = zip(VARIANTS, scores, scores[len(VARIANTS) :], strict=False)
    table(
        f'Without each stage, {options.colors} colours and "auto", means over {len(images)} images',
        [
            "Left out",
            "Time",
            "Drift",
            "True colour",
            "Quiet accent",
            "Auto: colours",
            "Twins",
            "Right count of peaks",
        ],
        [
            [
                name,
                f"{times[name] / times['nothing']:.1f}",
                f"{fixed.drift:.2f}",
                f"{fixed.true_color:.3f}",
                f"{fixed.quiet_accent:.0%}",
                f"{auto.colors:.1f}",
                f"{auto.twins:.0%}",
                f"{_right_counts(VARIANTS[name]):.0%}",
            ]
            for name, fixed, auto in rows
        ],
    )


def _right_counts(method: peers.Method) -> float:
    """How often "auto" counts 2 to 8 well-separated colours under noise, with a few stray pixels."""
    rng = np.random.default_rng(0)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * 150 + 50
    hits = []
    for count in rng.integers(2, 9, 50):
        colors = rng.permutation(corners)[rng.integers(count, size=(200, 200))]
        image = rng.normal(colors, rng.uniform(3, 18)).clip(0, 255).astype(np.uint8)
        image[0, :20] = rng.integers(0, 256, (20, 3))
        hits.append(len(method(image, "auto")[0]) == count)
    return float(np.mean(hits))
