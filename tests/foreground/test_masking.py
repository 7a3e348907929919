import numpy as np
import pytest
from graphics import lab
from samples import saved
from scipy.spatial.distance import cdist

from segmode import SegmodeError, extract_palette, segment


@pytest.fixture
def badge():
    """On near-white: a red square with a white centre, and a blue bar that touches the border."""
    image = np.full((40, 60, 3), 253, np.uint8)
    image[10:30, 10:30], image[15:25, 15:25], image[:, 50:55] = (200, 0, 0), 255, (0, 0, 200)
    return image


def counts(palette):
    return {swatch.hex: swatch.pixels for swatch in palette}


def test_every_way_of_choosing_equals_a_crop(coffee):
    inside = np.zeros(coffee.shape[:2], bool)
    inside[48:304, 96:400] = True
    grey, crop = inside * np.uint8(255), segment(coffee[48:304, 96:400])
    masks = [
        inside,
        inside.astype(int),
        inside * 0.5,
        np.asfortranarray(grey),
        np.dstack([grey * 0, grey]),
        saved(grey, "JPEG"),
        saved(inside, "PNG"),
        saved(inside.astype(np.uint16), "PNG"),
    ]
    for options in ({"rectangle": (96, 48, 304, 256)}, *({"mask": mask} for mask in masks)):
        result = segment(coffee, **options)
        assert list(result.palette) == list(crop.palette)
        assert np.array_equal(result.labels[48:304, 96:400], crop.labels)
        assert np.array_equal(result.render()[..., 3], grey)


@pytest.mark.parametrize(
    "ignore", ["white", "#FFF", (255, 255, 255), [np.uint8([254, 254, 254])], "ffffff, lime"]
)
def test_ignored_colours(badge, ignore):
    assert counts(extract_palette(badge, ignore=ignore)) == {"#c80000": 300, "#0000c8": 200}


def test_tolerance_is_in_delta_e(coffee):
    distances = cdist(lab(coffee).reshape(-1, 3), lab([(180, 100, 50)])).reshape(coffee.shape[:2])
    hidden = segment(coffee, ignore=(180, 100, 50), tolerance=12).labels == 0
    assert hidden[distances < 11.95].all()
    assert not hidden[distances > 12.05].any()
    assert np.array_equal(
        segment(coffee, ignore=coffee[0, 0], tolerance=0).labels == 0,
        (coffee == coffee[0, 0]).all(2),
    )


def test_a_background_goes_with_its_holes_but_not_with_pale_parts_of_the_subject(badge):
    assert counts(extract_palette(badge, ignore="background")) == {"#c80000": 300, "#0000c8": 200}
    badge[15:25, 15:25] = 245
    assert counts(extract_palette(badge, ignore="background")) == {
        "#c80000": 300,
        "#0000c8": 200,
        "#f5f5f5": 100,
    }
    assert counts(extract_palette(badge, ignore="background", rectangle=(10, 10, 20, 20))) == {
        "#f5f5f5": 100
    }


def test_a_cut_out_has_no_background_to_lose(badge):
    cutout = np.dstack([badge, (badge[..., 1] != 253) * np.uint8(255)])
    assert counts(extract_palette(cutout, ignore="background")) == counts(extract_palette(cutout))


def test_a_faint_rim_is_labelled_but_takes_no_colour_and_a_translucent_shape_does():
    image = np.zeros((40, 60, 4), np.uint8)
    image[4:26, 4:26], image[5:25, 5:25], image[5:25, 35:55] = (
        (0, 255, 0, 20),
        (200, 0, 0, 255),
        (0, 0, 200, 60),
    )
    result = segment(image)
    assert (
        counts(result.palette) == counts(extract_palette(image)) == {"#c80000": 484, "#0000c8": 400}
    )
    assert np.bincount(result.labels.ravel()).tolist() == [2400 - 884, 484, 400]


def test_a_specimen_on_white_is_nearly_its_cut_out(data):
    cutout = segment(data / "specimens/chongi.png")
    photograph = segment(
        data / "specimens/chongi_white.jpg", ignore="background", palette=cutout.palette
    )
    assert [x.share for x in photograph.palette] == pytest.approx(
        [x.share for x in cutout.palette], abs=0.06
    )
    assert ((cutout.labels > 0) == (photograph.labels > 0)).mean() > 0.95


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mask": np.zeros((400, 600))}, "mask is empty"),
        ({"mask": np.ones((600, 400))}, "mask is 400 x 600 pixels but the image is 600 x 400"),
        ({"mask": np.ones(5)}, "height x width"),
        ({"mask": "absent.png"}, "mask absent.png: no such file"),
        ({"rectangle": (600, 0, 5, 5)}, "rectangle holds none"),
        ({"rectangle": (1, 2, 3)}, "x, y, width and height"),
        ({"ignore": "black,white,red", "tolerance": 100}, "every pixel is of an ignored colour"),
        ({"ignore": "whiet"}, "'whiet' is not an opaque colour"),
        ({"ignore": (1.0, 1.0, 1.0)}, "0 to 255"),
    ],
)
def test_bad_choices_are_named(coffee, options, cause):
    with pytest.raises(SegmodeError, match=cause):
        segment(coffee, **options)
