import io
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from runs import command
from skimage.color import rgb2lab

import segmode

ROLES = [
    "vibrant",
    "light_vibrant",
    "dark_vibrant",
    "muted",
    "light_muted",
    "dark_muted",
    "background",
    "text",
]


def contrast(*colors):
    """WCAG 2's formula."""
    values = np.array(colors) / 255
    linear = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    darker, lighter = np.sort(linear @ [0.2126, 0.7152, 0.0722])
    return (lighter + 0.05) / (darker + 0.05)


@given(arrays(np.uint8, st.tuples(st.integers(1, 6), st.integers(1, 6), st.just(3))))
def test_no_role_is_missing_and_the_text_is_readable(pixels):
    theme = segmode.extract_theme(pixels)
    assert all(len(getattr(theme, role).rgb) == 3 for role in ROLES)
    assert contrast(theme.text.rgb, theme.background.rgb) >= 4.5


@pytest.mark.parametrize("level", [0, 118, 255])
def test_a_blank_picture(level):
    theme = segmode.extract_theme(np.full((20, 20, 3), level, np.uint8))
    assert theme.background.rgb == (level,) * 3
    assert (theme.background.derived, theme.vibrant.derived, theme.text.derived) == (
        False,
        True,
        True,
    )
    assert contrast(theme.text.rgb, theme.background.rgb) >= 4.5


def test_a_grey_picture_gives_a_grey_theme(coffee):
    theme = segmode.extract_theme(Image.fromarray(coffee).convert("L"))
    assert [np.ptp(getattr(theme, role).rgb) for role in ROLES] == [0] * 8


def test_a_role_that_is_not_derived_is_in_the_picture(coffee):
    theme = segmode.extract_theme(coffee)
    found = [getattr(theme, role) for role in ROLES if not getattr(theme, role).derived]
    assert len(found) >= 6
    assert max(np.abs(coffee - np.array(color.rgb)).max(axis=2).min() for color in found) <= 3


def test_a_small_detail_can_be_the_vibrant_colour(coffee):
    pixels = np.array(Image.fromarray(coffee).convert("L").convert("RGB"))
    pixels[:25, :25] = (20, 90, 230)
    assert np.abs(np.subtract(segmode.extract_theme(pixels).vibrant.rgb, (20, 90, 230))).max() <= 2


def test_saving_as_jpeg_changes_no_role(coffee):
    saved = io.BytesIO()
    Image.fromarray(coffee).save(saved, "JPEG", quality=90)
    themes = [segmode.extract_theme(image) for image in (coffee, Image.open(saved))]
    before, after = rgb2lab(
        np.array([[getattr(theme, role).rgb for role in ROLES] for theme in themes], np.uint8)
    )
    assert np.linalg.norm(before - after, axis=1).max() < 10


def test_the_command_saves_what_python_gives(images, tmp_path):
    assert command(images / "coffee.png", "-o", tmp_path, "--save", "theme")[0] == 0
    theme = segmode.extract_theme(images / "coffee.png")
    assert json.loads((tmp_path / "coffee.png.theme.json").read_text()) == theme.to_dict()
    assert (
        f"--theme-light-vibrant: {theme.light_vibrant.hex};"
        in (tmp_path / "coffee.png.theme.css").read_text()
    )
    with pytest.raises(segmode.SegmodeError, match=r"\.json or \.css"):
        theme.save(tmp_path / "theme.txt")


def distances_from_background(theme):
    lab = rgb2lab(np.array([getattr(theme, role).rgb for role in ROLES[:7]], np.uint8))
    return np.linalg.norm(lab[:6] - lab[6], axis=1)


@given(arrays(np.uint8, st.tuples(st.integers(1, 6), st.integers(1, 6), st.just(3))))
def test_no_role_is_lost_on_the_background(pixels):
    assert distances_from_background(segmode.extract_theme(pixels)).min() > 14.95


def test_a_role_takes_another_colour_of_the_picture_before_it_is_derived():
    pixels = np.full((40, 40, 3), (48, 44, 40), np.uint8)
    pixels[:5] = 40, 60, 84
    theme = segmode.extract_theme(pixels)
    assert theme.background.rgb == (48, 44, 40)
    assert (theme.dark_muted.rgb, theme.dark_muted.derived) == ((40, 60, 84), False)


def test_the_command_prints_the_theme_even_when_it_resumes(folder):
    theme = segmode.extract_theme("in/deep/0.png")
    arguments = "in/deep", "-o", "out", "--save", "theme,palette", "-j1"
    first, again = command(*arguments), command(*arguments)
    assert ("6 finished earlier" in again[2], again[1]) == (True, first[1])
    assert [line.split()[:2] for line in again[1].splitlines()[7:15]] == [
        [getattr(theme, role).hex, role] for role in ROLES
    ]
    line = json.loads(command(*arguments, "--json")[1].splitlines()[0])
    assert line["theme"] == theme.to_dict()["theme"]
    assert segmode.segment_folder("in/deep", "out", save="theme,palette")[0].theme == theme
    assert "vibrant" not in command("in/deep", "-o", "out", "--save", "palette", "-j1")[1]
