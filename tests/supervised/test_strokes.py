import io
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image, ImageDraw, ImageFilter
from skimage import data

import segmode
from segmode import SegmodeError
from segmode.engine.core import seed_probabilities

PHOTO = data.chelsea()[::2, ::2].copy()
HEIGHT, WIDTH = PHOTO.shape[:2]
PAINTS = [(255, 0, 0), (0, 200, 0), (20, 40, 255)]  # in the order of the rainbow
LINES = [(20, 20, 80, 40), (100, 120, 170, 100), (205, 10, 215, 90)]


def drawn(mode, background, inks, width=7, scale=1):
    image = Image.new(mode, (WIDTH * scale, HEIGHT * scale), background)
    for line, ink in zip(LINES, inks, strict=False):
        ImageDraw.Draw(image).line([x * scale for x in line], ink, width * scale)
    return image


STROKES = np.array(drawn("L", 0, [1, 2, 3]))


def layer(opacity=255, blur=0.0):
    colors = drawn("RGB", 0, PAINTS).filter(ImageFilter.MaxFilter(15))
    alpha = drawn("L", 0, [opacity] * 3, scale=4).reduce(4).filter(ImageFilter.GaussianBlur(blur))
    return Image.merge("RGBA", [*colors.split(), alpha])


def painted(base=PHOTO, **brush):
    return Image.alpha_composite(Image.fromarray(base).convert("RGBA"), layer(**brush)).convert(
        "RGB"
    )


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


def indexed():
    image = Image.fromarray(STROKES).convert("P")
    image.putpalette([9, 9, 9, 0, 0, 255, 255, 0, 0, 0, 0, 0])
    return image


