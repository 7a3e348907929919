"""Runs beside, inside and after other runs."""

import json
import os
import shutil
from pathlib import Path, PureWindowsPath

import numpy as np
import pytest
from PIL import Image
from pycocotools.coco import COCO
from runs import command

from segmode import SegmodeError, segment, segment_folder
from segmode.batch.planning import relative_folders
from segmode.batch.storage.lock import _lock_file


def names(folder="out"):
    return {path.name for path in Path(folder).iterdir()}


def test_earlier_results_are_passed_over_and_their_neighbours_are_not(folder):
    segment_folder(
        [f"in/deep/{index}.png" for index in (0, 1)],
        "in/deep",
        save="default,cutouts,sheet",
        colors=2,
    )
    segment("in/0.png").save("in/0.png", "segmented,boundaries")
    shutil.copy("in/1.png", "in/mine.labels.png")
    report = segment_folder("in", "out", save="none")
    assert (len(report), report.passed_over) == (13, 2 * 6 + 2 + 2)


def test_a_glob_that_picks_up_results(folder):
    for _ in range(2):
        report = segment_folder(sorted(folder.glob("*.png")), folder)
    assert (len(report), report.passed_over, report.failed) == (6, 12, [])
    assert (folder / "summary.csv").is_file()


def test_only_stale_outputs_are_removed(folder):
    segment_folder("in", "out", regions=5, save="all")
    Path("out/0.png.mask-6.png").write_text("mine")
    Path("out/0.png.regions.svg").write_text("edited")
    segment_folder("in", "out", colors=2, save="masks", palette=None, mask="out/0.png.labels.png")
    kept = {
        name.removeprefix("0.png.") for name in names() if not name[0].isdigit() or name[0] == "0"
    }
    assert kept == {
        "mask-1.png",
        "mask-2.png",
        "mask-6.png",
        "regions.svg",
        "labels.png",
        "summary.csv",
        ".segmode",
        "deep",
    }


def test_the_output_folder_is_locked_only_during_a_run(folder):
    def interfere(done, _steps):
        if done == 3:
            status, _, errors = command("in", "-o", "out", "-k2")
            assert (status, "another run is writing" in errors) == (1, True)
            with pytest.raises(SegmodeError, match="another run"):
                segment_folder(["in/0.png"], "out")

    segment_folder("in", "out", progress=interfere)
    assert all(outcome.skipped for outcome in segment_folder("in", "out"))


def test_the_lock_file_for_windows_is_exclusive_until_released(tmp_path):
    with _lock_file(tmp_path), pytest.raises(BlockingIOError), _lock_file(tmp_path):
        pass
    with _lock_file(tmp_path):
        pass


def test_quiet(folder):
    assert command("in", "--quiet") == (0, "", "")
    assert json.loads(command("in/0.png", "-q", "--json")[1])["width"] == 80


def test_one_coco_file_for_a_folder(folder):
    for _ in range(2):
        segment_folder("in", "out", regions=3, save="coco,labels")
    coco = COCO("out/coco.json")
    assert (len(coco.imgs), len(coco.anns), coco.imgs[8]["file_name"]) == (12, 36, "deep/1.png")
    annotation = coco.imgToAnns[8][1]
    assert np.array_equal(
        coco.annToMask(annotation),
        np.equal(Image.open("out/deep/1.png.labels.png"), annotation["label"]),
    )


def test_masks_follow_the_tree_of_several_paths(folder):
    os.makedirs("masks/deep")
    for rows, name in enumerate(["0.png", "deep/0.png"], 1):
        Image.fromarray(np.indices((60, 80))[0] < rows).save(f"masks/{name}")
    report = segment_folder(["in/0.png", "in/deep/0.png"], "out", mask="masks", colors=1)
    assert [outcome.palette[0].pixels for outcome in report] == [80, 160]


def test_paths_on_two_drives():
    homes = [PureWindowsPath(r"C:\a\b"), PureWindowsPath(r"D:\a")]
    assert list(relative_folders(homes).values()) == [
        os.path.join("C", "a", "b"),
        os.path.join("D", "a"),
    ]
