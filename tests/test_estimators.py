import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import make_blobs
from sklearn.metrics import adjusted_rand_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from segmode import SegmodeError, SegmodeWarning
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
