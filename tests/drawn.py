"""SVG to pixels with librsvg, as an independent renderer."""

import shutil

import numpy as np
import pytest
from benchmarks.tracing import draw

needs_librsvg = pytest.mark.skipif(
    not shutil.which("rsvg-convert"), reason="rsvg-convert is not on the PATH"
)
SVG = "{http://www.w3.org/2000/svg}"


def pixels_of(svg, width):
    return np.array(draw(svg, width))


def picture_of(body, width=96):
    """Some SVG elements on a canvas of 96 x 96 units, as RGBA of this width."""
    return pixels_of(f'<svg xmlns="{SVG[1:-1]}" viewBox="0 0 96 96">{body}</svg>', width)
