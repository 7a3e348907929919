"""Palettes of photographs beside the peers', at a count and at "auto"."""

from argparse import Namespace
from functools import partial

import numpy as np

from benchmarks import peers
from benchmarks.common import image_paths, load, table
from benchmarks.measures import Scores, distance_to_people, mean_scores, one_color_scores


def run(options: Namespace) -> None:
    methods = {
        "k-means in CIELAB": peers.kmeans_lab,
        "segmode": peers.refined,
    }
    if options.colors == 6:
        methods |= {
            "k-means in RGB": peers.kmeans_rgb,
            "segmode, paper": partial(peers.refined, method="paper"),
            **peers.OTHERS,
        }
    paths = image_paths(options.folder)
    if options.colors == 1:
        fractions = np.array([one_color_scores(methods.values(), load(path)) for path in paths])
        table(
            f"What one colour covers, as a fraction of the most that any does, on {len(paths)} images",
            ["Method", "Mean", "Least"],
            [
                [name, f"{column.mean():.3f}", f"{column.min():.2f}"]
                for name, column in zip(methods, fractions.T, strict=True)
            ],
        )
        return
    entrants = [(method, options.colors) for method in methods.values()]
    *scores, auto = mean_scores([*entrants, (peers.refined, "auto")], map(load, paths))
    people = [distance_to_people(method) for method in methods.values()]
    table(
        f"Palettes of {options.colors} colours, means over {len(paths)} images (and as multiples of k-means')",
        ["Method", "Exact", "Error", "True colour", "Lost", "Twins", "Drift", "Accent", "People"],
        [
            [name, *_cells(row, scores[0]), f"{distance:.1f} ({distance / people[0]:.3f})"]
            for name, row, distance in zip(methods, scores, people, strict=True)
        ],
    )
    print(
        f'\n"auto": {auto.colors:.1f} colours, one colour for {auto.single:.0%} of images, {auto.lost:.2%} lost'
    )


def _cells(row: Scores, base: Scores) -> list[str]:
    return [
        f"{row.exact:.0%}",
        f"{row.error:.2f} ({row.error / base.error:.3f})",
        f"{row.true_color:.3f} ({row.true_color / base.true_color:.3f})",
        f"{row.lost:.2%} ({row.lost / base.lost:.2f})",
        f"{row.twins:.0%}",
        f"{row.drift:.2f} ({row.drift / base.drift:.2f})",
        f"{row.accent:.0%}",
    ]
