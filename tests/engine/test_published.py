"""The tables of Stuetzle, of Chen, Genovese and Wasserman, and of Modalclust."""

import json

import numpy as np
import oracles
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

from segmode import engine


@pytest.fixture(scope="module")
def expected(data):
    return json.loads((data / "tables/expected.json").read_text())


def labelled(data, name):
    table = pd.read_csv(data / "tables" / name)
    return table.iloc[:, :-1].to_numpy(float), table.iloc[:, -1]


def column_order(truth, labels, confusion, rows=None):
    """Our cluster for each column of the paper's confusion table; fails unless all of them match."""
    ours = pd.crosstab(truth, labels)
    columns = (ours if rows is None else ours.loc[rows]).to_numpy().T.tolist()
    assert sorted(columns) == sorted(np.transpose(confusion).tolist())
    return [columns.index(column) for column in np.transpose(confusion).tolist()]


@pytest.mark.parametrize("name", ["olive", "seeds", "banknote", "winequality_red"])
def test_chen(data, expected, name):
    entry = expected["chen"][name]
    (points, truth), computed = labelled(data, entry["file"]), entry["computed"]
    result = engine.mode_clustering((points - points.mean(axis=0)) / points.std(axis=0, ddof=1))
    assert result.bandwidth == pytest.approx(computed["h"], abs=1e-6)
    assert result.min_cluster_size == pytest.approx(computed["n0"], abs=1e-3)
    assert (len(result.raw_sizes), result.raw_sizes[:8].tolist()) == (
        computed["raw_k"],
        computed["raw_sizes_top"],
    )
    assert (result.rounds, result.kept.sum()) == (computed["denoise_rounds"], computed["kept"])
    assert adjusted_rand_score(truth, result.labels) == pytest.approx(computed["ari"], abs=5e-4)
    order = column_order(truth, result.labels, computed["confusion"])
    assert result.sizes[order].tolist() == computed["sizes"]
    upper = result.connectivity[np.ix_(order, order)][np.triu_indices(len(order), 1)]
    assert upper == pytest.approx(computed["connectivity_upper"], abs=1e-3)
    assert result.soft_assignment().sum(axis=1) == pytest.approx(1, abs=1e-12)


def test_stuetzle(data, expected):
    published, computed = expected["stuetzle"]["published"], expected["stuetzle"]["computed"]
    points, truth = labelled(data, "olive.csv")
    tree = engine.spanning_tree(points)
    assert sorted(tree.runt_sizes, reverse=True)[:15] == published["runt_sizes_top"]
    pruned = tree.prune(runt_size=33)
    assert pruned.sizes.tolist() == computed["sizes"]
    column_order(truth, pruned.labels, published["confusion"], published["rows"])
    assert adjusted_rand_score(truth, pruned.labels) == pytest.approx(computed["ari"], abs=1e-4)
    assert np.array_equal(tree.prune().labels, pruned.labels)
    five = tree.prune(n_clusters=5)
    assert five.runt_sizes.min() == computed["threshold_for_k5"]
    assert adjusted_rand_score(truth, five.labels) == pytest.approx(computed["ari_k5"], abs=1e-4)


def scaled(data, name):
    points = pd.read_csv(data / f"tables/{name}.csv").to_numpy()
    deviations = points.std(axis=0, ddof=1)
    return (np.sort(points, axis=0) if name == "oned" else points) / deviations, deviations


@pytest.mark.parametrize("name", ["disc2d", "disc3d", "oned", "cta20", "logcta20"])
def test_modalclust(data, name):
    stored, (points, deviations) = (
        json.loads((data / f"tables/{name}.hmac.json").read_text()),
        scaled(data, name),
    )
    hierarchy = engine.hmac(points)
    assert hierarchy.bandwidths == pytest.approx(stored["sigmas"], abs=1e-3)
    assert hierarchy.counts.tolist() == stored["n_cluster"]
    for level, labels, modes in zip(
        hierarchy.distinct_levels, stored["membership"], stored["modes"], strict=True
    ):
        assert oracles.same_partition(level.labels, labels)
        assert level.modes[level.labels] == pytest.approx(
            (modes / deviations)[np.array(labels) - 1], abs=0.005
        )


def test_boundary_points(data, expected):
    level = engine.hmac(scaled(data, "disc2d")[0]).with_count(3)
    assert (
        level.boundary_rows().tolist()
        == expected["modalclust"]["computed"]["disc2d_k3_boundary_rows_0based"]
    )


def test_partitions_agree_with_the_serial_run(data):
    points, _ = scaled(data, "logcta20")
    serial, parted = (
        engine.hmac(points).with_count(3),
        engine.hmac(points, partitions=2).with_count(3),
    )
    assert adjusted_rand_score(serial.labels, parted.labels) >= 0.99
