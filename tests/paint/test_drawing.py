"""Strokes as pixels, and commands as text."""

import os
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from segmode.paint.commands import command_line
from segmode.paint.drawing import Drawing, Stroke

points = st.tuples(st.integers(-10, 50), st.integers(-10, 50))


@given(points, points, st.sampled_from(range(1, 31, 2)))
def test_a_stroke_covers_the_pixels_within_half_its_width(first, last, width):
    line = np.array([first, last]) + 0.5
    painted = Drawing((40, 40)).with_stroke(Stroke(7, width, line)).rasterize() == 7
    centers = np.indices((40, 40))[::-1].transpose(1, 2, 0) + 0.5
    step = line[1] - line[0]
    along = np.clip((centers - line[0]) @ step / max(step @ step, 1), 0, 1)
    distance = np.linalg.norm(centers - line[0] - along[..., None] * step, axis=-1)
    assert painted[distance < width / 2 - 1].all()
    assert not painted[distance > width / 2 + 1].any()


@given(st.floats(0, 9.99), st.floats(0, 9.99))
def test_the_finest_brush_paints_the_pixel_under_the_pointer(x, y):
    labels = Drawing((10, 10)).with_stroke(Stroke(1, 1, np.array([[x, y]]))).rasterize()
    assert np.argwhere(labels).tolist() == [[int(y), int(x)]]


@pytest.mark.skipif(os.name == "nt", reason="it needs bash")
def test_a_shell_reads_a_command_back_exactly():
    words = ["a b", "it's", "$HOME", "`x`", "*", "é", "new\nline", "\udcff", "!", "~"]
    script = 'segment-image() { printf "%s\\0" "$@"; }\n' + command_line(["-a.png"], words)
    printed = subprocess.check_output(["bash"], input=script.encode())
    assert os.fsdecode(printed).split("\0")[:-1] == ["./-a.png", *words]
