import numpy as np
import pytest

from segmode._threads import limit_threads
from segmode.palettes.histogram import add_detail, count_colors, label_pixels
from segmode.picture.picture import Picture


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("hidden", [0, 0.3])
def test_cells_hold_every_visible_pixel(rng, threads, hidden):
    image = rng.integers(0, 256, (1301, 1333, 4), np.uint8)
    image[:700, :, :3] = 255  # enough of one colour to fill its tally many times
    image[..., 3] = rng.random(image.shape[:2]) >= hidden
    pixels = image[image[..., 3] > 0][:, :3].astype(int)
    _, owners, counts = np.unique((pixels >> [3, 2, 3]) @ [2048, 32, 1], return_inverse=True, return_counts=True)
    with limit_threads(threads):
        histogram = count_colors(Picture.from_array(image))
    assert np.array_equal(histogram.counts, counts)
    means = np.stack([np.bincount(owners.ravel(), channel) for channel in pixels.T], axis=1) / counts[:, None]
    assert np.allclose(histogram.colors, means)


@pytest.mark.parametrize("detailed", [False, True])
def test_labels_follow_the_bins(coffee, rng, detailed):
    picture = Picture.from_array(np.dstack([coffee, rng.integers(0, 3, coffee.shape[:2], np.uint8)]))
    histogram = count_colors(picture)
    histogram = add_detail(picture, histogram) if detailed else histogram
    bin_labels = rng.integers(1, 200, len(histogram.counts), np.uint8)
    labels = label_pixels(picture, histogram, bin_labels)
    assert np.array_equal(labels > 0, picture.visible)
    assert np.array_equal(np.bincount(labels.ravel())[1:], np.bincount(bin_labels, histogram.counts)[1:])


def test_solid_pixels_equal_their_four_neighbours(rng):
    image = (200 * rng.integers(0, 2, (200, 230))).astype(np.uint8).repeat(3, axis=0).repeat(4, axis=1)
    padded = np.pad(image, 1, "edge")
    neighbours = padded[:-2, 1:-1], padded[2:, 1:-1], padded[1:-1, :-2], padded[1:-1, 2:]
    solid = np.all([side == image for side in neighbours], axis=0)
    picture = Picture.from_array(image)
    histogram = add_detail(picture, count_colors(picture))
    found = dict(zip(histogram.colors[:, 0], histogram.evenness.solid, strict=True))
    assert found == {value: solid[image == value].sum() for value in (0, 200)}
