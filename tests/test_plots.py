import numpy as np
import oracles
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from segmode import SegmodeError, engine, plots, segment
from segmode.estimators import HMAC, ModeClustering, RuntPruning

pyplot.switch_backend("agg")


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


@pytest.fixture(scope="module")
def points():
    return oracles.blobs(4, 120, 3)[0]


@pytest.mark.parametrize("plot", [plots.clusters, plots.soft_membership])
@pytest.mark.parametrize("dimensions", [1, 3])
def test_points_over_the_density(ax, points, plot, dimensions):
    assert plot(engine.mac(points[:, :dimensions], 0.8), ax=ax) is ax
    assert np.array_equal(ax.collections[-2].get_offsets()[:, 0], points[:, 0])


def test_discriminant_projection(points):
    level = engine.mac(points, 0.8)
    drawn = plots.discriminant_projection(level).collections[0].get_offsets()
    assert np.allclose(drawn, points @ engine.discriminant_projection(level))


def test_an_images_dendrogram_has_leaves_in_their_colours(ax):
    image = np.uint8([[(255, 0, 0)] * 3 + [(0, 0, 255)] * 2 + [(0, 160, 0)]])
    plots.dendrogram(segment(image).hierarchy, ax=ax)
    assert 255 * ax.collections[-1].get_facecolors()[:, :3] == pytest.approx(
        image[0, [0, 3, 5]], abs=0.5
    )


def test_ridgeline_profile(ax, points):
    line = engine.ridgeline(engine.mac(points, 0.8), 0, 1)
    heights = plots.ridgeline_profile(line, ax=ax).lines[0].get_ydata()
    assert 1 - heights.min() / heights[0] == pytest.approx(line.separability)


def test_runt_plots(points):
    tree = engine.spanning_tree(points)
    pruned, (first, second, third) = tree.prune(n_clusters=3), Figure().subplots(3)
    assert (
        plots.rootogram(tree, ax=first).patches[0].get_data().values ** 2
    ).sum() == pytest.approx(119)
    assert (
        plots.split_diagnostic(pruned, ax=second).patches[-1].get_data().values ** 2
    ).sum() == pytest.approx(120)
    assert [text.get_text()[0] for text in plots.cluster_tree(pruned, ax=third).texts] == ["3", "4"]


def test_mode_clustering_plots(ax, points):
    result = engine.mode_clustering(points, 0.8)
    assert np.array_equal(plots.size_plot(result).lines[0].get_ydata(), result.raw_sizes)
    links = (np.triu(result.connectivity, 1) > 0.01).sum()
    assert len(plots.connectivity_graph(result, threshold=0.01, ax=ax).lines) == links > 0


def test_any_result_with_modes_goes_anywhere(rng):
    points = np.concatenate([rng.normal(center, 1, (60, 3)) for center in (0, 8)])
    results = [
        engine.mac(points, 2),
        engine.mac(points, 2, adaptive=True),
        engine.mode_clustering(points, 2),
        engine.mode_clustering(points, 2, centers=30),
        HMAC().fit(points),
        ModeClustering().fit(points),
    ]
    draws = (
        "ascent_paths clusters connectivity_graph discriminant_projection size_plot soft_membership"
    )
    for result in results:
        assert engine.merge(result).sizes.tolist() == [60, 60]
        assert engine.separability(result)[0, 1] == pytest.approx(
            engine.ridgeline(result, 0, 1).separability
        )
        assert all(getattr(plots, name)(result).has_data() for name in draws.split())
        pyplot.close("all")


@pytest.mark.filterwarnings("ignore:no clusters stand out")
def test_an_error_says_why_a_result_will_not_do(rng):
    points = rng.normal(size=(30, 2))
    for result, why in [
        (engine.hmac(points), "choose one"),
        (engine.spanning_tree(points).prune(), "no modes"),
        (RuntPruning().fit(points), "no modes"),
        (HMAC(), "not fitted"),
    ]:
        for use in (plots.soft_membership, plots.size_plot, engine.merge):
            with pytest.raises(SegmodeError, match=why):
                use(result)
    with pytest.raises(SegmodeError, match="result of hmac"):
        plots.dendrogram(engine.mac(points, 1))


def test_the_summarized_dendrogram_shows_prominent_clusters_and_the_rest():
    points = np.repeat([0.0, 1.0, 10.0, 100.0], [50, 30, 18, 2])[:, None]
    ax = plots.summarized_dendrogram(engine.hmac(points, [0.1, 1, 10]))
    rows = [
        [text.get_text() for text in ax.texts if text.get_position()[1] == row] for row in range(3)
    ]
    assert rows == [["50", "30", "18", "2"], ["80", "18", "2"], ["98", "2"]]


WITH_MODES = {
    "ascent_paths",
    "clusters",
    "connectivity_graph",
    "discriminant_projection",
    "ridgeline_profile",
    "size_plot",
    "soft_membership",
}
PLOTS_OF = {
    HMAC: WITH_MODES | {"dendrogram", "summarized_dendrogram"},
    ModeClustering: WITH_MODES,
    RuntPruning: {"clusters", "cluster_tree", "rootogram", "split_diagnostic"},
}


@pytest.fixture(scope="module")
def frame():
    points, _ = make_blobs(150, centers=[[9, 0, 0], [0, 9, 0], [0, 0, 9]], random_state=0)
    return pd.DataFrame(np.vstack([points, [-9, -9, -9]]), columns=["$a_$", "b", "c"])


@pytest.mark.parametrize("kind", PLOTS_OF)
@pytest.mark.parametrize("metric", ["euclidean", "cosine"])
def test_every_plot_draws_a_pipeline_or_says_what_to_give(kind, metric, frame):
    model = make_pipeline(StandardScaler(), kind(metric=metric, noise=True)).fit(frame)
    for name in plots.__all__:
        if name in PLOTS_OF[kind]:
            assert getattr(plots, name)(model, ax=Figure().subplots()).has_data()
        else:
            with pytest.raises(SegmodeError, match="or a fitted"):
                getattr(plots, name)(model)
    with pytest.raises(SegmodeError, match="not fitted"):
        plots.clusters(make_pipeline(StandardScaler(), kind()))


@pytest.mark.parametrize("kind", PLOTS_OF)
def test_axes_have_names_and_noise_is_grey(ax, kind, frame):
    model = kind(noise=True).fit(frame)
    plots.clusters(model, columns=("c", 0), ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("c", "$a_$")
    dots = ax.collections[0 if kind is RuntPruning else -2]
    assert model.labels_[-1] == -1
    assert np.array_equal(np.ptp(dots.get_facecolors()[:, :3], axis=1) == 0, model.labels_ == -1)
    with pytest.raises(SegmodeError, match="no column 'd'"):
        plots.clusters(model, columns=("d", 0))


@pytest.mark.parametrize(("step", "name"), [(StandardScaler(), "b"), (PCA(2), "pca1")])
def test_names_pass_through_a_pipeline(ax, frame, step, name):
    model = make_pipeline(step, "passthrough", RuntPruning()).fit(frame)
    assert plots.clusters(model, ax=ax).get_ylabel() == name


def test_starts_are_transformed_as_the_data_were(ax, frame):
    model = make_pipeline(StandardScaler(), HMAC(metric="cosine")).fit(frame)
    path = plots.ascent_paths(model, frame[:1], ax=ax).collections[-1].get_segments()[0]
    assert path[0] == pytest.approx(model[-1].clustering_.origin.data[0, :2])
