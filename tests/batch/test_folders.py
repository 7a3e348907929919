import csv
import errno
import json
import os
import resource
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from runs import command, tree

from segmode import Palette, SegmodeError, segment, segment_folder, shared_palette
from segmode.batch import dispatch, job


def summary(folder="out"):
    with open(Path(folder, "summary.csv"), encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def redone(**options):
    return [
        outcome.source
        for outcome in segment_folder("in", "out", jobs=1, **options)
        if not outcome.skipped
    ]


def test_the_tree_is_mirrored_with_each_files_own_result(folder):
    steps = []
    report = segment_folder(folder, "out", colors=4, progress=lambda *step: steps.append(step))
    assert steps == [(done, 12) for done in range(1, 13)]
    assert report[7].files["labels"] == "out/deep/1.png.labels.png"
    for outcome in report:
        expected = segment(outcome.source, colors=4)
        assert outcome.palette == expected.palette == Palette.load(outcome.files["palette"])
        assert np.array_equal(Image.open(outcome.files["labels"]), expected.labels)
    row, swatch = summary()[5], report[1].palette[1]
    assert (len(summary()), row["source"], row["hex"], row["blue"]) == (
        48,
        "in/1.png",
        swatch.hex,
        str(swatch.rgb[2]),
    )
    assert float(row["lab_a"]) == pytest.approx(swatch.lab[1], abs=0.01)
    assert float(row["share"]) == pytest.approx(swatch.share, abs=1e-7)


def test_an_untidy_folder(folder):
    odd = [
        "0.jpg",
        "no extension",
        "-é 猫 [1].PNG",
        os.fsdecode(b"\xff.png"),
        "\x1b[31m\n.png",
        "x" * 251 + ".png",
        "x" * 250 + "y.png",
    ]
    for name in [*odd, ".hidden.png", "._0.png"]:
        shutil.copy("in/0.png", folder / name)
    for name in ("Thumbs.db", "notes.txt", "broken.jpg"):
        (folder / name).write_text("text")
    os.mkfifo("in/pipe.png")
    for link, target in {
        "in/deep/loop": "..",
        "in/up": "..",
        "in/self": "self",
        "in/gone.png": "nowhere",
    }.items():
        os.symlink(target, link)
    for _ in range(2):
        report = segment_folder(folder, folder / "out")
        assert (len(report), report.passed_over) == (12 + len(odd) + 2, 6)
        assert [outcome.source for outcome in report.failed] == ["in/broken.jpg", "in/gone.png"]
    assert len(list(Path("in/out").rglob("*.labels.png"))) == 12 + len(odd)
    assert {"in/\\xff.png", "in/\\x1b[31m\\n.png", "in/-é 猫 [1].PNG"} < {
        row["source"] for row in summary("in/out")
    }
    assert [row["error"][:28] for row in summary("in/out") if row["error"]] == [
        "in/broken.jpg: not an image ",
        "in/gone.png: no such file or",
    ]
    assert len(segment_folder(folder, "elsewhere")) == len(report)


def test_file_names_are_escaped_against_csv_formulas(folder):
    folder.rename("=cmd|x")
    segment_folder("=cmd|x", "out")
    assert summary()[0]["source"] == "'=cmd|x/0.png"


def test_equal_names_in_different_sources(folder):
    report = segment_folder(["in/0.png", "in/deep/0.png"], "out", save="labels")
    assert [outcome.files for outcome in report] == [
        {"labels": f"out/{name}.png.labels.png"} for name in ("0", "deep/0")
    ]


def test_no_input_is_overwritten(folder):
    shutil.copy("in/1.png", "in/0.png.labels.png")
    segment("in/1.png").save("in/2.png", "palette")
    before = tree(folder)
    with pytest.raises(SegmodeError, match="both source and output"):
        segment_folder(folder, "in/deep/..")
    assert (
        "over or into the input"
        in segment_folder(["in/0.png", "in/0.png.labels.png"], "in")[0].error
    )
    assert segment_folder(["in/2.png"], "in", palette="in/2.png.palette.json").failed
    assert (
        segment_folder(["in/3.png"], "in", save="labels", mask="in/0.png.labels.png").failed == []
    )
    assert tree(folder).items() >= before.items()


def test_resuming_redoes_only_what_changed(folder):
    first = segment_folder("in", "out")
    again = segment_folder("in", "out")
    assert all(outcome.skipped for outcome in again)
    assert [(x.palette, x.files, x.width) for x in again] == [
        (x.palette, x.files, x.width) for x in first
    ]
    shutil.copy2("in/5.png", "in/0.png")
    os.remove("out/1.png.labels.png")
    Path("out/2.png.palette.json").write_text(
        Path("out/2.png.palette.json").read_text().replace("1", "2")
    )
    Path("out/.segmode/3.png.record").write_text('{"format": 1')
    assert redone() == [f"in/{index}.png" for index in range(4)]
    assert (
        len(redone(force=True))
        == len(redone(colors=3))
        == len(redone(colors=3, mask=np.ones((60, 80))))
        == 12
    )
    assert len(redone(colors=3, mask=np.eye(60, 80))) == 12


def test_masks_match_by_name(folder):
    Path("in/masks/deep").mkdir(parents=True)
    for rows, name in enumerate(["0.png", "1.tif", "2.png.png", "deep/0.bmp", "3.bmp", "3.tif"], 1):
        Image.fromarray(np.indices((60, 80))[0] < rows).save(f"in/masks/{name}")
    report = segment_folder("in", "out", mask="in/masks")
    assert [sum(swatch.pixels for swatch in x.palette) for x in report if x.palette] == [
        80,
        160,
        240,
        320,
    ]
    assert [x.error.split(";")[0] for x in report.failed[:2]] == [
        "in/3.png: 2 masks match",
        "in/4.png: no mask matches",
    ]
    shutil.copy("in/masks/2.png.png", "in/masks/0.png")
    assert redone(mask="in/masks")[:2] == ["in/0.png", "in/3.png"]


def test_one_palette_for_the_folder(folder):
    Path("in/broken.png").touch()
    report = segment_folder("in", "out", shared_palette=True, colors=5)
    sources = [outcome.source for outcome in report if outcome.palette]
    assert (
        report.palette
        == shared_palette(sources, colors=5)
        == Palette.load("out/shared-palette.json")
    )
    assert report[0].palette == segment("in/0.png", palette=report.palette).palette
    assert {tuple(x.hex for x in outcome.palette) for outcome in report if outcome.palette} == {
        tuple(x.hex for x in report.palette)
    }
    assert redone(shared_palette=True, colors=5) == ["in/broken.png"]
    Image.new("RGB", (200, 200), "blue").save("in/blue.png")
    assert len(redone(shared_palette=True, colors=5)) == 14


def test_save_none_writes_nothing(folder):
    assert not segment_folder("in", "out", save="none", shared_palette=True).failed
    assert os.listdir() == ["in"]


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_full_disk_stops_the_run_and_leaves_no_partial_file(folder, jobs):
    command("in", "-o", "whole")
    status, _, errors = command(
        "in", "-j", jobs, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1500, 1500))
    )
    assert status == 1
    assert errors.splitlines()[-1].startswith("error: cannot write")
    assert os.strerror(errno.EFBIG) in errors
    assert tree("segmented").items() < tree("whole").items()


