import re
from xml.etree import ElementTree

import numpy as np
import pytest
from benchmarks.tracing import ours, score
from drawn import SVG, needs_librsvg, picture_of, pixels_of
from graphics import as_jpeg
from hypothesis import example, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image, ImageDraw
from scipy import ndimage

import segmode
from segmode._runtime.threads import limit_threads
from segmode.io.write import vector

pytestmark = needs_librsvg
PAPER = '<rect width="96" height="96" fill="#fff"/>'
BADGE = (
    '<circle cx="47.7" cy="48.2" r="41" fill="#1b4f9c"/>'
    '<path d="M47.7 7.2a41 41 0 0 1 0 82z" fill="#f2b705"/>'
    '<path d="M25 62L48.3 22.4 70.6 64z" fill="#d62828"/><circle cx="48" cy="50" r="6" fill="#222"/>'
)


def traced(image, **options):
    return segmode.segment(image, **{"colors": "auto", **options}).vector()


def paths_of(svg, fill):
    groups = ElementTree.fromstring(svg).iter(f"{SVG}g")
    return [path.get("d") for group in groups if group.get("fill") == fill for path in group]


def nodes_of(data):
    """The letter and the end point of each segment of a path."""
    nodes, point = [], np.zeros(2)
    for letter, text in re.findall("([Mlhvc])([^Mlhvcz]*)", data):
        numbers = np.array(re.findall(r"-?(?:\d*\.\d+|\d+)", text), float)
        for row in numbers.reshape(-1, {"c": 6, "h": 1, "v": 1}.get(letter, 2)):
            step = {"h": (row[0], 0), "v": (0, row[0])}.get(letter, row[-2:])
            point = point * (letter != "M") + step
            nodes.append((letter, point))
    return nodes


def misplaced(svg, body):
    """The area in pixels that differs clearly from the original, when both are enlarged."""
    pair = [x.astype(float) for x in (pixels_of(svg, 384), picture_of(body, 384))]
    one, other = (np.dstack([x[..., :3] * x[..., 3:] / 255, x[..., 3]]) for x in pair)
    return np.count_nonzero(np.abs(one - other).max(axis=2) > 100) / 16


@pytest.mark.parametrize("ground", [PAPER, ""])
@pytest.mark.parametrize("seed", range(4))
def test_a_polygon_gets_its_own_corners_and_only_lines(seed, ground):
    rng = np.random.default_rng(seed)
    angles = (np.arange(3 + seed) + rng.uniform(0, 0.3, 3 + seed)) * 2 * np.pi / (3 + seed)
    corners = 48 + 40 * np.column_stack([np.cos(angles), np.sin(angles)])
    image = picture_of(
        f'{ground}<polygon points="{" ".join(map(str, corners.flat))}" fill="#c00"/>'
    )
    if ground:  # The lowest colour is a plain background, so the polygon must be the smaller.
        image = np.pad(image, ((0, 96), (0, 0), (0, 0)), constant_values=255)
    (data,) = paths_of(traced(image), "#cc0000")
    points = np.array([point for _, point in nodes_of(data)])
    assert "c" not in data and len(points) == len(corners)
    assert np.linalg.norm(points[:, None] - corners, axis=2).min(axis=0).max() < 0.15


def test_a_rectangle_and_a_circle_are_placed_within_their_pixels():
    body = (
        '<rect x="5.3" y="6.6" width="30.4" height="20.7"/><circle cx="60.4" cy="58.7" r="25.3"/>'
    )
    rectangle, circle = map(nodes_of, paths_of(traced(picture_of(PAPER + body)), "#000000"))
    assert {letter for letter, _ in rectangle} == set("Mhv")
    corners = np.array([point for _, point in rectangle])
    assert [*corners.min(axis=0), *corners.max(axis=0)] == pytest.approx(
        [5.3, 6.6, 35.7, 27.3], abs=0.05
    )
    assert "".join(letter for letter, _ in circle) == "Mcccc"
    assert circle[0][1] == pytest.approx([60.4, 58.7 - 25.3], abs=0.05)


@pytest.mark.parametrize("colors", ["auto", 8])
@pytest.mark.parametrize("ground", [PAPER, ""])
def test_a_badge_is_restored_without_its_blends(ground, colors):
    svg = traced(picture_of(ground + BADGE), colors=colors)
    assert misplaced(svg, ground + BADGE) < 3
    assert set(re.findall('fill="(.*?)"', svg)) - {"#ffffff"} == {
        "#1b4f9c",
        "#f2b705",
        "#d62828",
        "#222222",
    }


def test_a_jpeg_and_a_removed_background_keep_their_edges():
    image = picture_of(PAPER + BADGE)[..., :3]
    regions = segmode.segment_regions(as_jpeg(Image.fromarray(image), quality=90))
    assert misplaced(regions.vector(), PAPER + BADGE) < misplaced(regions.svg(), PAPER + BADGE) / 2
    assert misplaced(traced(image, ignore="white"), BADGE) < 6


