"""A folder's annotations name each image where the tools look for it."""

import json
from pathlib import Path
from urllib.parse import parse_qs, urlsplit
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pytest
import yaml
from PIL import Image
from pycocotools.coco import COCO
from runs import tree

from segmode import SegmodeWarning, segment_folder

KINDS = "labels,coco-polygons,yolo,label-studio"
NAMES = ["a.png", "deep/a.png", "deep/images/é & #1.v2.png"]


@pytest.fixture
def painted(tmp_path, monkeypatch):
    """Three images, each painted with the strokes 1 and its own number, and a broken file."""
    monkeypatch.chdir(tmp_path)
    for number, name in enumerate(NAMES, 2):
        image = np.full((30, 40, 3), 230, np.uint8)
        image[8:20, 5 * number : 30] = 200, 30, 30
        strokes = np.zeros((30, 40), np.uint8)
        strokes[27, 2:38], strokes[14, 22:28] = 1, number
        for folder, pixels in ("in", image), ("strokes", strokes):
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Image.fromarray(pixels).save(Path(folder, name))
    Path("in/broken.png").write_bytes(b"\x89PNG\r\n\x1a\n")


def test_a_folder_in_every_kind(painted):
    segment_folder("in", "out", strokes="strokes", save=KINDS, jobs=1)
    categories = [f"segment-{number}" for number in range(1, 5)]

    coco = COCO("out/coco-polygons.json")
    assert [x["file_name"] for x in coco.imgs.values()] == NAMES
    assert [x["name"] for x in coco.cats.values()] == categories
    assert len(coco.anns) == 6
    for x in coco.anns.values():
        labels = np.asarray(Image.open(f"out/{coco.imgs[x['image_id']]['file_name']}.labels.png"))
        assert np.array_equal(coco.annToMask(x), labels == x["category_id"])

    tasks = json.loads(Path("out/label-studio.json").read_bytes())
    for name, task in zip(NAMES, tasks, strict=True):
        assert parse_qs(urlsplit(task["data"]["image"]).query) == {"d": [f"images/{name}"]}
        [own] = json.loads(Path(f"out/{name}.label-studio.json").read_bytes())
        assert task["predictions"] == own["predictions"]
    control = ElementTree.parse("out/label-studio.xml").find("BrushLabels")
    result = tasks[0]["predictions"][0]["result"][0]
    assert control.attrib == {"name": result["from_name"], "toName": result["to_name"]}
    assert [x.get("value") for x in control] == categories

    with ZipFile("out/yolo.zip") as archive:
        data = yaml.safe_load(archive.read("data.yaml"))
        assert data["names"] == dict(enumerate(categories))
        for split in ("train", "val"):
            assert archive.read(data[split]).decode().splitlines() == [
                f"./images/{x}" for x in NAMES
            ]
        # Ultralytics replaces the last folder that is called "images", wherever that is.
        paths = "labels/a.txt", "labels/deep/a.txt", "images/deep/labels/é & #1.v2.txt"
        for name, path in zip(NAMES, paths, strict=True):
            assert archive.read(path) == Path(f"out/{name}.yolo.txt").read_bytes()

    first = tree("out")
    Path("out/yolo.zip").unlink()
    segment_folder("in", "out", strokes="strokes", save=KINDS, jobs=1)
    assert tree("out") == first


def test_images_that_would_share_their_yolo_labels(painted):
    Image.open("in/a.png").save("in/a.tif")
    with pytest.warns(SegmodeWarning, match="leaves out 1 image, such as a.tif"):
        segment_folder("in", "out", regions=2, save="yolo", jobs=1)
    with ZipFile("out/yolo.zip") as archive:
        assert archive.read("images.txt").decode().splitlines() == [f"./images/{x}" for x in NAMES]
        assert yaml.safe_load(archive.read("data.yaml"))["names"] == {0: "region"}
