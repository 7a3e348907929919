"""What is written, what a later run restores, and the command that repeats the work."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from PIL import Image

import segmode
from segmode._runtime.notices import gather_notices
from segmode.cli.command import run_command

NAMES = ["-paper", "leaf's <i>", "läsion $x"]


def paint(client, images=(0,), by_color=False):
    client.ask("classes", {"names": NAMES, "by_color": by_color})
    for image in images:
        for label in (1, 2, 3):
            client.stroke(label, image)


def files(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def labels_in(path):
    return np.asarray(Image.open(path))


@pytest.mark.parametrize(
    ("arguments", "painted", "by_color"),
    [
        (["in/a.png"], [0], False),
        (["in/a.png", "--neutral", "2,2,9,9", "--rectangle", "0,0,90,55"], [0], False),
        (["in/a.png", "--neutral", "2,2,9,9", "--rectangle", "0,0,90,55"], [0], True),
        (["in"], [0, 2], False),
        (["in"], [0, 1, 2], False),
        (["in"], [0, 2], True),
    ],
)
def test_the_command_gives_the_same_bytes(start, stripes, arguments, painted, by_color):
    client = start(*arguments)
    paint(client, painted, by_color)
    client.ask("result")  # The saved result then reuses this one's work, as it does on the page.
    command = client.ask("save", {})["command"]
    assert (labels_in("out/a.png.labels.png") == stripes)[:55].mean() > 0.97
    results = {path: x for path, x in files().items() if "strokes" not in path.parts}
    assert len(results) == 3 * len(painted) + 1
    if not by_color:
        del results[Path(f"out/{Path(arguments[0]).name}.classes.json")]
    for path in results:
        path.unlink()
    for line in command.splitlines():
        assert run_command([*shlex.split(line)[1:], "--jobs", "1"]) == 0
    assert {path: path.read_bytes() for path in results} == results


def test_many_classes_with_thin_strokes_keep_their_numbers(start):
    client = start("in/a.png")
    client.ask("classes", {"names": list("abcdefghijkl"), "by_color": False})
    for label in range(1, 13):
        points = [[7 * label, 5], [7 * label, 50]]
        client.ask("stroke", {"label": label, "width": 1, "points": points})
    client.ask("save", {})
    with gather_notices():
        result = segmode.segment_strokes("in/a.png", "out/strokes/a.png.png")
    assert result.labels[30, 7:85:7].tolist() == list(range(1, 13))


def test_reopening_restores_strokes_and_names(start):
    first = start("in")
    paint(first, [1], by_color=True)
    first.ask("save", {})
    assert segmode.Classes.load("out/in.classes.json").names == tuple(NAMES)
    assert not Path("out/unsaved-strokes").exists()
    second = start("in")
    state = second.ask("state")
    assert (state["names"], state["by_color"], state["painted"]) == (NAMES, True, [1])
    assert not state["is_unsaved"]
    assert second.send("images/1/strokes")[1] == first.send("images/1/strokes")[1]


def test_unrelated_images_share_an_output_without_sharing_names(start):
    first = start("in/a.png")
    paint(first)
    first.ask("save", {})
    before = files()
    second = start("in/b.png")
    second.stroke(1)
    second.stroke(2)
    assert second.ask("save", {})["names"] == ["background", "foreground"]
    assert before.items() < files().items()
    with pytest.warns(segmode.SegmodeWarning, match="painted with different class names"):
        start("in")


def test_unsaved_work_is_restored_and_can_be_undone(start):
    first = start("in/a.png")
    paint(first)
    first.ask("save", {})
    saved = files()
    first.ask("stroke", {"label": 0, "width": 300, "points": [[45, 30]]})
    assert saved.items() < files().items()
    # The first session is never closed, as if its process had been killed.
    with pytest.warns(segmode.SegmodeWarning, match="restored the unsaved work"):
        second = start("in/a.png")
    state = second.ask("state")
    assert (state["painted"], state["is_unsaved"]) == ([], True)
    assert second.ask("undo", {})["painted"] == [0]
    assert files() == saved
    second.ask("redo", {})
    assert second.ask("save", {})["command"] == ""
    assert not Path("out/strokes/a.png.png").exists()


def test_a_class_with_strokes_stays_and_undo_brings_one_back(start):
    client = start("in/a.png")
    paint(client)
    fewer = {"names": NAMES[:2], "by_color": False}
    assert b"erase them first" in client.send("images/0/classes", fewer)[1]
    client.ask("undo", {})
    client.ask("classes", fewer)
    assert client.ask("redo", {})["names"] == [*NAMES[:2], "class 3"]


def test_saving_says_what_it_could_not_make(start):
    client = start("in/a.png")
    client.ask("classes", {"names": NAMES, "by_color": True})
    client.stroke(1)
    report = client.ask("save", {})
    assert f"paint '{NAMES[1]}'" in report["messages"][0]
    assert report["command"] == ""
    assert {path.parent for path in files()} == {Path("out/strokes")}


def test_an_output_that_cannot_be_written_is_reported_and_loses_nothing(start):
    Path("out").touch()
    client = start("in/a.png")
    assert "not on disk" in client.stroke(1)["storage_error"]
    assert b"cannot write" in client.send("images/0/save", {})[1]
    with pytest.raises(segmode.SegmodeError, match="could not be kept"):
        client.session.close()
    Path("out").unlink()
    assert client.session.close() == os.path.join("out", "unsaved-strokes")
    assert labels_in("out/unsaved-strokes/a.png.png")[30, 15] == 1


def test_a_bad_image_or_strokes_of_another_size_stop_only_that_image(start):
    Path("in/a.png").write_text("not an image")
    Path("out/strokes").mkdir(parents=True)
    Image.new("L", (9, 9), 1).save("out/strokes/b.png.png")
    before = files()
    client = start("in")
    assert "a.png" in client.ask("state")["problem"]
    assert "is not 90 x 60 pixels" in client.ask("state", image=1)["problem"]
    client.stroke(1, image=2)
    client.stroke(2, image=2)
    assert "b.png has no result" in " ".join(client.ask("save", {}, image=2)["messages"])
    assert before.items() < files().items()
    assert Path("out/deep/it's <b>.png.labels.png").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["in", "-k", "3"], 2, "--colors does not go with --paint"),
        (["in", "--find", "red"], 2, "--find does not go with --paint"),
        (["-"], 2, "standard input"),
        (["absent.png"], 1, "absent.png"),
        (["empty"], 1, "found no images"),
        (["strokes/a.png", "-o", "."], 2, "is in a folder for strokes"),
        (["in", "-o", "damaged"], 2, "a.png.names.json: it is damaged"),
        (["in", "-o", "newer"], 2, "upgrade segmode"),
    ],
)
def test_mistakes_are_reported_before_serving(stripes, capsys, arguments, status, message):
    Path("empty").mkdir()
    shutil.copytree("in", "strokes")
    for output, text in {"damaged": "{", "newer": json.dumps({"format": 2})}.items():
        Path(output, "strokes").mkdir(parents=True)
        Path(output, "strokes/a.png.names.json").write_text(text)
    assert run_command([*arguments, "--paint"]) == status
    printed = capsys.readouterr()
    assert message in printed.err
    assert printed.out == ""


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere a real browser could open")
@pytest.mark.parametrize("has_browser", [False, True])
def test_the_command_serves_until_ctrl_c(stripes, start, connect, tmp_path, has_browser):
    # Both stand-ins print their address. The text browser must never be started.
    for name in ("browser", "lynx"):
        (tmp_path / name).write_text(f'#!/bin/sh\necho "{name} $1"\n')
        (tmp_path / name).chmod(0o755)
    unwanted = ("BROWSER", "DISPLAY", "WAYLAND_DISPLAY")
    environment = {name: value for name, value in os.environ.items() if name not in unwanted}
    environment |= {"PATH": str(tmp_path), "TERM": "xterm"}
    with subprocess.Popen(
        [sys.executable, "-m", "segmode", "in/a.png", "--paint", "-o", "out"],
        env=environment | ({"BROWSER": "browser"} if has_browser else {}),
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            client = connect(process.stdout.readline().strip())
            sockets = psutil.Process(process.pid).net_connections()
            assert [x.laddr.ip for x in sockets] == ["127.0.0.1"]
            if has_browser:
                assert process.stdout.readline() == f"browser {client.url}\n"
            client.stroke(1)
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0
        finally:
            process.kill()
        assert process.stdout.read() == ""
        messages = process.stderr.read()
    assert "the unsaved work is kept in out/unsaved-strokes" in messages
    assert client.root not in messages
    with gather_notices():
        assert start("in/a.png").ask("state")["painted"] == [0]
