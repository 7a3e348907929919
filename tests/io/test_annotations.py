"""Each kind of annotation encloses exactly the pixels of its segment, by independent readers."""

import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from pycocotools import mask as coco_mask
from pycocotools.coco import COCO
from scipy import ndimage
from skimage.measure import points_in_poly

from segmode import segment_objects, segment_regions, segment_strokes
from segmode.io.write.annotations.polygons import joined, polygons_of

KINDS = "coco,coco-polygons,yolo,label-studio"


def enclosed(polygon, shape):
    """The pixels whose centres lie inside, nudged off any slanting line of no width."""
    centers = np.indices(shape)[::-1].reshape(2, -1).T + np.array([0.5013, 0.5007])
    return points_in_poly(centers, polygon).reshape(shape)


def signed_area(polygon):
    x, y = polygon.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


def brush_mask(result):
    """Decode any of the run-length forms that Label Studio allows, bit by bit."""
    bits = iter("".join(f"{byte:08b}" for byte in result["value"]["rle"]))

    def read(count):
        return int("".join([next(bits) for _ in range(count)]), 2)

    total, word = read(32), read(5) + 1
    sizes = [read(4) + 1 for _ in range(4)]
    values = bytearray()
    while len(values) < total:
        is_repeated, length = read(1), read(sizes[read(2)]) + 1
        values += bytes([read(word)]) * length if is_repeated else bytes(map(read, [word] * length))
    shape = result["original_height"], result["original_width"], 4
    return np.reshape(values, shape)[..., 3] == 255


@settings(max_examples=100, deadline=None, derandomize=True)
@given(
    arrays(
        np.uint16,
        array_shapes(min_dims=2, max_dims=2, max_side=12),
        elements=st.sampled_from([1, 1, 1, 1, 0, 2]),
        fill=st.nothing(),
    )
)
def test_polygons_enclose_exactly_their_pixels(labels):
    for label, parts in enumerate(polygons_of(labels, 2), 1):
        mask = labels == label
        assert len(parts) == ndimage.label(mask)[1]
        if parts:
            encoded = coco_mask.frPyObjects([x.ravel().tolist() for x in parts], *labels.shape)
            assert np.array_equal(coco_mask.decode(encoded).sum(axis=2), mask)
            assert np.array_equal(enclosed(joined(parts), labels.shape), mask)
            # Holes run the other way, so the even-odd and the non-zero rule agree.
            assert signed_area(joined(parts)) == mask.sum()


def test_a_long_column_of_holes():
    labels = np.ones((4001, 3), np.uint16)
    labels[1::2, 1] = 0
    [[polygon]] = polygons_of(labels, 1)
    assert signed_area(polygon) == labels.sum()


def awkward_objects():
    labels = np.zeros((150, 200), np.uint8)
    labels[:30, :40] = 1  # at the corner, with a hole that holds another object
    labels[5:25, 5:30] = 0
    labels[10:15, 10:15] = 2
    labels[40:50, 60:70] = labels[60:65, 90:99] = 3  # in two parts
    labels[-1, -1] = 4  # a single pixel, after a run that is too long for one of Label Studio's
    return segment_objects(labels * 60, labels=labels)


def two_strokes():
    image = np.full((40, 60, 3), 230, np.uint8)
    image[5:15, 5:15] = image[20:35, 35:55] = 200, 30, 30
    strokes = np.zeros((40, 60), int)
    strokes[38, 2:30], strokes[10, 8:12], strokes[27, 40:50] = 2, 7, 7
    return segment_strokes(image, strokes)


@pytest.mark.parametrize("noun", ["object", "region", "segment"])
def test_every_kind_gives_the_labels_back(noun, coffee, tmp_path):
    result = {
        "object": awkward_objects,
        "region": lambda: segment_regions(coffee[::6, ::6], regions=9),
        "segment": two_strokes,
    }[noun]()
    files = result.save(tmp_path / "a b.png", KINDS)
    masks = [result.labels == x.label for x in result]
    names = ["segment-2", "segment-7"] if noun == "segment" else [noun] * len(result)

    coco = COCO(files["coco-polygons"])
    annotations = coco.dataset["annotations"]
    assert coco.imgs[1]["file_name"] == "a b.png"
    assert all(isinstance(x["segmentation"], list) for x in annotations)
    assert np.array_equal([coco.annToMask(x) for x in annotations], masks)
    assert [coco.cats[x["category_id"]]["name"] for x in annotations] == names

    [task] = json.loads(Path(files["label-studio"]).read_bytes())
    results = task["predictions"][0]["result"]
    assert task["data"]["image"] == "/data/local-files/?d=images/a%20b.png"
    assert np.array_equal([brush_mask(x) for x in results], masks)
    assert [x["value"]["brushlabels"] for x in results] == [[name] for name in names]

    lines = [np.float64(x.split()) for x in Path(files["yolo"]).read_text().splitlines()]
    shape = result.labels.shape
    found = [enclosed(x[1:].reshape(-1, 2) * shape[::-1], shape) for x in lines]
    assert all(len(x) > 6 and x[1:].min() >= 0 and x[1:].max() <= 1 for x in lines)
    if noun == "segment":
        assert [x[0] for x in lines] == [1, 6, 6]
        found = [found[0], found[1] | found[2]]
    assert np.array_equal(found, masks)


def test_an_image_without_objects(tmp_path):
    blank = np.zeros((9, 9), np.uint8)
    with pytest.warns(match="no object"):
        files = segment_objects(blank, labels=blank).save(tmp_path / "a.png", KINDS)
    assert COCO(files["coco-polygons"]).anns == {}
    assert Path(files["yolo"]).read_bytes() == b""
    assert json.loads(Path(files["label-studio"]).read_bytes())[0]["predictions"][0]["result"] == []
