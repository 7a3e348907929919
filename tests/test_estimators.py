import warnings

import numpy as np
import pandas as pd
import pytest
from benchmarks.clustering import mean_score, suite
from sklearn.datasets import load_digits, load_wine, make_blobs, make_moons
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from segmode import SegmodeError, SegmodeWarning, engine
from segmode.estimators import HMAC, ModeClustering, RuntPruning

KINDS = [HMAC, ModeClustering, RuntPruning]


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
@parametrize_with_checks([kind() for kind in KINDS])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("kind", KINDS)
def test_in_a_pipeline_on_a_data_frame(kind):
    points, truth = make_blobs(600, centers=[[0, 0], [9, 0], [0, 9]], random_state=0)
    frame = pd.DataFrame(points * [1, 1000], columns=["a", "b"])
    pipeline = make_pipeline(StandardScaler().set_output(transform="pandas"), kind()).fit(frame)
    assert adjusted_rand_score(truth, pipeline[-1].labels_) == 1
    assert np.array_equal(pipeline.predict(frame), pipeline[-1].labels_)
    if kind is not RuntPruning:
        assert np.array_equal(pipeline.predict_proba(frame).argmax(axis=1), pipeline[-1].labels_)


def test_fitted_attributes():
    points, _ = make_blobs(90, centers=[[0, 0], [14, 0], [0, 19]], random_state=1)
    model = HMAC(bandwidths=[0.3, 1, 9], n_clusters=2, centers=40).fit(points)
    assert (model.level_labels_.shape, model.modes_.shape) == ((3, 90), (2, 2))
    assert ModeClustering(bandwidth=1).fit(points).connectivity_.shape == (3, 3)
    assert RuntPruning(runt_size=20).fit(points).runt_sizes_[:2].tolist() == [30, 30]


def test_too_few_modes_warns():
    with pytest.warns(SegmodeWarning, match="smaller bandwidths"):
        HMAC(n_clusters=3).fit([[0.0], [0.0], [1.0]])


@pytest.mark.parametrize("kind", KINDS)
def test_awkward_and_bad_input(kind):
    assert kind().fit([[1.0, 2.0]]).labels_.tolist() == [0]
    assert kind().fit(np.ones((9, 2))).labels_.tolist() == [0] * 9
    with pytest.raises(SegmodeError, match="NaN"):
        kind().fit([[np.nan]])


@pytest.fixture(scope="module")
def moons():
    return make_moons(400, noise=0.07, random_state=0)


@pytest.mark.parametrize(("kind", "least"), [(HMAC, 0.75), (RuntPruning, 0.7)])
def test_a_count_means_real_clusters(kind, least):
    points, truth = load_wine(return_X_y=True)
    labels = kind(n_clusters=3).fit_predict(StandardScaler().fit_transform(points))
    assert np.bincount(labels).min() > 40
    assert adjusted_rand_score(truth, labels) > least


@pytest.mark.parametrize("kind", [HMAC, RuntPruning])
def test_shapes_are_followed(kind, moons):
    assert adjusted_rand_score(moons[1], kind().fit_predict(moons[0])) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_small_cluster_beside_large_ones(kind):
    points, truth = make_blobs([700, 700, 40], centers=[[0, 0], [12, 0], [0, 25]], random_state=0)
    assert adjusted_rand_score(truth, kind().fit_predict(points)) == 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_far_point_or_a_constant_column_changes_nothing(kind, moons):
    points = moons[0]
    labels = kind().fit_predict(points)
    assert np.array_equal(kind().fit_predict(np.vstack([points, [1e6, 0]]))[:-1], labels)
    assert np.array_equal(kind().fit_predict(np.column_stack([np.full(400, 7.0), points])), labels)


@pytest.mark.filterwarnings("ignore:no clusters stand out", "ignore:the evidence for")
@pytest.mark.parametrize("kind", KINDS)
def test_one_gaussian_is_one_cluster(kind, rng):
    counts = [
        kind().fit_predict(rng.normal(size=(300, d))).max() + 1
        for d in (1, 2, 3, 8)
        for _ in range(5)
    ]
    assert counts.count(1) >= 18


