"""The estimators beside their peers on Gagolewski's benchmark suite."""

import warnings
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.cluster import HDBSCAN, KMeans
from sklearn.datasets import make_blobs, make_circles, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from sklearn.preprocessing import scale

from benchmarks.common import DATA, table
from segmode._arrays import Floats, Ints
from segmode.estimators import HMAC, ModeClustering, RuntPruning

Sets = list[tuple[Floats, list[Ints]]]


def run(_options: Namespace) -> None:
    from genieclust import Genie

    warnings.simplefilter("ignore")
    sets = suite(DATA)
    makers = {
        "RuntPruning": (lambda k: RuntPruning(n_clusters=k), RuntPruning),
        "HMAC": (lambda k: HMAC(n_clusters=k), HMAC),
        "ModeClustering": (None, ModeClustering),
        "Genie": (lambda k: Genie(n_clusters=k), None),
        "HDBSCAN": (None, HDBSCAN),
        "GaussianMixture": (partial(GaussianMixture, random_state=0), None),
        "KMeans": (partial(KMeans, n_init=10, random_state=0), None),
    }
    rows = []
    for name, (told, untold) in makers.items():
        given = (
            told
            and f"{mean_score(sets, lambda points, k, make=told: make(k).fit_predict(points)):.3f}"
        )
        found = (
            untold
            and f"{mean_score(sets, lambda points, _, make=untold: make().fit_predict(points)):.3f}"
        )
        rows.append([name, given or "", found or ""])
    table(
        f"Mean adjusted Rand index on {len(sets)} sets",
        ["", "Given the count", "With defaults"],
        rows,
    )


def suite(data: Path) -> Sets:
    """Each set's points and references, in which 0 is noise."""
    return [
        (
            np.loadtxt(path, ndmin=2),
            [np.loadtxt(x, int) for x in path.parent.glob(f"{path.name[:-8]}.labels*.gz")],
        )
        for path in sorted(data.glob("clustering/*/*.data.gz"))
    ]


def comparison_sets(rows: int) -> dict[str, tuple[Floats, Ints]]:
    """The six standardized sets of scikit-learn's comparison of clustering methods, with its seeds."""
    blobs, groups = make_blobs(rows, random_state=170)
    sets = {
        "circles": make_circles(rows, factor=0.5, noise=0.05, random_state=30),
        "moons": make_moons(rows, noise=0.05, random_state=30),
        "varied": make_blobs(rows, cluster_std=[1.0, 2.5, 0.5], random_state=170),
        "anisotropic": (blobs @ [[0.6, -0.6], [-0.4, 0.8]], groups),
        "blobs": make_blobs(rows, random_state=30),
        "uniform": (np.random.RandomState(30).rand(rows, 2), np.zeros(rows, np.int64)),
    }
    return {name: (scale(points), truth) for name, (points, truth) in sets.items()}


def mean_score(sets: Sets, cluster: Callable[[Floats, int], Ints]) -> float:
    """Against the best of each set's references, leaving out its noise."""
    best = [
        max(
            adjusted_rand_score(truth[truth > 0], cluster(points, int(truth.max()))[truth > 0])
            for truth in references
        )
        for points, references in sets
    ]
    return float(np.mean(best))
