"""Doubts reach every output. Detection is replaced, so that the tests decide which images have them."""

import json
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from runs import rows_of
from skimage.measure import label

from segmode import SegmodeWarning, segment_folder, segment_objects
from segmode.cli.command import run_command
from segmode.objects.pipeline import Detection
from segmode.picture.runs import Runs

DOUBTS = "=1 <b>size</b> is unclear; give --diameter", "the sides are unclear; give --polarity"


def squares(count):
    image = np.zeros((60, 120), np.uint8)
    for index in range(count):
        image[20:40, 10 + 30 * index : 20 + 30 * index] = 200
    return image


@pytest.fixture(autouse=True)
def two_objects_are_doubtful(monkeypatch, tmp_path):
    def find_objects(picture, _settings):
        labels = label(picture.rgb[..., 0] > 0)
        return Detection(Runs.of(labels), picture, DOUBTS * int(labels.max() == 2))

    monkeypatch.setattr("segmode.objects.numbering.find_objects", find_objects)
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    for count in range(4):
        Image.fromarray(squares(count)).save(f"in/{count}.png")


def test_each_doubt_is_a_warning():
    with pytest.warns(SegmodeWarning) as caught:
        objects = segment_objects(squares(2))
    assert objects.doubts == tuple(str(x.message) for x in caught) == DOUBTS
    assert objects.rows()[0]["doubts"] == " | ".join(DOUBTS)
    assert segment_objects(squares(3)).doubts == ()


@pytest.mark.parametrize("flag", ["--json", "--quiet", "--force"])
def test_the_terminal_shows_each_once_also_when_resuming(capsys, flag):
    for _ in range(2):
        assert run_command(["in", "--objects", "-j1", flag]) == 0
        printed, errors = capsys.readouterr()
        assert [errors.count(doubt) for doubt in DOUBTS] == [1, 1]
        assert f"doubt: in/2.png: {DOUBTS[0]}\n" in errors
        if flag == "--json":
            lines = map(json.loads, printed.splitlines())
            assert [tuple(line["doubts"]) for line in lines] == [(), (), DOUBTS, ()]
        else:
            assert "unclear" not in printed


def test_the_tables_and_the_sheet_keep_them_when_resuming():
    cell = "'" + " | ".join(DOUBTS)
    for is_resumed in (False, True):
        report = segment_folder("in", "out", objects=True, jobs=1, scale=10)
        assert (report[2].skipped, report[2].doubts) == (is_resumed, DOUBTS)
        counts = rows_of("out/counts.csv")
        assert [(x["count"], x["doubts"], x["median_real_length"]) for x in counts] == [
            ("0", "", ""),
            ("1", "", "2.0"),
            ("2", cell, "2.0"),
            ("3", "", "2.0"),
        ]
        assert "no objects" in counts[0]["notice"]
        assert [x["doubts"] for x in rows_of("out/objects.csv")] == ["", cell, cell, "", "", ""]
        assert rows_of("out/2.png.objects.csv")[0]["doubts"] == cell
        sheet = Path("out/contact-sheet.html").read_text()
        assert sheet.count("&lt;b&gt;size&lt;/b&gt;") == 1
        assert "2.png: 2 objects, typically 2 x 1 mm" in sheet


def test_the_thumbnail_outlines_even_an_object_smaller_than_its_pixels():
    image = np.zeros((2816, 2816), np.uint8)
    image[400:800, 400:800] = image[2000, 2000] = image[1200, 2400] = 200
    thumbnail = np.asarray(Image.open(segment_objects(image).save("a", "sheet")["sheet"]), int)
    is_line = thumbnail[..., 0] - thumbnail[..., 1] > 128
    assert (label(is_line).max(), is_line[99, 150], is_line[150, 150]) == (3, True, False)