@pytest.mark.parametrize("kind", KINDS)
def test_digits_neither_collapse_nor_dissolve(kind):
    points, truth = load_digits(return_X_y=True)
    labels = kind().fit_predict(points[::2])
    assert 5 <= labels.max() + 1 <= 20
    assert adjusted_rand_score(truth[::2], labels) > 0.3


@pytest.mark.parametrize("kind", KINDS)
def test_repeated_values(kind):
    assert (
        np.bincount(kind().fit_predict(np.repeat([[0.0], [1.0], [3.0]], 50, axis=0))).tolist()
        == [50] * 3
    )


@pytest.mark.parametrize("model", [HMAC(n_clusters=2), RuntPruning(n_clusters=2), ModeClustering()])
def test_noise_gets_a_warning_with_advice(model, rng):
    with pytest.warns(SegmodeWarning, match="PCA"):
        model.fit(rng.normal(size=(300, 10)))


@pytest.mark.parametrize("kind", KINDS)
def test_many_points_are_quantized_unasked(kind):
    points, truth = make_blobs(30_000, 8, centers=4, random_state=0)
    model = kind().fit(points)
    assert adjusted_rand_score(truth, model.labels_) > 0.99
    if kind is HMAC:
        assert len(model.clustering_.points) == 2000


def test_the_papers_rules_stay_by_name(moons):
    points = moons[0]
    assert np.array_equal(
        HMAC(method="paper").fit(points).level_labels_, engine.hmac(points).labels
    )
    assert np.array_equal(
        RuntPruning(method="paper").fit_predict(points), engine.spanning_tree(points).prune().labels
    )
    expected = engine.mode_clustering(points).soft_assignment()
    assert np.array_equal(
        ModeClustering(method="paper").fit(points).predict_proba(points), expected
    )
    with pytest.raises(SegmodeError, match='"refined" or "paper"'):
        HMAC(method="best").fit(points)


def test_probabilities_are_sharp_where_clusters_are_apart():
    points, _ = make_blobs(600, centers=[[0, 0], [9, 0]], random_state=0)
    model = ModeClustering().fit(points)
    assert np.median(model.predict_proba(points).max(axis=1)) > 0.999
    assert model.predict_proba(np.linspace([4, 0], [5, 0])).max(axis=1).min() < 0.6


@pytest.mark.filterwarnings("ignore:no clusters stand out", "ignore:the evidence for")
def test_a_stream_agrees_with_fit_in_bounded_memory():
    points, _ = make_blobs(60_000, centers=[[0, 0], [7, 1], [14, -2]], random_state=0)
    points = points[points[:, 0].argsort()]
    model = HMAC(centers=300)
    counts = [len(model.partial_fit(batch).modes_) for batch in np.array_split(points, 6)]
    assert (counts[0], counts[-1]) == (1, 3)
    assert (len(model.clustering_.points), model.clustering_.sizes.sum(), len(model.labels_)) == (
        300,
        60_000,
        10_000,
    )
    assert adjusted_rand_score(model.predict(points), HMAC().fit_predict(points)) > 0.99


def test_a_stream_goes_on_from_fit_and_its_clusters_merge(rng):
    model = HMAC(bandwidths=[1.0]).fit(
        np.r_[rng.normal(-2, 0.3, 50), rng.normal(2, 0.3, 50)][:, None]
    )
    assert len(model.modes_) == 2
    assert len(model.partial_fit(rng.normal(0, 1, (900, 1))).modes_) == 1
    assert model.clustering_.sizes.tolist() == [1000]


@pytest.mark.parametrize(
    ("kind", "least", "rows"), [(HMAC, 0.6, 1200), (RuntPruning, 0.74, 10_000)]
)
def test_the_public_suite_given_the_count(data, kind, least, rows):
    """HMAC takes a minute on the larger sets, so those are left to the benchmark."""
    sets = [x for x in suite(data) if len(x[0]) <= rows]
    with warnings.catch_warnings(action="ignore", category=SegmodeWarning):
        assert mean_score(sets, lambda x, count: kind(n_clusters=count).fit_predict(x)) > least
