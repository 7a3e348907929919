"""The clustering engine beside scikit-learn's MeanShift, fast_hdbscan and quitefastmst."""

import sys
from argparse import Namespace
from functools import partial

import numba
import numpy as np
import quitefastmst
from fast_hdbscan import HDBSCAN
from sklearn.cluster import MeanShift
from sklearn.datasets import make_blobs

from benchmarks.common import ROOT, peak_bytes, race, seconds, table
from segmode import engine
from segmode._arrays import Floats
from segmode._runtime.cores import usable_cores


def run(_options: Namespace) -> None:
    table(
        "One HMAC level in 2-D, unquantized",
        ["Points", "segmode, s", "MeanShift, s", "Times as fast", "The oracle's labels"],
        map(_one_level, (4000, 10_000)),
    )
    table(
        "HMAC in 3-D, ten levels, quantized to 500 centres",
        ["Points", "segmode, s", "MeanShift(bin_seeding=True), s", "Times as fast", "Peak MB"],
        map(_quantized, (100_000, 1_000_000)),
    )
    table(
        "The spanning tree and its pruning; peers on their best number of threads",
        [
            "Points",
            "segmode, s",
            "Times as fast as fast_hdbscan",
            "As quitefastmst (the tree alone)",
        ],
        [_runt_pruning(200_000, 2), _runt_pruning(200_000, 3), _runt_pruning(50_000, 8)],
    )


def _blobs(size: int, dimensions: int) -> Floats:
    return make_blobs(size, dimensions, centers=6, random_state=0)[0]


def _mean_shift(points: Floats, **options: bool) -> None:
    # A flat kernel of this radius has the variance of a Gaussian of bandwidth 1.
    MeanShift(bandwidth=(points.shape[1] + 2) ** 0.5, n_jobs=usable_cores(), **options).fit(points)


def _ratio(ours: float, theirs: float) -> list[str]:
    return [f"{ours:.2f}", f"{theirs:.2f}", f"{theirs / ours:.1f}"]


def _one_level(size: int) -> list[object]:
    sys.path.append(str(ROOT / "tests"))
    import oracles

    points = _blobs(size, 2)
    _mean_shift(points[:100])
    ours = race({"": partial(engine.mac, bandwidth=1)}, [points], 3)[""]
    theirs = seconds(partial(_mean_shift, points))
    ends = np.concatenate(
        [oracles.mem(points, np.ones(size), 1, part) for part in np.array_split(points, size // 20)]
    )
    same = oracles.same_partition(engine.mac(points, 1).labels, oracles.distinct_modes(ends, 1)[1])
    return [size, *_ratio(ours, theirs), "yes" if same else "no"]


def _quantized(size: int) -> list[object]:
    points = _blobs(size, 3)

    def cluster(data: Floats) -> object:
        return engine.hmac(data, centers=500).labels

    ours = race({"": cluster}, [points], 3)[""]
    theirs = seconds(partial(_mean_shift, points, bin_seeding=True))
    return [size, *_ratio(ours, theirs), f"{peak_bytes(partial(cluster, points)) / 1e6:.0f}"]


def _hdbscan(points: Floats, threads: int) -> None:
    numba.set_num_threads(threads)
    # With one neighbour it builds the same tree, fastest.
    HDBSCAN(min_cluster_size=100, min_samples=1).fit(points)


def _quitefastmst(points: Floats, threads: int) -> None:
    quitefastmst.omp_set_num_threads(threads)
    quitefastmst.mst_euclid(points)


def _runt_pruning(size: int, dimensions: int) -> list[object]:
    entrants = {
        "tree": engine.spanning_tree,
        "pruned": lambda points: engine.spanning_tree(points).prune(runt_size=100),
    }
    for peer in (_hdbscan, _quitefastmst):
        entrants |= {
            f"{peer.__name__} {count}": partial(peer, threads=count)
            for count in (1, usable_cores())
        }
    times = race(entrants, [_blobs(size, dimensions)], 3)
    hdbscan, mst = (
        min(x for name, x in times.items() if name.startswith(start))
        for start in ("_hdbscan", "_quite")
    )
    ratios = (hdbscan / times["pruned"], mst / times["tree"])
    return [
        f"{size} x {dimensions}",
        f"{times['pruned']:.2f}",
        *(f"{ratio:.2f}" for ratio in ratios),
    ]
