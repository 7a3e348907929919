"""Table 2 and section 6.2.1 of Li, Ray and Lindsay."""

import json

import numpy as np
import pytest

from segmode import engine


@pytest.fixture(scope="module")
def glass(data):
    expected = json.loads((data / "tables/expected.json").read_text())["li_glass_full"]
    points = np.loadtxt(data / "tables/glass.csv", delimiter=",", skiprows=1)[:, :9]
    return engine.hmac(
        (points - points.mean(axis=0)) / points.std(axis=0), expected["sigmas"]
    ), expected


def test_counts_and_sizes(glass):
    hierarchy, expected = glass
    assert hierarchy.counts.tolist() == expected["computed"]["n_clusters_per_sigma"]
    changed = [
        level
        for level in hierarchy.levels
        if level.bandwidth in expected["computed"]["level_sigmas"]
    ]
    assert [level.sizes[:4].tolist() for level in changed] == expected["published"]["largest_four"]


@pytest.mark.parametrize(
    ("separability", "coverage", "key"),
    [
        (0, 0.95, "sizes_coverage_095"),
        (0.4, 1, "sizes_eps_04_only"),
        (0.4, 0.95, "sizes_eps_04_coverage_095"),
    ],
)
def test_merging(glass, separability, coverage, key):
    hierarchy, expected = glass
    merged = engine.merge(hierarchy.levels[2], separability=separability, coverage=coverage)
    assert merged.sizes.tolist() == expected["computed"][key]
