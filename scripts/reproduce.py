"""Print the papers' figures beside segmode's, as the table in docs/papers.md.

Usage: python scripts/reproduce.py. Rows on the papers' data sets need SEGMODE_DATA.
"""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from benchmarks.common import DATA, table
from scipy.optimize import linear_sum_assignment
from sklearn.metrics import adjusted_rand_score
from sklearn.metrics.cluster import contingency_matrix

from segmode import engine
from segmode._arrays import Floats, Ints

Rows = Iterator[tuple[str, object, object]]  # what, published, reproduced


def listed(values: Any, style: str = "g") -> str:
    return ", ".join(format(value, style) for value in values)


def labelled(name: str) -> tuple[Floats, Any]:
    cells = np.loadtxt(DATA / "tables" / name, str, delimiter=",", skiprows=1, quotechar='"')
    return cells[:, :-1].astype(float), cells[:, -1]


def standardized(points: Floats, ddof: int = 1) -> Floats:
    return (points - points.mean(axis=0)) / points.std(axis=0, ddof=ddof)


def matched(truth: Ints, labels: Ints) -> tuple[Ints, float]:
    """The cluster that best stands for each class, and the share of points that this gets wrong."""
    counts = contingency_matrix(truth, labels)
    classes, clusters = linear_sum_assignment(-counts)
    return clusters, 1 - counts[classes, clusters].sum() / len(truth)


def glass(expected: dict[str, Any]) -> Rows:
    entry = expected["li_glass_full"]
    published = entry["published"]
    points = standardized(labelled("glass.csv")[0], ddof=0)
    levels = engine.hmac(points, entry["sigmas"]).distinct_levels
    yield (
        "Li: glass, clusters by level",
        listed(published["n_clusters"]),
        listed(x.n_clusters for x in levels),
    )
    largest = listed(sizes[0] for sizes in published["largest_four"])
    yield "Li: glass, largest cluster by level", largest, listed(x.sizes[0] for x in levels)
    for separability, key in ((0, "k_coverage_095"), (0.4, "k_eps_04_coverage_095")):
        merged = engine.merge(levels[2], separability=separability)
        yield (
            f"Li: glass, clusters at separability {separability}, coverage 0.95",
            published[key],
            merged.n_clusters,
        )


def olive(expected: dict[str, Any]) -> Rows:
    published = expected["stuetzle"]["published"]
    points, truth = labelled("olive.csv")
    tree = engine.spanning_tree(points)
    yield (
        "Stuetzle: olive, runt sizes",
        listed(published["runt_sizes_top"][:8]),
        listed(-np.sort(-tree.runt_sizes)[:8]),
    )
    for count, key in ((8, "ari"), (5, "best_ari")):
        index = adjusted_rand_score(truth, tree.prune(n_clusters=count).labels)
        yield f"Stuetzle: olive, ARI with {count} clusters", f"{published[key]:.2f}", f"{index:.2f}"


def mode_clusters(expected: dict[str, Any]) -> Rows:
    misprints = {"banknote": {"h": 0.613}, "winequality_red": {"ari": 0.074}}
    for name in ("olive", "seeds", "banknote", "winequality_red"):
        published = expected["chen"][name]["published"] | misprints.get(name, {})
        points, truth = labelled(f"{name}.csv")
        result = engine.mode_clustering(standardized(points))
        index = adjusted_rand_score(truth, result.labels)
        yield (
            f"Chen: {name.split('quality')[0]}, h, n0, clusters, ARI",
            listed(published[key] for key in ("h", "n0", "k", "ari")),
            f"{result.bandwidth:.3f}, {result.min_cluster_size:.2f}, {result.n_clusters}, {index:.3f}",
        )
        if "connectivity_upper" in published:
            upper = result.connectivity[np.triu_indices(result.n_clusters, 1)]
            strongest = (
                listed(np.sort(values)[:-4:-1], ".2f")
                for values in (published["connectivity_upper"], upper)
            )
            yield f"Chen: {name.split('quality')[0]}, strongest connectivities", *strongest


def modalclust(expected: dict[str, Any]) -> Rows:
    def hierarchy(name: str) -> engine.Hierarchy:
        return engine.hmac(
            standardized(np.loadtxt(DATA / f"tables/{name}.csv", delimiter=",", skiprows=1))
        )

    published = expected["modalclust"]["published"]
    cells = hierarchy("logcta20")
    yield (
        "Cheng: logcta20, bandwidths",
        listed(published["logcta20_sigmas"], ".2f"),
        listed(cells.bandwidths, ".2f"),
    )
    yield "Cheng: logcta20, clusters", listed(published["logcta20_n_cluster"]), listed(cells.counts)
    boundary = hierarchy("disc2d").with_count(3).boundary_rows()
    yield "Cheng: disc2d, boundary points", published["disc2d_k3_boundary_points"], len(boundary)


