import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageColor

from segmode.color.names import NAMES, name_of, names_of

COMMON_NAMES = {
    "red": "red crimson firebrick darkred maroon",
    "orange": "orange darkorange coral",
    "yellow": "yellow gold khaki",
    "green": "green olive lime darkolivegreen seagreen palegreen teal",
    "blue": "blue navy skyblue midnightblue steelblue lightblue",
    "purple": "purple indigo rebeccapurple darkviolet plum",
    "pink": "pink hotpink deeppink lightpink",
    "brown": "saddlebrown sienna tan #7a4500 #3b2414",
    "black": "black #101214 #1e0b05",
    "white": "white snow ivory #f5e4d1",
    "gray": "gray silver dimgray slategray",
}


@pytest.mark.parametrize("name", NAMES)
def test_colours_are_named_as_people_say(name):
    assert {
        word: name_of(ImageColor.getrgb(word)) for word in COMMON_NAMES[name].split()
    } == dict.fromkeys(COMMON_NAMES[name].split(), name)


@given(st.tuples(*[st.integers(0, 255)] * 3))
def test_every_colour_has_one_name(rgb):
    assert name_of(rgb) in NAMES
    assert names_of(np.array([rgb], float)).tolist() == [name_of(rgb)]


def test_greys_run_from_black_to_white():
    assert list(dict.fromkeys(name_of((level,) * 3) for level in range(256))) == [
        "black",
        "gray",
        "white",
    ]
