import numpy as np
import pytest
from skimage.color import rgb2lab

from segmode.color.spaces import SPACES, to_bytes, to_lab


def test_cielab_agrees_with_scikit_image(rng):
    rgb = rng.integers(0, 256, (5000, 3), np.uint8)
    assert to_lab(rgb) == pytest.approx(rgb2lab(rgb), abs=0.02)


@pytest.mark.parametrize("space", SPACES.values())
def test_colours_survive_the_round_trip(space, rng):
    rgb = rng.integers(0, 256, (50_000, 3), np.uint8)
    assert np.array_equal(to_bytes(space.decode(space.encode(rgb))), rgb)
