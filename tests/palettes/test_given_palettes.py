import graphics
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from segmode import SegmodeError, extract_palette, segment, shared_palette


@pytest.mark.parametrize("space", ["lab", "rgb"])
def test_every_pixel_takes_its_nearest_colour_in_the_given_order(coffee, space):
    colors = [(0, 0, 255), (250, 240, 230), (30, 10, 5), (180, 90, 40), (150, 40, 10)]
    result, convert = (
        segment(coffee, palette=colors, space=space),
        graphics.lab if space == "lab" else np.array,
    )
    distances = cdist(convert(coffee).reshape(-1, 3), convert(colors))
    assert (
        distances[np.arange(len(distances)), result.labels.ravel() - 1] - distances.min(axis=1)
    ).max() < 0.05
    assert [swatch.rgb for swatch in result.palette] == colors
    assert [swatch.share for swatch in result.palette] == [
        (result.labels == label).mean() for label in range(1, 6)
    ]
    assert extract_palette(coffee, palette=colors, space=space) == result.palette


@pytest.mark.parametrize(
    "text",
    [
        "#ff0000,#008080",
        "F00 008080",
        "ff0000-008080",
        "['#F00', \"#008080ff\"]",
        "0xFF0000; teal",
        "rgb(255, 0, 0)|#008080",
        "#f00#008080",
    ],
)
def test_colours_as_people_type_them(text):
    assert [swatch.hex for swatch in extract_palette(np.eye(2), palette=text)] == [
        "#ff0000",
        "#008080",
    ]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"palette": "255, 128, 100"}, "'255' is not"),
        ({"palette": "#ff000080"}, "opaque"),
        ({"palette": "#12345"}, "#rrggbb"),
        ({"palette": []}, "0 colours"),
        ({"palette": "absent.gpl"}, "absent.gpl: no such file"),
        ({"palette": "red", "colors": 3}, "one of them"),
    ],
)
def test_bad_palettes_are_named(options, cause):
    with pytest.raises(SegmodeError, match=cause):
        segment(np.eye(2), **options)


def test_a_shared_palette_is_that_of_all_the_pixels(coffee):
    assert list(shared_palette(np.split(coffee, 2))) == list(extract_palette(coffee))


def test_graphics_share_their_exact_colours():
    drawn = [graphics.draw(seed) for seed in (1, 2, 3)]
    palette = shared_palette((image for image, _ in drawn), colors="auto")
    assert {swatch.rgb for swatch in palette} == set.union(*(colors for _, colors in drawn))


def test_pooling_loses_no_pixel_when_exact_colours_overflow(rng):
    images = [rng.integers(0, 256, (1, 200, 3), np.uint8).repeat(30, axis=0) for _ in range(30)]
    assert sum(swatch.pixels for swatch in shared_palette(images)) == 30 * 6000
