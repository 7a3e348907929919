import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from PIL import Image, ImageColor
from runs import command, tree

import segmode
from segmode.batch.query import sought

FLAGS = {
    "all-teal": ["teal"] * 4,
    "some-teal": ["teal", "white", "white", "white"],
    "teal-and-red": ["teal", "teal", "red", "red"],
    "navy": ["navy", "navy", "white", "white"],
    "gray": ["gray"] * 4,
}


@pytest.fixture
def report(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for name, stripes in FLAGS.items():
        row = np.array([ImageColor.getrgb(color) for color in stripes], np.uint8).repeat(10, axis=0)
        Image.fromarray(np.tile(row, (40, 1, 1))).save(f"in/{name}.png")
    Path("in/broken.png").write_bytes(b"\x89PNG\r\n\x1a\n")
    return segmode.segment_folder("in", "out")


def names(outcomes):
    return [Path(outcome.source).stem for outcome in outcomes]


def test_more_of_the_colour_ranks_higher(report):
    assert names(report.find("teal"))[:3] == ["all-teal", "teal-and-red", "some-teal"]
    assert names(report.find("#008080", at_least=0.4)) == ["all-teal", "teal-and-red"]
    assert len(report.find((0, 128, 128))) == len(FLAGS)


def test_several_colours_must_all_be_there(report):
    assert names(report.find(["teal", "red"], at_least=0.1)) == ["teal-and-red"]


def test_a_basic_term_finds_its_shades(report):
    # About half of people call teal blue.
    assert names(report.find("blue", at_least=0.3)) == ["navy", "all-teal"]
    assert names(report.find("Grey", at_least=0.2)) == ["gray"]


@pytest.mark.parametrize("query", ["dark blue", "Dark-Blue", "navy", ["navy blue", "white"]])
def test_a_shade_finds_what_people_call_so(report, query):
    assert names(report.find(query, at_least=0.1)) == ["navy"]


@pytest.mark.parametrize(
    ("query", "colors"),
    [
        ("blue green", ["blue green"]),
        ("blue, green", ["blue", "green"]),
        (["blue", "green", (1, 2, 3)], ["blue", "green", (1, 2, 3)]),
        ("red teal robins egg blue", ["red", "teal", "robins egg blue"]),
        ("dark grey,rgb(1, 2, 3) darkgray", ["dark gray", (1, 2, 3), (169, 169, 169)]),
        (np.array([[1, 2, 3]]), [(1, 2, 3)]),
    ],
)
def test_how_a_query_is_read(query, colors):
    assert [x.color for x in sought(query, None)] == colors


def test_a_near_duplicate(folder):
    Image.open("in/3.png").resize((70, 50)).save("copy.jpg", quality=95)
    report = segmode.segment_folder(folder, "out")
    assert Path(report.find("copy.jpg")[0].source) == Path("in/3.png")
    assert report.find(report[5])[0] is report[5]


def test_an_unknown_colour(report):
    with pytest.raises(segmode.SegmodeError, match=r"tael.*such as teal"):
        report.find("tael")


def test_the_command_needs_no_image_of_a_finished_folder(report):
    before = tree("out")
    status, beside_sources, _ = command("in", "-o", "out", "--find", "teal")
    assert (status, beside_sources.split()[:2]) == (1, ["100.0%", str(Path("in/all-teal.png"))])
    Path("in").rename("gone")
    assert command("out", "--find", "teal")[:2] == (0, beside_sources)
    assert tree("out") == before


def test_rows_are_the_summary_in_plain_values(report):
    rows = json.loads(json.dumps(report.rows()))
    with open("out/summary.csv", encoding="utf-8-sig") as file:
        table = list(csv.DictReader(file))
    assert list(pd.DataFrame(rows).columns) == list(table[0])
    assert [(row["hex"] or "", row["name"] or "") for row in rows] == [
        (row["hex"], row["name"]) for row in table
    ]
    assert report[0].palette.to_dict() == json.loads(Path(report[0].files["palette"]).read_text())
