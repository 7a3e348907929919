import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageColor
from scipy.spatial import KDTree
from skimage.color import rgb2lab

import segmode
from segmode.color import name_model
from segmode.color.names import (
    NAMES,
    known_words,
    name_of,
    names_of,
    shade_of,
    shades_of,
    typicality,
)

COMMON_NAMES = {
    "red": "red crimson firebrick darkred maroon",
    "orange": "orange darkorange coral #c8440d",
    "yellow": "yellow gold khaki",
    "green": "green olive lime darkolivegreen seagreen palegreen",
    "blue": "blue navy skyblue midnightblue steelblue lightblue",
    "purple": "purple indigo rebeccapurple darkviolet",
    "pink": "pink hotpink deeppink lightpink peachpuff",
    "brown": "saddlebrown sienna tan #7a4500 #3b2414",
    "black": "black #101214 #1e0b05",
    "white": "white snow ivory",
    "gray": "gray silver dimgray slategray",
}
SHADES = {
    "teal": "teal",
    "salmon": "salmon",
    "peachpuff": "peach",
    "darkgreen": "dark green",
    "#01153e": "navy blue",
    "#c8440d": "burnt orange",
    "#333333": "dark gray",
    "red": "red",
    "black": "black",
}


@pytest.mark.parametrize("name", NAMES)
def test_colours_are_named_as_people_say(name):
    assert {
        word: name_of(ImageColor.getrgb(word)) for word in COMMON_NAMES[name].split()
    } == dict.fromkeys(COMMON_NAMES[name].split(), name)


def test_well_known_shades():
    assert {word: shade_of(ImageColor.getrgb(word)) for word in SHADES} == SHADES


@given(st.tuples(*[st.integers(0, 255)] * 3))
def test_every_colour_has_one_name_and_one_shade(rgb):
    assert name_of(rgb) in NAMES
    assert names_of(np.array([rgb, rgb], float)).tolist() == [name_of(rgb)] * 2
    assert shades_of(np.array([rgb, rgb], float)).tolist() == [shade_of(rgb)] * 2


def test_a_shade_agrees_with_the_name_and_a_search_finds_both(rng):
    rgb = rng.integers(0, 256, (5000, 3))
    names, shades = names_of(rgb), shades_of(rgb)
    assert len(set(shades)) > 80
    for name, shade in set(zip(names, shades, strict=True)):
        assert name in shade.split() or not set(NAMES) & set(shade.split())
    for words in (names, shades):
        assert min(typicality(rgb[words == word], word).min() for word in set(words)) > 0.2


def test_the_words_are_readable_and_not_crude():
    words = {word for shade in known_words() for word in shade.split(" ")}
    assert all(re.fullmatch("[a-z]+", word) for word in words)
    assert not words & {"puke", "vomit", "puce", "skin", "flesh", "grey"}
    assert [word for word in words if re.match(f"(dark|light|pale|{'|'.join(NAMES)}).", word)] == []
    assert [word for word in words if word.endswith(NAMES) and word not in NAMES] == []


def test_no_colours_have_no_names():
    assert names_of(np.zeros((0, 3))).tolist() == shades_of(np.zeros((0, 3))).tolist() == []


def test_greys_run_from_black_to_white():
    names = [name_of((level,) * 3) for level in range(256)]
    assert names == sorted(names, key=["black", "gray", "white"].index)
    assert len(set(names)) == 3


def test_the_model_is_written_as_it_is_read():
    model = name_model.fitted_model()
    again = name_model.decode(name_model.encode(model))
    features = name_model.features_of(np.array([[50.0, 20, -30]]))
    assert np.array_equal(again.shades.logits(features), model.shades.logits(features))
    assert np.array_equal(again.fits_term, model.fits_term)


def test_swatches_get_the_commonest_name_in_the_survey(data):
    answers = pd.read_csv(data / "names/xkcd.csv.gz")
    answers["term"] = answers.name.str.replace("grey", "gray").str.extract(f"({'|'.join(NAMES)})$")
    counts = answers.pivot_table("people", ["L", "a", "b"], "term", "sum", fill_value=0)
    paths = sorted(data.glob("bsds500/images/val/*.jpg"))
    swatches = [swatch for path in paths for swatch in segmode.extract_palette(path)]
    lab = rgb2lab(np.array([swatch.rgb for swatch in swatches], np.uint8))
    cells = counts.to_numpy()[KDTree(list(counts.index)).query(lab)[1]]
    given = cells[np.arange(len(cells)), counts.columns.get_indexer([x.name for x in swatches])]
    assert np.mean(given == cells.max(axis=1)) >= 0.92
    assert np.mean(given < 0.15 * cells.sum(axis=1)) <= 0.005


def test_every_kind_of_colour_has_its_shade_in_the_tables(tmp_path):
    image = np.full((60, 60, 3), 255, np.uint8)
    image[20:40, 20:40] = 0, 128, 128
    regions, objects = segmode.segment_regions(image, regions=2), segmode.segment_objects(image)
    assert [x.shade for x in (*regions, *objects)] == ["white", "teal", "teal"]
    assert segmode.extract_theme(image).background.shade == "white"
    for result in (regions, objects):
        table = pd.read_csv(result.save(tmp_path / "a", "table")["table"])
        assert table.shade.tolist() == [x.shade for x in result]
    assert [x["shade"] for x in regions.palette.to_dict()["palette"]] == ["white", "teal"]
