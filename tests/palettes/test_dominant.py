"""A palette of one colour covers nearly as many pixels as any colour could."""

import numpy as np
import pytest
from benchmarks import peers
from benchmarks.common import image_paths, load
from benchmarks.measures import (
    best_coverage,
    coverage,
    distinct_pixels,
    lab_of,
    one_color_scores,
)
from graphics import gap, noisy
from hypothesis import given, settings
from hypothesis import strategies as st

from segmode import dominant_color, extract_palette

NEON = 255, 0, 200
BROWN = 120, 95, 60


def stripes(colors, widths):
    return np.repeat(np.array([colors], np.uint8), widths, axis=1).repeat(40, axis=0)


@pytest.fixture
def canvas(rng):
    """A texture of many browns, with a small solid area that is the density's highest mode."""
    image = rng.normal(BROWN, 22, (120, 160, 3)).clip(0, 255).astype(np.uint8)
    image[:12] = NEON
    return image


def test_a_texture_outweighs_a_small_solid_accent(canvas):
    assert gap([dominant_color(canvas)], BROWN) < 6


def test_it_is_the_palette_of_one_colour_under_the_same_options(canvas):
    options = {"rectangle": (0, 0, 100, 50), "ignore": "#ff00c8"}
    assert dominant_color(canvas, **options) == extract_palette(canvas, colors=1, **options)[0]


def test_masked_and_faint_pixels_do_not_decide(canvas):
    mask = np.indices(canvas.shape[:2])[0] < 20
    assert dominant_color(canvas, mask=mask).rgb == NEON
    alpha = np.where(mask, 255, 10).astype(np.uint8)
    assert dominant_color(np.dstack([canvas, alpha])).rgb == NEON


def test_a_plain_backdrop_stays_exact_beside_its_shadow():
    shadow = noisy(np.linspace(170, 250, 30)[None, :, None] * np.ones((100, 1, 3)), 2)
    image = np.hstack([np.full((100, 200, 3), 255, np.uint8), shadow])
    assert dominant_color(image).rgb == (255, 255, 255)


def test_the_shades_of_a_graphic_count_together_and_one_of_them_is_returned():
    blues = [(30, 70, 160), (40, 85, 175)]
    assert dominant_color(stripes([(200, 30, 30), *blues], [40, 35, 25])).rgb == blues[0]


def test_a_colour_between_two_is_returned_only_if_it_covers_far_more():
    greys = [(100, 100, 100), (160, 160, 160)]
    assert dominant_color(stripes(greys, [85, 15])).rgb == greys[0]
    between = [dominant_color(stripes(greys, [55, 45]))]
    assert max(gap(between, grey) for grey in greys) <= 15
    assert len(set(between[0].rgb)) == 1


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(0, 2**32), st.integers(2, 8))
def test_solid_colours_are_covered(seed, count):
    rng = np.random.default_rng(seed)
    colors = rng.integers(0, 80, (count, 3)) + rng.integers(0, 176, 3)
    image = stripes(colors, rng.integers(5, 30, count))
    assert one_color_scores([peers.refined], image) >= 0.7


def test_the_best_coverage_agrees_with_a_random_search(rng):
    pixels = distinct_pixels(rng.normal(BROWN, 15, (30, 30, 3)).clip(0, 255).astype(np.uint8))
    tried = coverage(pixels, lab_of([BROWN]) + rng.normal(0, 3, (2000, 3)))
    assert best_coverage(pixels) == pytest.approx(tried.max(), abs=0.02)


def test_real_paintings_are_covered(data):
    images = (load(path, 0.03) for path in image_paths(data / "paintings", 5))
    scores = [one_color_scores([peers.refined], image) for image in images]
    assert np.mean(scores) >= 0.95
    assert np.min(scores) >= 0.7