def test_merged_colours_leave_no_specks():
    body = (
        PAPER
        + '<circle cx="48" cy="48" r="30" fill="#06c"/><circle cx="48" cy="48" r="15" fill="#048"/>'
    )
    image = picture_of(body + '<rect width="12" height="12"/>')
    assert segmode.segment(image, palette=["#fff", "#05a", "#000"]).vector().count("M") == 3


@pytest.mark.parametrize("width", [96, 317, 700])
def test_neighbours_leave_no_gap_and_no_fringe(width):
    drawn = pixels_of(traced(picture_of(BADGE)), width)
    y, x = (np.mgrid[:width, :width] + 0.5) * 96 / width
    radii = np.hypot(x - 47.7, y - 48.2)
    assert drawn[radii < 39, 3].min() == 255
    rim = (radii > 40) & (drawn[..., 3] > 60)
    for side, color in ((x < 45, (0x1B, 0x4F, 0x9C)), (x > 51, (0xF2, 0xB7, 0x05))):
        assert np.abs(drawn[rim & side, :3] - np.array(color)).max() <= 5


@pytest.mark.parametrize(
    "line", ["M8 40.5H88", "M8 40H88", "M8 20L88 31", "M10 10L80 85", "M10 30Q50 110 86 30"]
)
@pytest.mark.parametrize("width", [0.7, 1])
def test_an_antialiased_hairline_keeps_its_ink_in_one_piece(line, width):
    body = PAPER + '<rect y="88" width="96" height="8"/>'
    body += f'<path d="{line}" fill="none" stroke="#000" stroke-width="{width}"/>'
    ink, original = (
        255 - x[:348, :, 0]
        for x in (pixels_of(traced(picture_of(body)), 384), picture_of(body, 384))
    )
    assert ink.mean() == pytest.approx(original.mean(), rel=0.1)
    assert ndimage.label(ink > 63, np.ones((3, 3)))[1] == 1


def test_an_aliased_drawing_is_smoothed_and_keeps_its_hairlines_and_dots():
    image = Image.new("RGB", (200, 120), "white")
    pen = ImageDraw.Draw(image)
    pen.ellipse([10, 10, 100, 100], outline="black")
    pen.line([120, 10, 190, 100], "black")
    pen.point((50, 50), "black")
    pen.rectangle([60, 60, 61, 61], "black")
    svg = traced(image)
    paths = paths_of(svg, "#000000")
    assert [len(nodes_of(x)) <= 12 for x in paths] == [True] * 4
    ink = 255 - pixels_of(svg, 200)[..., 0]
    assert ink[50, 50] == ink[60:62, 60:62].min() == 255
    assert ink.mean() == pytest.approx((255 - np.asarray(image)[..., 0]).mean(), rel=0.05)


def test_an_aliased_grey_line_between_black_and_white_is_no_blend():
    image = np.zeros((100, 100, 3), np.uint8)
    image[:, 50], image[:, 51:] = 128, 255
    assert np.array_equal(pixels_of(traced(image), 100)[..., :3], image)


@pytest.mark.parametrize("enlargement", [1, 8])
def test_pixel_art_keeps_its_squares(rng, enlargement):
    colors = np.array(
        [[0, 0, 0, 0], [200, 30, 30, 255], [20, 40, 160, 255], [250, 220, 90, 255]], np.uint8
    )
    sprite = colors[rng.integers(0, 4, (16, 16))].repeat(enlargement, 0).repeat(enlargement, 1)
    assert np.array_equal(
        pixels_of(traced(sprite), 3 * len(sprite)), sprite.repeat(3, 0).repeat(3, 1)
    )


@pytest.mark.parametrize(
    "body",
    [
        '<circle cx="40" cy="40" r="30" fill="#00f" opacity=".4"/><rect x="50" y="50" width="40" height="40"/>',
        f'<g opacity=".6">{BADGE}</g>',
        '<filter id="f" x="-1" y="-1" width="3" height="3"><feGaussianBlur stdDeviation="5"/></filter>'
        '<circle cx="50" cy="54" r="26" opacity=".3" filter="url(#f)"/>'
        '<circle cx="46" cy="44" r="26" fill="#f80"/>',
    ],
    ids=["shape", "whole", "shadow"],
)
def test_opacity_is_kept(body):
    original = picture_of(body, 384)[..., 3]
    is_smooth = ndimage.morphological_gradient(original, 7) < 20
    errors = np.abs(pixels_of(traced(picture_of(body)), 384)[..., 3] - original.astype(int))
    assert np.percentile(errors[is_smooth], 99.8) <= 8 and errors.mean() < 1.5


