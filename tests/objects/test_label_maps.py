"""Measuring the label maps of other programs."""

import json
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from runs import command, rows_of, tree
from scipy.ndimage import gaussian_filter

from segmode import SegmodeError, SegmodeWarning, segment_folder, segment_objects

# Four cells that touch, with labels that are neither consecutive nor in reading order.
CELLS = np.pad(np.array([[90, 3], [200, 41]]).repeat(20, 0).repeat(30, 1), 10)
IMAGE = np.dstack([CELLS, CELLS // 2, 255 - CELLS]).astype(np.uint8)


def indexed(path, labels):
    image = Image.fromarray(labels.astype(np.uint8))
    image.putpalette(np.random.default_rng(0).integers(0, 256, 768, np.uint8).tobytes())
    image.save(path)


def with_pillow(dtype):
    return lambda path, labels: Image.fromarray(labels.astype(dtype)).save(path)


def with_tifffile(dtype):
    return lambda path, labels: tifffile.imwrite(path, labels.astype(dtype))


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("dtype", ["u1", "i2", ">u2", "i4", "u4", "i8", "u8"])
def test_each_label_is_one_object_and_keeps_its_number(dtype):
    objects = segment_objects(IMAGE, labels=np.asfortranarray(CELLS.astype(dtype)))
    assert [(x.label, x.source_label, x.area, x.rgb[0]) for x in objects] == [
        (label, source, 600, source) for label, source in enumerate([90, 3, 200, 41], 1)
    ]
    assert np.array_equal(np.array([0, 90, 3, 200, 41])[objects.labels], CELLS)


@pytest.mark.parametrize(
    ("name", "write", "factor"),
    [
        ("a.png", with_pillow("u1"), 1),
        ("a.png", with_pillow("u2"), 300),
        ("a.png", indexed, 1),
        ("a.png", lambda path, x: with_pillow("u1")(path, np.dstack([x] * 3)), 1),
        ("a.tif", indexed, 1),
        ("a.tif", with_tifffile("u1"), 1),
        ("a.tif", with_tifffile("u2"), 1),
        ("a.tif", with_tifffile("u4"), 20_000_000),
        ("a.tif", with_pillow("i4"), 1000),
        ("a.tif", with_tifffile("f4"), 1000),
        ("a.npy", np.save, 10**15),
    ],
)
def test_files_keep_their_values(name, write, factor):
    write(name, CELLS * factor)
    objects = segment_objects(IMAGE, labels=name)
    assert [x.source_label for x in objects] == [factor * x for x in (90, 3, 200, 41)]


def test_a_stack_follows_the_frame_and_a_single_map_serves_any():
    tifffile.imwrite("image.tif", np.stack([IMAGE] * 2))
    tifffile.imwrite("stack.tif", np.stack([CELLS, CELLS * 2]).astype("u2"))
    tifffile.imwrite("single.tif", CELLS.astype("u2"))
    firsts = [
        segment_objects("image.tif", labels=x, frame=1)[0] for x in ("stack.tif", "single.tif")
    ]
    assert [x.source_label for x in firsts] == [180, 90]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        (CELLS.T, "is 60 x 80 pixels but the image is 80 x 60"),
        (CELLS / 2, "must be integers"),
        (CELLS > 0, "give it as --mask"),
        (CELLS - 1, "use 0 for the background"),
        (IMAGE, "height x width array"),
        (CELLS.astype(str), "must be integers"),
        (3, "not an image"),
        ("missing.npy", "label map missing.npy: no such file"),
        ("colour.png", "colour picture"),
        ("lossy.jpg", "lossy"),
        ("fractions.tif", "not whole numbers"),
        ("a_seg.npy", "pickle"),
        ("cut.npy", "not a whole .npy"),
    ],
)
def test_a_wrong_map_is_named(labels, cause):
    Image.fromarray(IMAGE).save("colour.png")
    with_pillow("u1")("lossy.jpg", CELLS)
    with_tifffile("f4")("fractions.tif", CELLS / 7)
    np.save("a_seg.npy", {"masks": CELLS})
    np.save("cut.npy", CELLS)
    Path("cut.npy").write_bytes(Path("cut.npy").read_bytes()[:300])
    with pytest.raises(SegmodeError, match=cause):
        segment_objects(IMAGE, labels=labels)


@pytest.mark.parametrize(
    "option", [{"diameter": 9}, {"polarity": "dark"}, {"ignore": "background"}]
)
def test_options_of_detection_are_refused(option):
    with pytest.raises(SegmodeError, match="labels already gives them"):
        segment_objects(IMAGE, labels=CELLS, **option)


def test_filters_and_masks_apply():
    labels = CELLS.copy()
    labels[0, 0] = 7

    def kept(**options):
        return {x.source_label: x.area for x in segment_objects(IMAGE, labels=labels, **options)}

    cells = dict.fromkeys([90, 3, 200, 41], 600)
    assert kept() == {7: 1, **cells}
    assert kept(min_area=2) == kept(clear_border=True) == cells
    assert kept(max_area=599) == {7: 1}
    assert kept(rectangle=(5, 5, 20, 50)) == {90: 300, 200: 300}
    assert kept(mask=CELLS == 3) == {3: 600}


