import numpy as np
import pytest

from segmode._runtime.threads import limit_threads
from segmode.graphics.homogeneity import measure_homogeneity
from segmode.histogram.histogram import add_detail, count_colors, label_pixels
from segmode.histogram.runs import run_starts, strip_around
from segmode.picture.picture import Picture


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("hidden", [0, 0.3])
def test_cells_hold_every_visible_pixel(rng, threads, hidden):
    image = rng.integers(0, 256, (1301, 1333, 4), np.uint8)
    image[:700, :, :3] = 255  # enough of one colour to fill its tally many times
    image[..., 3] = rng.random(image.shape[:2]) >= hidden
    pixels = image[image[..., 3] > 0][:, :3].astype(int)
    _, cell_of_pixel, counts = np.unique(
        (pixels >> [3, 2, 3]) @ [2048, 32, 1], return_inverse=True, return_counts=True
    )
    with limit_threads(threads):
        histogram = count_colors(Picture.from_array(image))
    assert np.array_equal(histogram.counts, counts)
    means = (
        np.stack([np.bincount(cell_of_pixel.ravel(), channel) for channel in pixels.T], axis=1)
        / counts[:, None]
    )
    assert np.allclose(histogram.colors, means)


@pytest.mark.parametrize("detailed", [False, True])
def test_labels_follow_the_bins(coffee, rng, detailed):
    picture = Picture.from_array(
        np.dstack([coffee, rng.integers(0, 3, coffee.shape[:2], np.uint8)])
    )
    histogram = count_colors(picture)
    histogram = add_detail(picture, histogram) if detailed else histogram
    bin_labels = rng.integers(1, 200, len(histogram.counts), np.uint8)
    labels = label_pixels(picture, histogram, bin_labels)
    assert np.array_equal(labels > 0, picture.visible)
    assert np.array_equal(
        np.bincount(labels.ravel())[1:], np.bincount(bin_labels, histogram.counts)[1:]
    )


def test_homogeneity_classes_agree_with_their_definitions(rng):
    image = (
        (100 * rng.integers(0, 3, (200, 230)))
        .astype(np.uint8)
        .repeat(3, axis=0)
        .repeat([1, 4] * 115, axis=1)
    )
    padded = np.pad(image.astype(int), 2, "reflect")

    def beside(down, right):
        return padded[2 + down :, 2 + right :][: len(image), : image.shape[1]]

    offsets = [(0, 1), (1, 0), (0, 2), (2, 0)]
    expected = {
        "solid": np.all(
            [beside(*offset) == image for offset in [(0, 1), (0, -1), (1, 0), (-1, 0)]], axis=0
        ),
        "block": np.all([beside(*offset) == image for offset in [(0, 1), (1, 0), (1, 1)]], axis=0),
        "ridge": np.all(
            [(image - beside(-y, -x)) * (beside(y, x) - image) <= 0 for y, x in offsets], axis=0
        ),
    }
    picture = Picture.from_array(image)
    bins = measure_homogeneity(picture, add_detail(picture, count_colors(picture)))
    for kind, pixels in expected.items():
        assert getattr(bins.pixels, kind).tolist() == [
            pixels[image == value].sum() for value in bins.rgb[:, 0]
        ]


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (2, 3), (40, 61)])
def test_a_run_has_one_neighbourhood(rng, shape):
    image = np.zeros((*shape, 4), np.uint8)
    image[..., 3] = 255
    for channel in range(4):
        image[..., channel] ^= np.uint8(255) * (rng.random(shape) < 0.01)
    image[0, 0, 3] = 255
    neighbors = np.array([(0, 0), (1, 1), (-2, 0), (0, -2), (0, 2)])
    strip, rows = strip_around(Picture.from_array(image), 0, shape[0], 2)
    is_start = run_starts(strip, rows, neighbors)[:-1].reshape(shape)

    padded = np.pad(image, [(2, 2), (2, 2), (0, 0)], "reflect")
    around = np.dstack([padded[2 + y :, 2 + x :][: shape[0], : shape[1]] for y, x in neighbors])
    differs = (around[:, 1:] != around[:, :-1]).any(axis=2)
    assert is_start[:, 0].all()
    assert is_start[:, 1:][differs].all()
    assert (is_start[:, 3:-2] == differs[:, 2:-2]).all()