def noisy_curves(rng: np.random.Generator) -> Rows:
    dimensions = (2, 10, 25, 50)
    errors = []
    for _ in range(55):
        on_bar = rng.random(200) < 1 / 3
        along = rng.random(200)
        points = rng.normal(0, 0.5, (200, 50))
        points[:, 0] += np.where(on_bar, 13, 7 * np.cos(np.pi * along))
        points[:, 1] += np.where(on_bar, -8 * along, 7 * np.sin(np.pi * along))
        bandwidths = points.std(axis=0).max() * np.linspace(0.1, 2, 20)
        halves = (engine.hmac(points[:, :d], bandwidths).with_count(2) for d in dimensions)
        errors.append([matched(on_bar, clustering.labels)[1] for clustering in halves])
    what = f"Li: 55 noisy curves in {listed(dimensions)} dimensions"
    yield (
        f"{what}, sets with an error",
        "25% to 32%",
        listed(np.greater(errors, 0).mean(axis=0), ".0%"),
    )
    yield f"{what}, mean error", "about 7.5%", listed(np.mean(errors, axis=0), ".1%")
    yield f"{what}, median error", "0%", listed(np.median(errors, axis=0), ".0%")


def bullseye(rng: np.random.Generator) -> Rows:
    indices = []
    for square in rng.uniform(-1, 1, (25, 5000, 2)):
        radii = np.hypot(*square.T)
        # A centre and a ring of equal area.
        inside = (radii < 0.5) | ((radii**2 > 0.75) & (radii < 1))
        labels = engine.spanning_tree(square[inside][:500]).prune(n_clusters=2).labels
        indices.append(adjusted_rand_score(radii[inside][:500] < 0.5, labels))
    yield "Stuetzle: bullseye, ARI (worst of 25 draws)", "1.00", f"{min(indices):.2f}"


def simplex(rng: np.random.Generator) -> Rows:
    def trees(sizes: Any) -> tuple[Ints, list[engine.SpanningTree]]:
        truth = np.repeat(range(len(sizes)), sizes)
        corners = np.eye(len(sizes))
        # The corners lie in one dimension fewer.
        span = np.linalg.svd(corners - corners.mean(axis=0))[2][:-1]
        centers = (corners @ span.T)[truth]
        return truth, [engine.spanning_tree(rng.normal(centers, 0.25)) for _ in range(25)]

    runts = np.median(
        [-np.sort(-tree.runt_sizes)[:4] for tree in trees([100, 200, 300])[1]], axis=0
    )
    yield (
        "Stuetzle: simplex of 3, runt sizes (median of 25 draws)",
        "194, 94, 29, 29",
        listed(runts),
    )
    truth, draws = trees(range(50, 111, 10))
    indices = np.array(
        [
            [adjusted_rand_score(truth, t.prune(n_clusters=k).labels) for k in range(7, 13)]
            for t in draws
        ]
    )
    found = listed(np.median([indices[:, 0], indices.max(axis=1)], axis=1), ".2f")
    yield (
        "Stuetzle: simplex of 7, ARI with 7 clusters and at best (median of 25)",
        "0.82, 0.90",
        found,
    )


def five_clusters(rng: np.random.Generator) -> Rows:
    centers = np.pad(
        [[0, 0, 0], [0.1, 0, 0], [0, 0.1, 0], [0, 0, 0.1], [0, 0.1, 0.1]], ((0, 0), (0, 7))
    )
    bridges = [(0, 1), (0, 2), (0, 3), (3, 4)]
    paths = [centers[a] + rng.random((100, 1)) * (centers[b] - centers[a]) for a, b in bridges]
    points = np.vstack(
        [rng.normal(centers.repeat(200, axis=0), 0.01), rng.normal(np.vstack(paths), 0.005)]
    )
    result = engine.mode_clustering(points)
    found = f"{result.bandwidth:.4f}, {result.min_cluster_size:.2f}, {result.n_clusters}"
    yield "Chen: five clusters, h, n0, clusters", "0.0114, 49.05, 5", found
    order = matched(np.arange(1000) // 200, result.labels[:1000])[0]
    links = result.connectivity[np.ix_(order, order)]
    yield (
        "Chen: five clusters, the four bridges",
        "0.15, 0.14, 0.12, 0.16",
        listed((links[b] for b in bridges), ".2f"),
    )
    others = [links[a, b] for b in range(5) for a in range(b) if (a, b) not in bridges]
    yield "Chen: five clusters, strongest other pair", "0.03", f"{max(others):.2f}"


if __name__ == "__main__":
    header = ["Figure", "Published", "segmode"]
    if (DATA / "tables").is_dir():
        figures = json.loads((DATA / "tables/expected.json").read_text())
        table(
            "Data sets",
            header,
            [row for part in (glass, olive, mode_clusters, modalclust) for row in part(figures)],
        )
    else:
        print("The papers' data sets are absent; set SEGMODE_DATA to their folder.")
    simulations = (noisy_curves, bullseye, simplex, five_clusters)
    table(
        "Simulations",
        header,
        [row for part in simulations for row in part(np.random.default_rng(0))],
    )