@pytest.mark.filterwarnings("ignore:the label map has a single label")
@example(np.pad(np.uint8([[3, 0, 0, 0, 0], [0, 0, 0, 2, 3], [0, 0, 0, 2, 1]]), ((4, 0), (1, 0))))
@example(np.pad(np.uint8([[1, 3, 0, 0], [0, 2, 0, 3]]), ((5, 0), (0, 0))))
@example(np.uint8([[1, 0, 1, 1, 1], [2, 0, 0, 0, 2], [3, 2, 2, 3, 0], [0, 3, 0, 0, 0]]))
@given(
    arrays(
        np.uint8,
        st.tuples(st.integers(1, 7), st.integers(1, 7)),
        elements=st.integers(0, 3),
        fill=st.nothing(),
    )
)
def test_any_label_map_is_drawn_with_its_own_labels(blocks):
    blocks[0, 0] = 1
    labels = blocks.repeat(6, 0).repeat(6, 1)
    colors = np.array([[255, 255, 255], [200, 0, 0], [0, 200, 0], [0, 0, 200]])
    noise = np.random.default_rng(0).integers(0, 56, (*labels.shape, 3))
    objects = segmode.segment_objects(
        ((colors[labels] + noise) % 256).astype(np.uint8), labels=labels
    )
    table = np.array([(0, 0, 0, 0), *((*x.rgb, 255) for x in objects)])
    drawn = pixels_of(objects.vector(), labels.shape[1])
    assert np.array_equal(drawn[3::6, 3::6], table[objects.labels[3::6, 3::6]])
    assert drawn[ndimage.binary_erosion(labels > 0, np.ones((5, 5))), 3].min(initial=255) == 255


def test_a_speck_beside_an_object_is_not_drawn_as_part_of_it():
    labels = np.pad(np.ones((10, 10), np.uint8), 8)
    image = np.uint8([[255, 255, 255], [200, 0, 0]])[labels]
    image[12, 19] = 200, 0, 0
    objects = segmode.segment_objects(image, labels=labels)
    assert np.array_equal(pixels_of(objects.vector(), 26)[..., 3] > 127, labels)


def test_a_photograph_follows_its_labels_on_any_thread_count(coffee):
    result = segmode.segment(coffee[:200, 150:450])
    with limit_threads(1):
        svg = result.vector()
    with limit_threads(3):
        assert result.vector() == svg
    assert np.mean((pixels_of(svg, 900)[1::3, 1::3, :3] == result.render()).all(axis=2)) > 0.9


def test_each_kind_of_segment_is_a_named_path_in_its_colours_group():
    image = picture_of(
        PAPER
        + '<circle cx="25" cy="48" r="15" fill="#c00"/><circle cx="70" cy="48" r="12" fill="#c00"/>'
    )
    strokes = np.zeros((96, 96), int)
    strokes[2, 2:90], strokes[48, 20:30], strokes[48, 66:74] = 3, 7, 300
    for result, ids in (
        (segmode.segment_regions(image), ["region-2", "region-3"]),
        (segmode.segment_objects(image), ["object-1", "object-2"]),
        (segmode.segment_strokes(image, strokes), ["segment-7", "segment-300"]),
    ):
        group = ElementTree.fromstring(result.vector())[-1]
        assert (group.get("id"), [path.get("id") for path in group]) == ("red-cc0000", ids)
        assert nodes_of(group[0].get("d"))[0][1] == pytest.approx([25, 33], abs=0.1)


def test_no_objects_give_an_empty_drawing():
    blank = np.zeros((9, 9), np.uint8)
    with pytest.warns(segmode.SegmodeWarning, match="no objects"):
        objects = segmode.segment_objects(blank, labels=blank)
    assert len(ElementTree.fromstring(objects.vector())) == 0


def test_a_users_name_stays_text():
    name = '1 <b a="x"> & ü'
    strokes = np.zeros((96, 96), int)
    strokes[1:4, 1:4], strokes[40:50, 10:14] = 1, 2
    image = picture_of(PAPER + '<rect y="30" width="30" height="30"/>')
    classes = segmode.learn_classes([(image, strokes)], names=["paper", name])
    groups = ElementTree.fromstring(segmode.segment(image, classes=classes).vector())
    assert name in [x.get("{http://www.inkscape.org/namespaces/inkscape}label") for x in groups]
    assert all(re.fullmatch("[a-z][-a-z0-9]*", x.get("id")) for x in groups)


def test_a_large_file_gets_a_notice_in_a_folder_run(folder, monkeypatch):
    monkeypatch.setattr(vector, "_LARGE_BYTES", 100)
    with pytest.warns(segmode.SegmodeWarning, match="--smooth"):
        segmode.segment(folder / "0.png").vector()
    outcomes = list(segmode.segment_folder(folder / "deep", "out", save="vector", jobs=1))
    assert outcomes and all(
        "--smooth" in x.notices[0] and x.source in x.notices[0] for x in outcomes
    )


def test_flags_and_emoji(data):
    originals = sorted((data / "graphics").glob("*-512.png"))
    assert score(ours, originals[::10], "128.png")[0] < 0.014
    sources = (data / "graphics").glob("*-128.png")
    assert np.median([len(ours(x.read_bytes())) for x in sources]) < 3000
