"""What each kind of picture must give."""

import numpy as np
import pytest
from graphics import as_jpeg, draw, lab
from PIL import Image, ImageDraw

from segmode import SegmodeError, extract_palette, segment


def colors_of(image, colors=6, **options):
    return [swatch.rgb for swatch in extract_palette(image, colors=colors, **options)]


@pytest.mark.parametrize("color", [(255, 255, 255), (0, 0, 0), (13, 200, 77)])
@pytest.mark.parametrize("size", [(1, 1), (40, 30), (700, 1)])
@pytest.mark.parametrize("options", [{}, {"colors": "auto"}, {"method": "paper"}, {"space": "rgb"}])
def test_one_flat_colour(color, size, options):
    [swatch] = extract_palette(Image.new("RGB", size, color), **options)
    assert (swatch.rgb, swatch.share) == (color, 1)


@pytest.mark.parametrize("seed", range(10, 20))
@pytest.mark.parametrize(
    ("resample", "smallest"), [(None, 3), (Image.BOX, 5), (Image.BILINEAR, 6), (Image.LANCZOS, 10)]
)
def test_a_flat_graphic_gives_its_own_colours(seed, resample, smallest):
    image, drawn = draw(seed, resample, smallest=smallest)
    assert set(colors_of(image, "auto")) == drawn
    assert set(colors_of(image, len(drawn))) == drawn
    assert set(colors_of(image, len(drawn) + 3)) >= drawn
    assert set(colors_of(image, len(drawn) - 1)) < drawn


def test_thin_antialiased_strokes_keep_their_colour():
    image = Image.new("RGB", (1200, 800), "white")
    for y in range(50, 750, 60):
        ImageDraw.Draw(image).line([40, y, 1100, y + 37], fill=(200, 20, 40), width=8)
    assert colors_of(image.reduce(4), "auto") == [(255, 255, 255), (200, 20, 40)]


def test_a_small_shape_in_the_colour_of_a_blend_is_kept():
    image = np.zeros((200, 300), np.uint8)
    image[:, 150], image[:, 151:], image[20:25, 20:25] = 60, 255, 128
    assert {rgb[0] for rgb in colors_of(image, "auto")} == {0, 128, 255}


@pytest.mark.parametrize("colors", [3, 6, "auto"])
def test_colours_that_share_a_cell_stay_apart(colors):
    drawn = np.array([(96, 99, 96), (103, 96, 103), (250, 10, 10)], np.uint8)
    result = segment(drawn[None].repeat(30, axis=0).repeat([30, 20, 10], axis=1), colors=colors)
    assert np.array_equal(result.render()[0, [0, 30, 50]], drawn)


@pytest.mark.parametrize("seed", range(24, 32))
@pytest.mark.parametrize(("resample", "quality"), [(None, 75), (Image.LANCZOS, 90)])
def test_a_graphic_saved_as_jpeg(seed, resample, quality):
    image, drawn = draw(seed, resample, smallest=30)
    found = colors_of(as_jpeg(image, quality=quality), "auto")
    assert len(found) == len(drawn)
    assert np.linalg.norm(lab(list(drawn))[:, None] - lab(found), axis=2).min(axis=1).max() < 3


@pytest.mark.parametrize("count", [2, 5, 40, 255])
def test_fewer_colours_than_asked(rng, count):
    drawn = (
        np.stack(np.unravel_index(rng.choice(512, count, replace=False), (8, 8, 8)), axis=1).astype(
            np.uint8
        )
        * 36
    )
    image = drawn[rng.integers(count, size=(120, 130))]
    for colors in (255, "auto"):
        assert sorted(colors_of(image, colors)) == sorted(map(tuple, drawn.tolist()))


def test_colours_that_cannot_be_told_apart_are_one():
    assert colors_of(np.array([[100, 100, 100, 101]], np.uint8)) == [(100, 100, 100)]


@pytest.mark.parametrize("count", [2, 6, 16, 50])
def test_grey_stays_grey(coffee, count):
    for image in (coffee[..., 1], np.tile(np.arange(256, dtype=np.uint8).repeat(3), (40, 1))):
        found = colors_of(image, count)
        assert len(set(found)) == count
        assert all(red == green == blue for red, green, blue in found)


