"""The palettes of photographs, paintings and scans hold what a person would miss."""

import numpy as np
import pytest
from benchmarks import peers
from benchmarks.common import image_paths, load
from benchmarks.measures import distance_to_people, mean_scores
from graphics import gap, noisy
from scipy.ndimage import gaussian_filter
from scipy.spatial.distance import cdist, pdist

from segmode import extract_palette
from segmode.palettes.search import empty_samples, refine, search

Y, X = np.indices((300, 400))


def samples_of(points, weights, rewards, outlier_costs=0):
    samples = empty_samples(points)
    samples.weights[: len(points)] = weights
    samples.rewards[: len(points)] = rewards
    samples.outlier_costs[: len(points)] = outlier_costs
    return samples


def chroma(swatch):
    return np.hypot(*swatch.lab[1:])


def test_a_modal_em_step_agrees_with_plain_numpy(rng):
    points = rng.normal(0, 15, (300, 3))
    weights, rewards, costs = rng.random((3, 300)) * [[1], [200], [700]]
    start = np.array([[-20.0, 0, 0], [20, 0, 0], [0, 25, 0]])
    squared = cdist(points, start, "sqeuclidean")

    def losses(squared):
        ramp = ((squared - 15**2) / (35**2 - 15**2)).clip(0, 1)
        kernel = (1 - squared / 128).clip(0) ** 4
        return weights * squared - rewards * kernel + costs * (3 * ramp**2 - 2 * ramp**3)

    em_weights = (losses(squared.min(axis=1) + 1e-4) - losses(squared.min(axis=1))) / 1e-4
    expected = [
        np.average(points, 0, em_weights * (squared.argmin(axis=1) == label)) for label in (1, 2)
    ]
    found = refine(samples_of(points, weights, rewards, costs), start, 1, 1)
    assert found == pytest.approx(np.vstack([start[0], *expected]), abs=1e-3)


def test_the_search_leaves_a_bad_start(rng):
    blobs = np.array([[0.0, 0, 0], [60, 0, 0], [0, 60, 0], [0, 0, 60]])
    points = rng.normal(blobs.repeat(50, axis=0), 1)
    samples = samples_of(points, np.full(200, 1 / 200), np.zeros(200))
    found = search(samples, points[::10], points[:4], 4, sweeps=2)
    assert cdist(blobs, found).min(axis=1).max() < 1


def test_small_dark_and_bright_areas_get_a_colour(images):
    assert min(swatch.lab[0] for swatch in extract_palette(images / "chelsea.png")) < 22
    assert max(swatch.lab[0] for swatch in extract_palette(images / "coffee.png")) > 88


@pytest.mark.parametrize("paper", [(240, 238, 232), (225, 215, 170)])
def test_a_scan_keeps_every_ink(paper):
    inks = [(50, 50, 55), (200, 50, 60), (30, 140, 100), (50, 70, 190)]
    page = np.array(paper) - X[..., None] / 30
    for index, ink in enumerate(inks):
        page[
            (abs(Y - 60 * index - 50 - 8 * np.sin(X / 7)) < 2.5) & ((400 if index == 0 else 50) > X)
        ] = ink
    palette = extract_palette(noisy(gaussian_filter(page, (0.8, 0.8, 0)), 3))
    assert max(gap(palette, ink) for ink in inks) < 20


def test_a_small_dull_object_gets_a_colour_before_extra_shades(rng):
    image = (
        np.array([120, 100, 70])
        * (1 + 2.5 * gaussian_filter(rng.normal(size=X.shape), 3))[..., None]
    )
    image[np.hypot(X - 100, Y - 100) < 50] = 70, 130, 60
    image[np.hypot(X - 300, Y - 200) < 16] = 110, 70, 100
    assert gap(extract_palette(noisy(image, 4)), (110, 70, 100)) < 6


def test_auto_finds_shaded_objects_on_a_plain_background():
    image = np.full((300, 400, 3), 190.0)
    for index, color in enumerate([(200, 40, 40), (40, 70, 200), (220, 180, 20)]):
        inside = np.hypot(X - 100 * index - 100, Y - 150) < 26
        image[inside] = np.outer(0.45 + (Y[inside] - 124) / 80, color)
    hues = {
        round(swatch.oklch[2] / 90)
        for swatch in extract_palette(noisy(image, 2), colors="auto")
        if chroma(swatch) > 25
    }
    assert hues == {0, 1, 3}


def test_spare_colours_are_not_near_duplicates(rng):
    colors = np.array([(240, 230, 210), (200, 70, 60), (60, 120, 190)])
    image = gaussian_filter(colors[(X > 200) * (1 + (Y > 150))] * 1.0, (1, 1, 0))
    image += 20 * gaussian_filter(rng.normal(size=image.shape), (3, 3, 0))
    palette = extract_palette(noisy(image, 2), colors=5)
    assert pdist([swatch.lab for swatch in palette]).min() > 10


def test_a_real_painting_and_a_real_scan_keep_their_accents(data):
    assert (
        max(swatch.lab[1] for swatch in extract_palette(data / "paintings/monet_water_lilies.jpg"))
        > 40
    )
    notes = extract_palette(data / "scans/graph-paper-front.jpg")
    assert min(swatch.lab[1] for swatch in notes) < -15  # green
    assert max(swatch.lab[1] for swatch in notes) > 35  # red
    assert min(swatch.lab[0] for swatch in notes) < 40  # black


@pytest.mark.parametrize("count", [3, 4])
def test_a_large_dark_area_is_not_given_up_for_many_vivid_details(rng, count):
    image = rng.normal(12, 3, (300, 400, 3))
    lights = rng.integers(0, 256, (40, 100, 3)).repeat(4, axis=0).repeat(4, axis=1)
    image[:160] = lights
    assert gap(extract_palette(noisy(image, 1), colors=count), (12, 12, 12)) < 20


def test_the_scores_on_bsds500(data):
    images = map(load, image_paths(data / "bsds500/images/val"))
    six, auto = mean_scores([(peers.refined, 6), (peers.refined, "auto")], images)
    # k-means has an error of 6.64, 0.415 of true colour, 0.54% lost, 14% twins and a drift of 2.11.
    assert (six.exact, six.accent) == (1, 1)
    assert six.error <= 1.04 * 6.64
    assert six.true_color >= 1.03 * 0.415
    assert six.lost <= 0.75 * 0.0054
    assert six.twins <= 0.14
    assert six.drift <= 0.8 * 2.11
    assert distance_to_people(peers.refined) <= 0.94 * 28.7
    assert (auto.lost <= 0.005, auto.colors <= 8, auto.single <= 0.01) == (True, True, True)
