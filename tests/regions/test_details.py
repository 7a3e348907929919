"""Hairlines, dots and shadows in the regions of a graphic."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageDraw
from scipy import ndimage

from segmode import segment_regions


@pytest.mark.parametrize(("paper", "ink"), [("white", "black"), ("#203040", "#e0c020")])
def test_hairlines_and_dots_stay_regions(paper, ink):
    image = Image.new("RGB", (300, 200), paper)
    pen = ImageDraw.Draw(image)
    pen.ellipse([30, 30, 150, 150], outline=ink)
    pen.line([180, 20, 290, 180], ink)
    for x in range(10, 200, 7):
        pen.rectangle([x, 180, x + x % 2, 180 + x % 2], ink)
    assert np.array_equal(segment_regions(image).render(), image)


def test_too_many_dots_are_absorbed_and_the_shapes_stay():
    image = np.full((300, 400, 3), 255, np.uint8)
    image[:200:3, ::3] = image[250:270, 50:150] = 0
    assert [x.area for x in segment_regions(image)] == [118_000, 2000]


def test_the_stray_colours_of_a_faint_rim_make_no_regions():
    distances = np.hypot(*np.mgrid[-60:60, -60:60])
    alpha = np.rint(255 * (50 - distances).clip(0, 1))[..., None]
    # Storing colours premultiplied by alpha rounds them.
    rgb = np.rint(np.array([200, 150, 110]) * alpha / 255) * 255 / np.maximum(alpha, 1)
    assert len(segment_regions(np.dstack([rgb, alpha]).round().astype(np.uint8))) == 1


def test_a_faint_shadow_is_faint_in_svg():
    body = np.hypot(*np.mgrid[-70:80, -100:100]) < 40
    image = np.zeros((150, 200, 4), np.uint8)
    image[..., 3] = ndimage.gaussian_filter(np.roll(body, 8, 0) * 60.0, 7)
    image[body] = 255, 140, 0, 255
    paths = ElementTree.fromstring(segment_regions(image).svg())
    opacities = {x.get("fill"): float(x.get("fill-opacity", 1)) for x in paths}
    assert opacities["#ff8c00"] == 1 and 0 < opacities["#000000"] < 0.25
