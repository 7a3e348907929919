"""Fit the weights in segmode/regions/merging.py on BSDS500 train, and print them.

Usage: python scripts/fit_regions.py. It needs SEGMODE_DATA, and takes a few minutes.

Each round merges with the last weights, and regresses on the pairs of neighbours met on the way
whether people part them. The weight of size and where to stop are then set for the best PRI, which
suffers most when a picture is left as one region.
"""

from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numba
import numpy as np
from benchmarks.berkeley import average, compare, overlaps, people
from benchmarks.common import DATA, image_paths, load
from sklearn.linear_model import LogisticRegression

from segmode._arrays import Floats, Ints, Singles
from segmode.engine.core import components
from segmode.picture.picture import Picture
from segmode.picture.runs import Runs
from segmode.regions.graph import AREA, Graph
from segmode.regions.merging import WEIGHTS, agglomerate, describe, square_roots, stopping_levels
from segmode.regions.pipeline import find_superpixels, graph_of

START = {"smaller area": 0.25, "edge against its surroundings": 1.0, "colour distance": 2.0}
ROUNDS = 2
COUNTS = (400, 250, 150, 100, 70, 50, 35, 25, 18, 13, 9, 6, 4)
EXTRAS = 0, 0.1, 0.2  # for the weight of the smaller area
STOPS = np.arange(-1.6, 0.3, 0.1)


class Example:
    def __init__(self, path: Path) -> None:
        self.superpixels = find_superpixels(Picture(load(path)))
        self.graph = graph_of(self.superpixels, Runs.of(self.superpixels.labels))
        self.overlaps = [overlaps(self.superpixels.labels, truth) for truth in people(path)]

    def cut(self, merges: Ints) -> tuple[Ints, list[Floats]]:
        """Each superpixel's region after `merges`, and the regions' overlaps with people's."""
        regions = np.unique(components(len(self.graph.nodes), merges), return_inverse=True)[1]
        members = np.equal.outer(np.arange(regions.max() + 1), regions) * 1.0
        return regions, [members @ counts for counts in self.overlaps]

    def pairs(self, weights: Floats) -> Floats:
        """Rows of features, the share of people who part the pair, and its smaller area."""
        merges = agglomerate(self.graph, weights)[0]
        rows = []
        for count in COUNTS:
            regions, counts = self.cut(merges[: 1 - count])
            labels = regions[self.superpixels.labels]
            graph = graph_of(self.superpixels._replace(labels=labels), Runs.of(labels))
            parted = np.mean(
                [np.not_equal(*table.argmax(axis=1)[graph.pairs].T) for table in counts], axis=0
            )
            features = describe_all(graph, square_roots(graph), len(weights))
            rows.append(
                np.column_stack([features, parted, graph.nodes[graph.pairs, AREA].min(axis=1)])
            )
        return np.vstack(rows)

    def scores(self, weights: Floats) -> list[list[tuple[float, float, float]]]:
        """The region measures for each of `STOPS`."""
        merges, costs = agglomerate(self.graph, weights)
        made = stopping_levels(costs).searchsorted(STOPS, "right").tolist()
        scores = {count: list(map(compare, self.cut(merges[:count])[1])) for count in set(made)}
        return [scores[count] for count in made]


@numba.njit(nogil=True)
def describe_all(graph: Graph, roots: Singles, size: int) -> Floats:
    features = np.empty((len(graph.pairs), size))
    for link, (a, b) in enumerate(graph.pairs):
        describe(
            graph.nodes[a], graph.nodes[b], roots[a], roots[b], graph.borders[link], features[link]
        )
    return features


def regress(rows: Floats) -> Floats:
    features = rows[:, :-2]
    parted = rows[:, -2]
    importance = np.sqrt(rows[:, -1])
    model = LogisticRegression(C=100, fit_intercept=False, solver="newton-cholesky")
    both = np.concatenate([importance * (1 - parted), importance * parted])
    return (
        model.fit(np.vstack([features, features]), np.repeat([0, 1], len(rows)), both)
        .coef_[0]
        .round(2)
    )


if __name__ == "__main__":
    with ThreadPoolExecutor(2) as pool:
        examples = list(pool.map(Example, image_paths(DATA / "bsds500/images/train")))
        weights = np.array([START.get(name, 0.0) for name in WEIGHTS])
        for _ in range(ROUNDS):
            weights = regress(
                np.vstack(list(pool.map(Example.pairs, examples, [weights] * len(examples))))
            )
    unit = np.eye(len(weights))
    trials = []
    for extra in EXTRAS:
        trials += map(
            average,
            zip(*(example.scores(weights + extra * unit[1]) for example in examples), strict=True),
        )
    scores, (extra, stop) = max(
        zip(trials, product(EXTRAS, STOPS), strict=True), key=lambda x: x[0][1]
    )
    print("On train: covering {:.3f}, PRI {:.3f}, VI {:.3f}".format(*scores))
    for name, weight in zip(WEIGHTS, weights + extra * unit[1] - stop * unit[0], strict=True):
        print(f'    "{name}": {weight:.2f},')