@pytest.mark.parametrize("count", [1, 3, 6, 12])
def test_a_smooth_gradient_gives_the_count(count):
    image = np.linspace((0.1, 0.2, 0.7), (0.3, 0.4, 0.8), 500)[None].repeat(50, axis=0)
    assert len(set(colors_of(image, count))) == count


def test_mostly_white_puts_white_first(coffee):
    image = np.pad(coffee[::4, ::4], ((100, 100), (100, 100), (0, 0)), constant_values=255)
    found = colors_of(image)
    assert (found[0], len(found)) == ((255, 255, 255), 6)


@pytest.mark.parametrize("noise", [0, 3])
def test_one_colour_is_the_dominant_one_and_not_the_middle_one(rng, noise):
    image = np.repeat([[30] * 3, [120] * 3, [230] * 3], [30, 28, 42], axis=0) + rng.normal(
        0, noise, (80, 100, 3)
    )
    assert extract_palette(image.astype(np.uint8), colors=1)[0].rgb == pytest.approx(
        [230] * 3, abs=noise
    )


@pytest.mark.parametrize("count", [1, 3, 5])
@pytest.mark.parametrize("noise", [3, 15])
def test_auto_counts_noisy_colours(rng, count, noise):
    colors = np.array([[200, 40, 40], [40, 160, 60], [40, 60, 200], [220, 220, 90], [60, 60, 60]])
    image = colors[rng.integers(count, size=(200, 200))] + rng.normal(0, noise, (200, 200, 3))
    assert len(extract_palette(image.clip(0, 255).astype(np.uint8), colors="auto")) == count


@pytest.mark.parametrize("opacity", [0.1, 0.3])
def test_a_faint_shadow_does_not_lead(opacity):
    distance = np.hypot(*np.indices((200, 200)) - 100)
    image = np.zeros((200, 200, 4), np.uint8)
    image[..., 3] = 255 * opacity * (1 - distance / 90).clip(0)
    image[distance < 40] = 20, 150, 90, 255
    assert colors_of(image, 1) == [(20, 150, 90)]
    assert colors_of(image, "auto") == [(20, 150, 90), (0, 0, 0)]


def test_hidden_pixels_count_for_nothing(coffee, rng):
    alpha = np.zeros(coffee.shape[:2], np.uint8)
    alpha[50:300, 100:400] = rng.integers(128, 256, (250, 300))
    result = segment(np.dstack([np.where(alpha[..., None], coffee, np.uint8([0, 255, 0])), alpha]))
    assert result.palette == extract_palette(np.dstack([coffee, alpha])[50:300, 100:400])
    assert np.array_equal(result.labels == 0, alpha == 0)
    assert np.array_equal(result.render()[..., 3], alpha)


def test_every_pixel_partly_transparent(coffee):
    assert extract_palette(
        np.dstack([coffee, np.full(coffee.shape[:2], 40, np.uint8)])
    ) == extract_palette(coffee)


def test_nothing_visible():
    with pytest.raises(SegmodeError, match="nothing is visible"):
        segment(np.zeros((5, 5, 4), np.uint8))


def test_an_accent_takes_a_colour_and_stray_pixels_do_not(coffee, rng):
    image = coffee.copy()
    image[100:135, 100:135] = 60, 110, 160
    image[rng.integers(200, 400, 30), rng.integers(0, 600, 30)] = 0, 255, 0
    found = colors_of(image)
    assert (60, 110, 160) in found
    assert np.linalg.norm(lab(found) - lab([(0, 255, 0)]), axis=1).min() > 40


def test_colours_are_modes_not_means(rng):
    skewed = np.where(rng.random((200, 200, 1)) < 0.6, 60, rng.uniform(60, 200, (200, 200, 1)))
    [color] = colors_of((skewed + rng.normal(0, 2, (200, 200, 3))).astype(np.uint8), 1)
    assert color == pytest.approx((60, 60, 60), abs=3)  # the mean is 88


def test_auto_counts_the_separated_modes(rng):
    drawn = np.array([(200, 40, 40), (40, 160, 60), (40, 60, 200), (230, 220, 90)])
    image = (
        (drawn[rng.integers(4, size=(200, 200))] + rng.normal(0, 6, (200, 200, 3)))
        .clip(0, 255)
        .astype(np.uint8)
    )
    found = colors_of(image, "auto")
    assert len(found) == 4
    assert np.linalg.norm(lab(drawn)[:, None] - lab(found), axis=2).min(axis=1).max() < 2
