import csv
import json
import pickle
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from PIL import Image
from pycocotools.coco import COCO
from runs import command, tree

from segmode import Palette, Region, segment_folder, segment_regions
from segmode.io.write.svg import to_svg

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:pycocotools")


def painted(svg):
    """Labels from the paths by the even-odd rule: each upright edge flips the pixels to its right."""
    root = ElementTree.fromstring(svg)
    labels = np.zeros((int(root.get("height")), int(root.get("width"))), int)
    for label, path in enumerate(root, 1):
        inside = np.zeros(labels.shape, bool)
        for move, numbers in re.findall("([Mhvz])([^Mhvz]*)", path.get("d")):
            if move == "M":
                x, y = start = tuple(map(int, numbers.split()))
            elif move == "h":
                x += int(numbers)
            else:
                assert move == "v" or x == start[0]
                end = y + int(numbers) if move == "v" else start[1]
                inside[min(y, end) : max(y, end), x:] ^= True
                y = end
        labels += label * inside
    return labels


@given(
    arrays(
        np.uint16,
        st.tuples(st.integers(1, 9), st.integers(1, 9)),
        elements=st.integers(0, 3),
        fill=st.nothing(),
    )
)
def test_outlines_cover_exactly_their_pixels(labels):
    regions = [Region(label, (0, 0, 0), 0, 0, (), (), ()) for label in (1, 2, 3)]
    assert np.array_equal(painted(to_svg(labels, regions)), labels)


@pytest.mark.parametrize("count", [1, 12, 260])
@pytest.mark.parametrize("ignore", [None, "black"])
def test_saved_files_hold_the_regions(coffee, tmp_path, count, ignore):
    result = pickle.loads(
        pickle.dumps(segment_regions(coffee[::2, ::2], regions=count, ignore=ignore))
    )
    files = result.save(tmp_path / "cup.png", "default,table,svg,coco,strength,sheet")
    assert np.array_equal(Image.open(files["labels"]), result.labels)
    assert np.array_equal(Image.open(files["segmented"]).convert("RGB"), result.render()[..., :3])
    assert np.array_equal(
        np.asarray(Image.open(files["strength"])) > 127, result.boundary_strength() > 0.5
    )
    assert np.array_equal(painted((tmp_path / "cup.png.regions.svg").read_text()), result.labels)
    assert Palette.load(files["palette"]) == result.palette
    coco = COCO(files["coco"])
    assert coco.imgs[1]["file_name"] == "cup.png"
    assert np.array_equal(
        sum(label * coco.annToMask(coco.anns[label]).astype(int) for label in coco.anns),
        result.labels,
    )
    with open(files["table"], encoding="utf-8-sig") as file:
        rows = [
            (int(row["pixels"]), int(row["x"]), tuple(map(int, row["neighbors"].split())))
            for row in csv.DictReader(file)
        ]
    assert rows == [(region.area, region.bbox[0], region.neighbors) for region in result]


def test_regions_in_folder_runs(folder):
    status, printed, _ = command("in", "--regions", "4", "--save", "all", "--json", "--jobs", "2")
    first = json.loads(printed.splitlines()[0])
    assert (status, len(first["palette"])) == (0, 4)
    assert np.array_equal(
        Image.open(first["files"]["labels"]), segment_regions("in/0.png", regions=4).labels
    )
    segment_folder("in", "out", regions=4, save="all", jobs=1)
    assert tree("out") == tree("segmented")
    assert command("in", "--regions", "auto", "-k", "3")[0] == 2
