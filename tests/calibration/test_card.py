"""Correcting colours by a colour card, and leaving the card out."""

import cv2
import numpy as np
import pytest
from benchmarks import calibration_scenes as scenes
from PIL import Image
from skimage.color import rgb2lab

import segmode
from segmode import SegmodeError, SegmodeWarning, read_image, segment_objects
from segmode._runtime.notices import gather_notices

pytestmark = pytest.mark.skipif(not hasattr(cv2, "mcc"), reason="colour cards need OpenCV 5")
WARM = (1, 0.7, 0.35)
DRAWN = scenes.CARD.astype(int)


def scene(angle=0, ground=scenes.PAPER, colors=scenes.CARD):
    image = scenes.paint_seeds(scenes.canvas(360, 440, ground), 315)
    return scenes.as_bytes(scenes.paint_card(image, (200, 130), 30, angle, colors))


def delta_e(first, second):
    return np.linalg.norm(rgb2lab(first) - rgb2lab(second), axis=-1)


@pytest.mark.parametrize(("angle", "is_mirrored"), [(205, False), (90, True)])
def test_the_true_colours_come_back(angle, is_mirrored):
    true = scene(angle)[:, :: -1 if is_mirrored else 1]
    # The camera adds contrast as well as a cast.
    photograph = scenes.as_bytes(255 * (scenes.with_cast(true, WARM) / 255) ** 1.2)
    photograph.flags.writeable = False
    assert np.median(delta_e(photograph, true)) > 20
    errors = delta_e(read_image(photograph, card_reference=DRAWN), true)
    assert np.quantile(errors, 0.99) < 2


@pytest.mark.parametrize("ground", [scenes.PAPER, (24, 24, 26)])
def test_the_card_and_its_lettering_are_not_objects(ground):
    objects = segment_objects(scenes.with_cast(scene(20, ground), WARM), card_reference=DRAWN)
    assert len(objects) == 5
    assert delta_e(np.uint8([x.rgb for x in objects]), np.uint8(scenes.SEED)).max() < 1.5


def test_the_card_is_in_no_palette():
    palette = segmode.extract_palette(scene(), colors="auto", card_reference=DRAWN)
    colors = np.uint8([swatch.rgb for swatch in palette])
    distances = [delta_e(colors, np.uint8(true)) for true in (scenes.PAPER, scenes.SEED)]
    assert np.minimum(*distances).max() < 1.5


@pytest.mark.parametrize("option", ["mask", "labels"])
def test_a_generous_mask_or_label_of_the_card_is_dropped(option):
    is_drawn = (scene() != scenes.PAPER).any(axis=2).astype(np.uint8)
    labels = cv2.connectedComponents(cv2.dilate(is_drawn, np.ones((17, 17))))[1]
    given = labels if option == "labels" else labels > 0
    objects = segment_objects(scene(), color_card=True, split=False, **{option: given})
    assert len(objects) == 5
    assert 0.5 < objects.card_error < 2.5  # The drawing has the colours of an older edition.


def test_a_card_may_fill_the_image():
    card = scene()[66:194, 106:294]
    assert np.median(delta_e(read_image(scenes.with_cast(card, WARM), color_card=True), card)) < 2.5
    with pytest.raises(SegmodeError, match="covers every pixel"):
        segmode.segment(card, color_card=True)


def test_a_small_card_in_a_large_image():
    image = scenes.as_bytes(scenes.paint_card(scenes.canvas(1200, 1600), (1400, 200), 13, 30))
    corrected = read_image(scenes.with_cast(image, WARM), color_card=True)
    assert delta_e(corrected[0, :1], image[0, :1]) < 2.5


def test_covered_patches_do_not_bend_the_fit():
    colors = scenes.CARD.copy()
    colors[[8, 9, 14]] = 60, 130, 50
    true = scene(colors=colors)
    with pytest.warns(SegmodeWarning, match="patches 9, 10, 15, which may be covered"):
        corrected = read_image(scenes.with_cast(true, WARM), card_reference=DRAWN)
    assert np.quantile(delta_e(corrected, true), 0.99) < 1.5


def test_clipped_patches_do_not_bend_the_fit():
    true = scene(ground=(140, 140, 140))
    with pytest.warns(SegmodeWarning, match="clipped patches .*19"):
        corrected = read_image(scenes.with_cast(true, (1.6, 1.1, 0.8)), card_reference=DRAWN)
    assert delta_e(corrected[280:], true[280:]).max() < 2.5
    with pytest.raises(SegmodeError, match="overexposed"):
        read_image(scenes.with_cast(true, (5, 5, 5)), color_card=True)


def test_another_makers_card_fits_poorly_until_its_colours_are_given(rng):
    colors = np.clip(scenes.CARD + rng.integers(-22, 23, (24, 3)), 0, 245).astype(int)
    with gather_notices() as notices:
        read_image(scene(colors=colors), color_card=True)
    assert "fits poorly" in notices[-1]
    by_columns = colors.reshape(4, 6, 3).swapaxes(0, 1).reshape(24, 3)
    assert segmode.segment(scene(colors=colors), card_reference=by_columns).card_error < 0.5
    with pytest.raises(SegmodeError, match="far from the reference"):
        read_image(scene(), card_reference=rng.permutation(colors))


@pytest.mark.parametrize("shape", [(1, 1), (30, 4000), (200, 200)])
def test_no_card(shape):
    with pytest.raises(SegmodeError, match="no colour card"):
        read_image(np.full(shape, 128, np.uint8), color_card=True)


def test_an_older_opencv_is_named(monkeypatch):
    monkeypatch.setattr(cv2, "__version__", "4.10.0")
    with pytest.raises(SegmodeError, match=r"needs OpenCV 5, and 4\.10"):
        read_image(scene(), color_card=True)


@pytest.mark.parametrize("name", ["pcv-passport.png", "pcv-seedheads.jpg"])
def test_a_photograph_agrees_with_its_cast_copy(data, name):
    image = np.asarray(Image.open(data / "counted/cards" / name).convert("RGB"))
    with gather_notices():
        pair = [read_image(x, color_card=True) for x in (image, scenes.with_cast(image, WARM))]
    assert np.median(delta_e(*pair)) < 2.5


def test_jpeg_ringing_beside_a_card_and_a_marker_is_no_object():
    image = scenes.paint_card(scenes.paint_seeds(scenes.canvas(400, 600), 350), (200, 130), 30)
    scenes.paint(image, (30, 70, 190), (480, 120), 40)
    photograph = scenes.compressed(scenes.with_cast(image, (1, 0.7, 0.4)), 92)
    objects = segment_objects(photograph, color_card=True, marker="blue", marker_size=20)
    assert [x.real_length for x in objects] == pytest.approx([22] * 5, rel=0.03)