def test_nothing_is_detected(monkeypatch):
    monkeypatch.setattr("segmode.objects.numbering.find_objects", pytest.fail)
    background = (CELLS == 0).astype(int)
    assert [x.area for x in segment_objects(IMAGE, labels=background)] == [background.sum()]


def test_a_binary_mask_given_as_labels_is_doubted():
    with pytest.warns(SegmodeWarning, match="single label in several parts"):
        objects = segment_objects(IMAGE, labels=np.isin(CELLS, (90, 41)) * 255)
    assert (len(objects), len(objects.doubts)) == (1, 1)


@pytest.mark.filterwarnings("ignore::segmode.SegmodeWarning")
def test_a_label_map_given_as_a_mask_gets_a_notice_and_a_soft_mask_does_not():
    def is_noticed(mask):
        Image.fromarray(IMAGE).save("a.png")
        Path("masks").mkdir(exist_ok=True)
        Image.fromarray(mask.astype(np.uint8)).save("masks/a.png")
        [outcome] = segment_folder(["a.png"], "out", objects=True, mask="masks", save="none")
        return any("--labels" in notice for notice in outcome.notices)

    soft = [gaussian_filter((CELLS > 0) * 255.0, sigma) for sigma in (0, 0.5, 3)]
    assert [is_noticed(mask) for mask in (CELLS, *soft)] == [True, False, False, False]
    with pytest.warns(SegmodeWarning, match="looks like a label map"):
        segment_objects(IMAGE, mask=CELLS)


def counts(report):
    return [None if x.error else len(x.objects) for x in report]


def test_a_folder_of_maps_is_matched_by_name_and_a_changed_map_is_measured_again():
    for folder in ("in/deep", "maps/deep"):
        Path(folder).mkdir(parents=True)
    for name in ("a.png", "b.png", "c.tif", "d.png", "deep/e.png"):
        Image.fromarray(IMAGE).save(f"in/{name}")
    with_pillow("u2")("maps/a_cp_masks.png", CELLS)
    with_tifffile("u2")("maps/b_masks.tif", CELLS * (CELLS > 3))
    np.save("maps/c.npy", CELLS * (CELLS > 41))
    with_pillow("u1")("maps/deep/e.png", CELLS * (CELLS > 90))
    options = {"objects": True, "labels": "maps", "shared_palette": True, "colors": 2}
    report = segment_folder("in", "out", jobs=1, **options)
    assert counts(report) == [4, 3, 2, None, 1]
    assert "no label map matches" in report[3].error
    assert [row["count"] for row in rows_of("out/counts.csv")] == ["4", "3", "2", "", "1"]
    assert [row["source_label"] for row in rows_of("out/objects.csv")[:4]] == [
        "90",
        "3",
        "200",
        "41",
    ]
    flags = "--objects", "--labels", "maps", "--shared-palette", "-k2", "-j2"
    assert (command("in", "-o", "two", *flags)[0], tree("two")) == (1, tree("out"))

    segment_folder("in", "out", objects=True, labels="maps")
    np.save("maps/c.npy", CELLS)
    report = segment_folder("in", "out", objects=True, labels="maps")
    assert [x.skipped for x in report] == [True, True, False, False, True]
    assert counts(report) == [4, 3, 4, None, 1]


def test_cellposes_maps_may_lie_beside_the_images():
    Path("in").mkdir()
    for name in "ab":
        Image.fromarray(IMAGE[..., 0]).save(f"in/{name}.png")
    with_pillow("u2")("in/a_cp_masks.png", CELLS)
    report = segment_folder("in", "out", objects=True, labels="in")
    assert (counts(report), report.passed_over) == ([4, None], 1)


def test_one_map_for_all_is_part_of_the_record():
    Path("in").mkdir()
    Image.fromarray(IMAGE).save("in/a.png")
    maps = CELLS, CELLS, CELLS * 2
    outcomes = [segment_folder("in", "out", objects=True, labels=x)[0] for x in maps]
    assert [(x.skipped, x.objects[0].source_label) for x in outcomes] == [
        (False, 90),
        (True, 90),
        (False, 180),
    ]


def test_the_command():
    Image.fromarray(IMAGE).save("a.png")
    np.save("a.npy", CELLS)
    np.save("small.npy", CELLS[1:])
    flags = "a.png", "--objects", "--labels"
    assert "4 objects, typically 30 x 20 pixels" in command(*flags, "a.npy")[1]
    line = json.loads(command(*flags, "a.npy", "--json", "--scale", "10")[1])
    sizes = {"area": 600, "length": 30, "real_area": 6, "real_width": 2, "solidity": 1}
    assert (line["unit"], line["objects"][0].items() >= sizes.items()) == ("mm", True)
    status, _, errors = command(*flags, "small.npy", "-o", "none")
    assert (status, "80 x 59" in errors, list(Path().glob("none/*.*g"))) == (1, True, [])
    status, _, errors = command("a.png", "--labels", "a.npy")
    assert (status, "add --objects" in errors) == (2, True)
