import io
import json
import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from runs import COMMAND, command

from segmode import extract_palette, segment
from segmode.cli import flags, screen, typer_app
from segmode.cli.command import run_command
from segmode.cli.terminal import Terminal


def invoke(*arguments):
    with redirect_stdout(io.StringIO()) as printed, redirect_stderr(io.StringIO()) as errors:
        try:
            status = run_command(arguments)
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue(), errors.getvalue()


def test_default_outputs(folder):
    status, printed, _ = invoke("in/0.png", "--json")
    line, expected = json.loads(printed), segment("in/0.png")
    assert (status, line["source"], line["width"], line["height"]) == (0, "in/0.png", 80, 60)
    assert [tuple(swatch["rgb"]) for swatch in line["palette"]] == [
        swatch.rgb for swatch in expected.palette
    ]
    assert sorted(map(str, Path("segmented").iterdir())) == sorted(line["files"].values())
    assert np.array_equal(Image.open(line["files"]["labels"]), expected.labels)
    assert np.array_equal(Image.open(line["files"]["segmented"]).convert("RGB"), expected.render())


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        (
            "-k auto --coverage 1 --separability 0.1",
            {"colors": "auto", "coverage": 1, "separability": 0.1},
        ),
        (
            "--method paper --space rgb --centers 30",
            {"method": "paper", "space": "rgb", "centers": 30},
        ),
        (
            "--rectangle 5,6,30,40 --mask in/1.png",
            {"rectangle": (5, 6, 30, 40), "mask": "in/1.png"},
        ),
        (
            "--ignore black --ignore sienna --tolerance 20",
            {"ignore": ["black", "sienna"], "tolerance": 20},
        ),
        (
            "--palette 000,fff --frame 0 --stretch",
            {"palette": "black white", "frame": 0, "stretch": True},
        ),
    ],
)
def test_flags_are_the_options(folder, flags, options):
    assert invoke("in/0.png", *flags.split())[0] == 0
    extract_palette("in/0.png", **options).save("expected.json")
    assert Path("segmented/0.png.palette.json").read_text() == Path("expected.json").read_text()


def test_a_bad_input_fails_alone(folder):
    status, printed, errors = invoke("absent.png", "in/0.png", "--json", "--save", "none")
    bad, good = map(json.loads, printed.splitlines())
    assert (status, list(bad), good["files"], os.listdir()) == (1, ["source", "error"], {}, ["in"])
    assert errors.startswith("error: absent.png: no such file")


@pytest.mark.parametrize(
    "flags",
    [
        "-k 0",
        "-k x",
        "--method x",
        "--save x",
        "--jobs 0",
        "--rectangle 1",
        "--palette x",
        "--mask x",
        "-o in",
        "--bogus",
        "--output=",
    ],
)
def test_wrong_usage(folder, flags):
    status, printed, errors = invoke("in", *flags.split())
    assert (status, printed, os.listdir()) == (2, "", ["in"])
    assert errors.splitlines()[-1].lower().startswith("error: ")


def test_paths_mix_with_flags_and_may_begin_with_a_dash(folder):
    shutil.copy("in/0.png", "-k.png")
    printed = invoke("in/0.png", "--json", "in/1.png", "--", "-k.png")[1]
    assert [json.loads(line)["source"] for line in printed.splitlines()] == [
        "in/0.png",
        "in/1.png",
        "-k.png",
    ]


def test_a_folder_with_no_images(tmp_path):
    assert invoke(str(tmp_path))[0] == 1


def test_standard_input(folder):
    status, printed, _ = command("-", input=Path("in/0.png").read_bytes())
    assert (status, "\x1b" in printed) == (0, False)
    assert extract_palette("in/0.png")[0].hex in printed
    assert Path("segmented/stdin.labels.png").is_file()