FORMS = {
    "list": STROKES.tolist,
    "floats": lambda: STROKES.astype(float),
    "grey png": lambda: saved(Image.fromarray(STROKES)),
    "16-bit png": lambda: saved(Image.fromarray(STROKES.astype(np.uint16))),
    "indexed png": lambda: saved(indexed()),
    "indexed with transparency": lambda: saved(indexed(), transparency=0),
    "layer": lambda: saved(layer()),
    "layer as an array": lambda: np.array(layer()),
    "soft layer": lambda: saved(layer(blur=2)),
    "quantized layer": lambda: saved(layer().quantize(64)),
    "on white": lambda: saved(painted(np.full_like(PHOTO, 255))),
    "on black": lambda: saved(painted(np.zeros_like(PHOTO))),
    "on white as jpeg": lambda: saved(painted(np.full_like(PHOTO, 255)), "JPEG"),
    "copy": lambda: saved(painted()),
    "copy as an array": lambda: np.array(painted()),
    "copy with a soft brush": lambda: saved(painted(blur=2)),
    "copy with a translucent brush": lambda: saved(painted(opacity=150)),
    "copy as jpeg": lambda: saved(painted(), "JPEG", quality=75),
    "copy as gif": lambda: saved(painted(), "GIF"),
    "copy in other colours": lambda: saved(painted((PHOTO * [0.8, 1, 1.1]).astype(np.uint8))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_strokes_gives_the_same_segments(form):
    result = segmode.segment_strokes(PHOTO, FORMS[form]())
    assert [x.label for x in result] == [1, 2, 3]
    assert np.mean((result.labels == STROKES)[STROKES > 0]) > 0.97
    assert np.mean(result.labels == segmode.segment_strokes(PHOTO, STROKES).labels) > 0.85


def test_thin_and_touching_paints_on_a_copy_are_all_found():
    copy = PHOTO.copy()
    copy[40:50, 20:80], copy[50:60, 20:80], copy[100, 20:80] = PAINTS
    labels = segmode.segment_strokes(PHOTO, copy).labels
    assert [np.unique(labels[x, 20:80]).tolist() for x in (np.s_[40:50], np.s_[50:60], 100)] == [
        [1],
        [2],
        [3],
    ]


def test_a_grey_copy_and_a_dark_image_are_not_confused_with_label_maps():
    grey = PHOTO[..., 1].clip(20, 200)
    copy = np.select([STROKES == 1, STROKES == 2], [0, 255], grey.astype(int)).astype(np.uint8)
    assert len(segmode.segment_strokes(grey, saved(Image.fromarray(copy)))) == 2
    dark = np.zeros_like(grey)
    dark[60:80, 60:80] = 200
    assert len(segmode.segment_strokes(dark, saved(Image.fromarray(STROKES)))) == 3


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(1, 40), st.booleans())
def test_painted_pixels_keep_their_labels_and_shares_agree(seed, height, width, is_masked):
    random = np.random.default_rng(seed)
    image = PHOTO[50 : 50 + height, 50 : 50 + width] // random.choice([1, 100]).astype(np.uint8)
    strokes = random.choice([0, 2, 5, 300], (height, width), p=[0.94, 0.02, 0.02, 0.02])
    mask = random.random((height, width)) > 0.4 * is_masked
    strokes[0, 0], mask[0, 0] = 2, True
    result = segmode.segment_strokes(image, strokes, mask=mask)
    kept = strokes * mask > 0
    assert (result.labels[kept] == strokes[kept]).all()
    assert ((result.labels > 0) == mask).all()
    assert [x.pixels for x in result] == [(result.labels == x.label).sum() for x in result]
    assert sum(x.share for x in result) == pytest.approx(1)
    confidence = result.confidence()
    assert (confidence[kept] == 1).all() and not confidence[~mask].any() and confidence.max() <= 1


def test_the_walk_agrees_with_a_linear_solve():
    random = np.random.default_rng(0)
    edges = np.argwhere(np.triu(random.random((40, 40)) < 0.3, 1)).copy()
    weights = random.random(len(edges))
    seeds = np.zeros((41, 3))  # The last node has no edge.
    seeds[:4] = [[2, 0, 0], [0, 1, 0], [0, 0, 1], [3, 1, 0]]
    matrix = np.zeros((40, 40))
    matrix[*edges.T] = weights
    matrix += matrix.T
    known = seeds[:4] / seeds[:4].sum(axis=1, keepdims=True)
    free = np.linalg.solve((np.diag(matrix.sum(1)) - matrix)[4:, 4:], matrix[4:, :4] @ known)
    assert np.allclose(seed_probabilities(edges, weights, seeds), [*known, *free, [1 / 3] * 3])


def test_segments_follow_a_curved_edge_and_rival_strokes_share_a_flat_area():
    y, x = np.indices((120, 160))
    disc = np.hypot(y - 60, x - 60) < 40
    noise = np.random.default_rng(0).normal(0, 6, (120, 160, 3))
    image = (np.where(disc[..., None], [180, 90, 60], [90, 120, 140]) + noise).astype(np.uint8)
    strokes = np.zeros((120, 160), int)
    strokes[60, 50:70], strokes[10, 120:150] = 1, 2
    assert np.mean((segmode.segment_strokes(image, strokes).labels == 1) == disc) > 0.995
    strokes[:] = 0
    strokes[:, 20], strokes[:, 101] = 1, 2
    labels = segmode.segment_strokes(np.full((120, 160), 99, np.uint8), strokes).labels
    assert (labels == np.where(x <= 60, 1, 2)).all()


def test_new_strokes_reuse_the_analysis_unless_the_pixels_changed(monkeypatch):
    image = PHOTO[::-1].copy()
    expected = segmode.segment_strokes(image, STROKES[::-1]).labels
    first = segmode.segment_strokes(image, STROKES)
    monkeypatch.setattr("segmode.supervised.stroke_graph.analyse_regions", None)
    assert (first.with_strokes(STROKES[::-1]).labels == expected).all()
    assert (segmode.segment_strokes(image, STROKES[::-1]).labels == expected).all()
    image[0, 0] += 1
    with pytest.raises(TypeError):
        segmode.segment_strokes(image, STROKES)


def test_every_output_keeps_stroke_numbers_with_gaps(tmp_path):
    result = segmode.segment_strokes(PHOTO, np.array([0, 9, 4, 200])[STROKES])
    files = result.save(tmp_path / "a", "all")
    assert (np.array(Image.open(files["labels"])) == result.labels).all()
    assert (np.array(Image.open(files["segmented"]).convert("RGB")) == result.render()).all()
    assert (np.array(Image.open(tmp_path / "a.mask-200.png")) > 0).sum() == result[2].pixels
    assert len(files["masks"]) == 3
    assert segmode.Palette.load(files["palette"]) == result.palette
    coco = json.loads((tmp_path / "a.coco.json").read_text())["annotations"]
    assert [(x["id"], x["area"]) for x in coco] == [(x.label, x.pixels) for x in result]
    assert 'id="segment-200"' in result.svg()
    assert {x for segment in result for x in segment.neighbors} == {4, 9, 200}


@pytest.mark.parametrize(
    ("strokes", "message"),
    [
        (STROKES[1:], "226 x 149 pixels but the image is 226 x 150"),
        (STROKES * 0, "empty"),
        (PHOTO, "empty"),
        (np.zeros((HEIGHT, WIDTH, 4), np.uint8), "empty"),
        (STROKES / 2, "whole numbers"),
        (-STROKES.astype(int), "0 for unmarked"),
        (np.arange(HEIGHT * WIDTH).reshape(HEIGHT, WIDTH), "at most 255"),
        (PHOTO[::-1], "belong to it"),
        (b"not an image", "strokes: "),
    ],
    ids=range(9),
)
def test_unusable_strokes_get_a_clear_error(strokes, message):
    with pytest.raises(SegmodeError, match=message):
        segmode.segment_strokes(PHOTO, strokes)
