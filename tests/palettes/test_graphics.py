"""Charts, icons, sprites and flags give their own colours."""

import numpy as np
import pytest
from benchmarks.graphics import success_rates
from graphics import antialiased, as_jpeg, distinct_colors, gap
from PIL import Image

from segmode import extract_palette, segment
from segmode.palettes.pipeline import summary_for
from segmode.picture.picture import Picture
from segmode.settings import Settings

WHITE = 255, 255, 255
BLACK = 0, 0, 0
seeds = pytest.mark.parametrize("seed", range(4))


def auto(image):
    return {swatch.rgb for swatch in extract_palette(image, colors="auto")}


def colors_for(seed, count):
    return distinct_colors(np.random.default_rng(seed), count)


@seeds
@pytest.mark.parametrize(("height", "quality"), [(192, 90), (200, 80)])
def test_jpeg_stripes_gain_no_edge_colours(seed, height, quality):
    colors = colors_for(seed, 3)
    rows = np.uint8(colors)[np.arange(height) * 3 // height]
    palette = extract_palette(
        as_jpeg(Image.fromarray(rows[:, None].repeat(300, 1)), quality=quality), colors="auto"
    )
    assert len(palette) == 3
    assert max(gap(palette, color) for color in colors) < 3


@pytest.mark.parametrize(
    ("base", "shade"), [((60, 110, 170), (90, 142, 200)), ((200, 120, 60), (170, 92, 40))]
)
def test_a_jpeg_keeps_narrow_bars_of_a_second_shade(base, shade):
    def paint(pen, scale):
        pen.rectangle([30 * scale, 20 * scale, 200 * scale, 220 * scale], base)
        for top in range(40, 190, 40):
            pen.line([50 * scale, top * scale, 180 * scale, (top + 25) * scale], shade, 6 * scale)

    assert (
        gap(
            extract_palette(
                as_jpeg(antialiased((240, 240), WHITE, paint), quality=90), colors="auto"
            ),
            shade,
        )
        < 5
    )


@seeds
def test_marks_with_no_interior_keep_their_exact_colour(seed):
    background, mark = colors_for(seed, 2)

    def paint(pen, scale):
        for index in range(12):
            x, y = (8 + 7.3 * index) * scale, (12 + 3.1 * index) * scale
            pen.ellipse([x, y, x + 2.6 * scale, y + 2.6 * scale], mark)

    assert auto(antialiased((100, 60), background, paint, 16)) == {background, mark}


@pytest.mark.parametrize(
    "series", [[(127, 127, 127), (31, 119, 180)], [(214, 39, 40), (44, 160, 44), (148, 103, 189)]]
)
@pytest.mark.parametrize("width", [2, 2.6])
def test_a_chart_keeps_every_series(series, width):
    def paint(pen, scale):
        pen.rectangle(
            [30 * scale, 20 * scale, 380 * scale, 280 * scale],
            outline=BLACK,
            width=round(1.5 * scale),
        )
        for index, color in enumerate(series):
            points = [
                (x * scale, (70 + 70 * index + 30 * np.cos(x / 40)) * scale)
                for x in range(40, 370, 3)
            ]
            pen.line(points, color, round(width * scale), "curve")

    assert auto(antialiased((400, 300), WHITE, paint)) == {WHITE, BLACK, *series}


@pytest.mark.parametrize("shade", [(20, 70, 40), (25, 90, 45)], ids=["any", "exactly between"])
def test_a_sprite_keeps_a_one_pixel_shade(shade):
    colors = [BLACK, shade, (50, 180, 90)]
    image = np.zeros((16, 16, 4), np.uint8)
    for inset, color in enumerate(colors, 1):
        image[inset:-inset, inset:-inset] = *color, 255
    assert auto(image) == set(colors)


@pytest.mark.parametrize(
    ("ink", "background", "third"),
    [(BLACK, WHITE, (128, 128, 128)), ("red", "yellow", (250, 130, 20))],
)
def test_an_edge_never_takes_a_third_colour(ink, background, third):
    def paint(pen, scale):
        for radius in range(15, 90, 14):
            box = np.array([-1, -1, 1, 1]) * radius * scale + 100 * scale
            pen.ellipse(box.tolist(), outline=ink, width=7 * scale)
        pen.rectangle([220 * scale, 80 * scale, 250 * scale - 1, 110 * scale - 1], third)

    image = antialiased((270, 200), background, paint, 4)
    result = segment(image, colors="auto")
    assert (result.palette[2].rgb, result.palette[2].pixels) == (third, 900)
    assert np.bincount(result.labels.ravel())[1:].tolist() == [
        swatch.pixels for swatch in result.palette
    ]
    assert extract_palette(image, colors="auto") == result.palette


def test_photographs_and_gradients_are_no_graphics(coffee):
    on_white = np.pad(coffee[::2, ::2], ((150, 150), (150, 150), (0, 0)), constant_values=255)
    as_gif = np.asarray(Image.fromarray(coffee).quantize(256).convert("RGB"))
    ramp = np.arange(60, 200, dtype=np.uint8)[None].repeat(20, axis=0)
    for image in (
        on_white,
        np.asarray(as_jpeg(Image.fromarray(on_white))),
        coffee[..., 1],
        as_gif,
        ramp,
    ):
        assert summary_for(Picture.from_array(image), Settings()).graphic is None


def test_real_flags_emoji_and_sprites(data):
    rates = success_rates()
    least = {
        "512.png": 0.97,
        "128.png": 0.92,
        "64.png": 0.85,
        "512.jpg": 0.93,
        "128.jpg": 0.8,
        "sprites": 0.98,
    }
    assert {kind: rate for kind, rate in rates.items() if rate < least[kind]} == {}


def test_a_main_colour_is_chosen_over_its_rare_shade():
    # The shade lies between the two main colours, so a greedy search picks it first.
    orange, yellow, shade = (255, 172, 51), (255, 220, 93), (249, 202, 85)
    columns = np.repeat(np.array([orange, yellow, shade], np.uint8), [96, 96, 8], axis=0)
    palette = extract_palette(np.tile(columns, (100, 1, 1)), colors=2)
    assert {swatch.rgb for swatch in palette} == {orange, yellow}