@pytest.mark.parametrize("no_color", ["", "1"])
def test_a_terminal_gets_swatches_and_names_as_text(folder, no_color):
    shutil.copy("in/0.png", "\x1b[2J[red].png")
    screen, line = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": no_color}
    subprocess.run([*COMMAND, "\x1b[2J[red].png"], stdout=line, env=environment, check=True)
    shown = os.read(screen, 9999).decode()
    assert shown.startswith("\\x1b[2J[red].png")
    assert ("\x1b[48;2;{};{};{}m".format(*extract_palette("in/0.png")[0].rgb) in shown) == (
        not no_color
    )


@pytest.mark.parametrize(
    ("columns", "ending"),
    [
        (80, "251/2,001  25.0 images/s  0:01:10 left"),
        (30, "251/2,001  0:01:10 left"),
        (12, "251/2,001"),
    ],
)
def test_the_bar_fits_and_counts_each_file_once(monkeypatch, capsys, columns, ending):
    monkeypatch.setattr(screen, "is_interactive", lambda stream: True)
    monkeypatch.setattr(screen, "_columns", lambda: columns)
    terminal = Terminal(screen.Screen(), 2001, as_json=False)
    for now, done in ((90, 5), (100, 2002), (110, 2252)):
        monkeypatch.setattr(screen.time, "monotonic", lambda now=now: now)
        terminal.show_progress(done, 4002)
    shown = re.sub(r"\r|\x1b\[[\d;]*[mK]", "", capsys.readouterr().err)
    assert shown.endswith(ending)
    assert len(shown) < columns


@pytest.mark.parametrize(
    "flags", ["-k3", "-k=3", "--colors=3", "-k 5 --colors 3", "-j1 -o=elsewhere -k 3"]
)
def test_every_way_of_writing_a_flag(folder, flags):
    assert len(invoke(*flags.split(), "in/0.png")[1].splitlines()) == 4


def test_a_flag_with_no_effect_gets_a_notice(folder):
    status, _, errors = invoke("in/0.png", "--tolerance", "9")
    assert (status, "--tolerance has no effect" in errors) == (0, True)


def test_a_mistyped_flag_gets_a_suggestion():
    assert "--colors" in invoke("a.png", "--colours", "3")[2]


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("--sha", ["--shared-palette"]),
        ("a.png --save css,ve", ["css,vector"]),
        ("a.png --polarity l", ["light"]),
    ],
)
def test_the_shell_completes_flags_and_their_values(typed, offered):
    asking = {
        "_SEGMENT_IMAGE_COMPLETE": "complete_bash",
        "COMP_WORDS": f"segment-image {typed}",
        "COMP_CWORD": str(len(typed.split())),
    }
    assert command(env=os.environ | asking)[1].split() == offered


def test_the_help_shows_choices_and_no_python_types():
    text = invoke("--help")[1]
    assert "auto|light|dark" in text and "label-studio" in text and "<" not in text


def test_a_plain_line_loads_neither_rich_nor_typer(folder):
    line = [sys.executable, "-X", "importtime", *COMMAND[1:], "in/0.png"]
    log = subprocess.run(line, capture_output=True, text=True, check=True).stderr
    assert not any(f" {name}\n" in log for name in ("rich", "typer", "pydantic"))


def test_a_closed_pipe_is_no_traceback(folder):
    with subprocess.Popen(
        [*COMMAND, "in"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


def test_help_loads_nothing_heavy():
    run = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], "--help"], capture_output=True, text=True
    )
    assert "--colors" in run.stdout
    assert not any(f" {name}\n" in run.stderr for name in ("numpy", "numba", "cv2", "PIL"))


@given(
    st.lists(
        st.sampled_from(
            [
                "a.png",
                "-",
                "b",
                "3",
                "-k",
                "--ignore",
                "-o",
                "--smooth",
                "--no-split",
                "--save",
                "x,y",
                "-j",
            ]
        )
    )
)
def test_the_quick_parser_agrees_with_typer(words):
    if (values := flags.read_plainly(words)) is not None:
        assert values == typer_app.read_with_typer(words)
    assert flags.read_plainly(["a.png", "-k", "3"]) == {"paths": ["a.png"], "colors": "3"}
