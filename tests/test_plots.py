import numpy as np
import oracles
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

from segmode import engine, plots, segment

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
    assert 255 * ax.collections[-1].get_facecolors()[:, :3] == pytest.approx(image[0, [0, 3, 5]], abs=0.5)


def test_ridgeline_profile(ax, points):
    line = engine.ridgeline(engine.mac(points, 0.8), 0, 1)
    heights = plots.ridgeline_profile(line, ax=ax).lines[0].get_ydata()
    assert 1 - heights.min() / heights[0] == pytest.approx(line.separability)


def test_runt_plots(points):
    tree = engine.spanning_tree(points)
    pruned, (first, second, third) = tree.prune(n_clusters=3), Figure().subplots(3)
    assert (plots.rootogram(tree, ax=first).patches[0].get_data().values ** 2).sum() == pytest.approx(119)
    assert (plots.split_diagnostic(pruned, ax=second).patches[-1].get_data().values ** 2).sum() == pytest.approx(120)
    assert [text.get_text()[0] for text in plots.cluster_tree(pruned, ax=third).texts] == ["3", "4"]


def test_mode_clustering_plots(ax, points):
    result = engine.mode_clustering(points, 0.8)
    assert np.array_equal(plots.size_plot(result).lines[0].get_ydata(), result.raw_sizes)
    links = (np.triu(result.connectivity, 1) > 0.01).sum()
    assert len(plots.connectivity_graph(result, threshold=0.01, ax=ax).lines) == links > 0
