"""Noise labels, the cosine metric, awkward input, cloning and pickling."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_moons
from sklearn.exceptions import NotFittedError
from sklearn.metrics import adjusted_rand_score

from segmode.errors import InputError
from segmode.estimators import HMAC, ModeClustering, RuntPruning

pytestmark = pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
every_kind = pytest.mark.parametrize("kind", [HMAC, ModeClustering, RuntPruning])


def blobs():
    return make_blobs(450, centers=[[0, 0], [12, 0], [0, 12]], random_state=0)


def embeddings(rng, topics, rows, columns=384):
    """Rows of random lengths that scatter around a direction for each topic."""
    truth = np.arange(rows) % topics
    vectors = rng.normal(size=(topics, columns))[truth] + 1.5 * rng.normal(size=(rows, columns))
    return vectors * rng.lognormal(0, 2, (rows, 1)), truth


@every_kind
def test_background_and_far_points_are_noise(kind, rng):
    points, truth = blobs()
    data = np.vstack([points, rng.uniform(-8, 20, (50, 2)), [1e6, 0]])
    model = kind(noise=True)
    labels = model.fit_predict(data)
    assert (labels[450:] == -1).mean() > 0.65
    assert labels[-1] == -1
    assert adjusted_rand_score(truth, labels[:450]) > 0.9
    assert np.array_equal(labels[labels >= 0], kind().fit_predict(data)[labels >= 0])
    assert np.array_equal(model.predict(data) == -1, labels == -1)
    assert (model.predict([[0, 0], [-40, 5]]) == -1).tolist() == [False, True]
    if kind is not RuntPruning:
        assert model.predict_proba(data).sum(axis=1) == pytest.approx(1)


def test_noise_around_moons(rng):
    points, _ = make_moons(600, noise=0.05, random_state=0)
    assert (RuntPruning(noise=True).fit_predict(points) == -1).mean() < 0.03
    labels = RuntPruning(noise=True).fit_predict(np.vstack([points, rng.uniform(-2, 3, (80, 2))]))
    assert (labels[:600] == -1).mean() < 0.03
    assert (labels[600:] == -1).mean() > 0.75


@pytest.mark.parametrize("columns", [1, 2, 5])
def test_little_of_a_gaussian_is_noise(columns, rng):
    assert (
        RuntPruning(noise=True).fit_predict(rng.normal(size=(800, columns))) == -1
    ).mean() < 0.08


def test_a_sparse_cluster_beside_a_dense_one_is_not_noise():
    points, truth = make_blobs(
        [500, 120], centers=[[0, 0], [14, 0]], cluster_std=[0.2, 2], random_state=0
    )
    assert (RuntPruning(noise=True).fit_predict(points)[truth == 1] == 1).mean() > 0.9


def test_noise_in_a_stream():
    points, _ = blobs()
    model = HMAC(noise=True, centers=150).partial_fit(points[:300])
    model.partial_fit(np.vstack([points[300:], [60, 60]]))
    assert model.predict([[-50, 0]]).tolist() == [-1]
    assert model.labels_[-1] == -1
    assert (model.labels_ == -1).mean() < 0.1


@every_kind
def test_cosine_finds_directions_whatever_the_lengths(kind, rng):
    vectors, truth = embeddings(rng, 5, 400)
    model = kind(metric="cosine").fit(vectors[:300])
    assert adjusted_rand_score(truth, np.append(model.labels_, model.predict(vectors[300:]))) == 1
    assert np.array_equal(model.predict(vectors[:300] * 1e200), model.labels_)
    if kind is not RuntPruning:
        assert np.linalg.norm(model.modes_, axis=1) == pytest.approx(1)
        assert np.array_equal((vectors[:300] @ model.modes_.T).argmax(axis=1), model.labels_)


def test_many_distinct_topics_keep_more_components(rng):
    vectors, truth = embeddings(rng, 16, 640)
    assert adjusted_rand_score(truth, RuntPruning(metric="cosine").fit_predict(vectors)) == 1


@every_kind
def test_one_direction_is_one_cluster(kind, rng):
    counts = [kind(metric="cosine").fit_predict(embeddings(rng, 1, 150)[0]).max() for _ in range(8)]
    assert counts.count(0) >= 7
    for columns in (3, 40):
        parallel = rng.lognormal(size=(60, 1)) * rng.normal(size=columns)
        assert not kind(metric="cosine").fit_predict(parallel).any()


@pytest.mark.parametrize("first", ["fit", "partial_fit"])
def test_a_cosine_stream_finds_topics_that_come_late(first, rng):
    vectors, truth = embeddings(rng, 4, 400, 100)
    model = getattr(HMAC(metric="cosine"), first)(vectors[truth < 2])
    model.partial_fit(vectors[truth == 2]).partial_fit(vectors[truth == 3])
    assert adjusted_rand_score(truth, model.predict(vectors)) == 1
    assert (model.modes_.shape, len(model.labels_)) == ((4, 100), 100)


def test_cosine_starts_are_in_the_space_of_the_input(rng):
    vectors, truth = embeddings(rng, 3, 150, 100)
    labels = HMAC(metric="cosine", starts=vectors[:30], n_clusters=3).fit_predict(vectors)
    assert adjusted_rand_score(truth, labels) == 1


@every_kind
def test_bad_input_names_its_remedy(kind):
    fitted = kind(metric="cosine").fit(np.eye(2))
    for data, why in [
        ([[1, 2], [0, 0]], "row 1 of X is all zeros"),
        (sparse.csr_array(np.eye(2)), "TruncatedSVD"),
        ([[1, np.nan]], "NaN"),
        ([[1, np.inf]], "infinity"),
    ]:
        model = kind(metric="cosine")
        for use in (model.fit, fitted.predict):
            with pytest.raises(InputError, match=why):
                use(data)
        with pytest.raises(NotFittedError):
            model.predict([[1, 2]])
    with pytest.raises(InputError, match='"euclidean" or "cosine"'):
        kind(metric="manhattan").fit(np.eye(2))
    with pytest.raises(InputError, match="True or False"):
        kind(noise=0.1).fit(np.eye(2))


@every_kind
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
@pytest.mark.parametrize("shape", [(1, 2), (1, 30), (9, 2), (9, 30)])
def test_equal_rows_are_one_cluster(kind, metric, shape):
    model = kind(metric=metric, noise=True).fit(np.ones(shape))
    assert model.labels_.tolist() == model.predict(np.ones(shape)).tolist() == [0] * shape[0]


def test_a_constant_column_or_the_unit_does_not_change_the_noise():
    points, _ = blobs()
    labels = RuntPruning(noise=True).fit_predict(points)
    for same in (np.c_[points, np.full(450, 7.0)], points * 2.0**600):
        assert np.array_equal(RuntPruning(noise=True).fit_predict(same), labels)


def test_clones_share_the_executor_and_pickles_drop_it():
    points, _ = blobs()
    with ThreadPoolExecutor(1) as pool:
        model = HMAC(executor=pool, partitions=2, noise=True).fit(points)
        cloned = clone(model)
        restored = pickle.loads(pickle.dumps(model))
    assert cloned.executor is model.executor is pool
    assert not hasattr(cloned, "labels_")
    assert restored.executor is None
    assert np.array_equal(restored.predict(points), model.predict(points))


@every_kind
def test_a_state_without_the_newer_attributes_still_predicts(kind):
    points, _ = blobs()
    model = kind().fit(points)
    for name in ("metric", "noise", "projection_", "_outlier_rule", "_directions"):
        vars(model).pop(name, None)
    assert np.array_equal(model.predict(points), model.labels_)
    assert clone(model).metric == "euclidean"