def test_an_output_that_cannot_be_made(folder):
    Path("out").touch()
    with pytest.raises(SegmodeError, match="cannot write out"):
        segment_folder("in", "out")


def test_work_in_flight_is_bounded_by_pixels(folder, monkeypatch):
    # Eight jobs may hold one image of 4,800 pixels.
    tuning = dispatch._Tuning(pixels_per_task=1, running_pixels_per_job=1000)
    monkeypatch.setattr(dispatch, "_TUNING", tuning)
    futures, running = [], []

    class Watched(ThreadPoolExecutor):
        def submit(self, *arguments):
            running.append(sum(not future.done() for future in futures))
            futures.append(super().submit(*arguments))
            return futures[-1]

    with Watched(8) as executor:
        segment_folder("in", "out", executor=executor, jobs=8)
    assert running == [0] * 12


def test_an_unforeseen_failure_is_one_files_error(folder, monkeypatch):
    read = job.read_picture
    monkeypatch.setattr(
        job,
        "read_picture",
        lambda path, *rest: 1 / 0 if path.endswith("in/1.png") else read(path, *rest),
    )
    assert [outcome.source for outcome in segment_folder("in", "out", jobs=1).failed] == [
        "in/1.png"
    ]


def test_format_1_of_a_record(folder):
    segment_folder("in", "out", save="labels")
    record = json.loads(Path("out/.segmode/0.png.record").read_text())
    assert (record["format"], list(record["outputs"])) == (1, [".labels.png"])
    assert list(record["result"]) == ["width", "height", "palette", "notices"]
