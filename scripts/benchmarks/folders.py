"""Whole runs of the command: a folder beside a scikit-learn script, scaling, start-up and a huge file."""

import os
import subprocess
import sys
import tempfile
from argparse import Namespace
from contextlib import chdir
from pathlib import Path

import numpy as np
from PIL import Image

from benchmarks.common import ROOT, image_paths, load, race, table
from benchmarks.processes import COMMAND, run_command, time_and_memory
from segmode import segment
from segmode.io.read.images import read_picture
from segmode.settings import Settings

SCRIPT = [sys.executable, ROOT / "scripts/benchmarks/kmeans_script.py"]


def run(options: Namespace) -> None:
    paths, large = (
        [path.resolve() for path in image_paths(folder)]
        for folder in (options.folder, options.large or options.folder)
    )
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Image.fromarray(load(paths[0], 0.15)).save("small.jpg", quality=90)
        Image.fromarray(load(large[0], 12)).save("large.jpg", quality=90)
        _start_up()
        _split()
        _folder(paths)
        _scaling(paths)
        Image.fromarray(load(large[0], 200)).save("huge.jpg")
        seconds, peak = time_and_memory([*COMMAND, "huge.jpg"])
        print(f"\nA JPEG of 200 megapixels: {seconds:.1f} s, {peak:.0f} MB")


def _medians(lines: dict[str, list[object]], rounds: int) -> dict[str, float]:
    times = np.median(
        [[run_command(line) for line in lines.values()] for _ in range(rounds)], axis=0
    )
    return dict(zip(lines, times, strict=True))


def _start_up() -> None:
    script = "scikit-learn script"
    whole = [*COMMAND, "small.jpg"]
    times = _medians(
        {script: [*SCRIPT, "small.jpg"], "segment-image": whole, "--help": [*COMMAND, "--help"]}, 7
    )
    large = _medians({script: [*SCRIPT, "large.jpg"], "segment-image": [*COMMAND, "large.jpg"]}, 3)
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", "site", ROOT]
    subprocess.run(list(map(str, install)), check=True, capture_output=True)
    times["its first run after installing"] = run_command(whole, PYTHONPATH="site")
    rows = [[name, f"{t:.2f}", f"{t / times[script]:.2f}"] for name, t in times.items()]
    table("A whole process, on a JPEG of 0.15 megapixels", ["Run", "s", "x the script's"], rows)
    rows = [[name, f"{t:.2f}", f"{t / large[script]:.3f}"] for name, t in large.items()]
    table("A whole process, on a JPEG of 12 megapixels", ["Run", "s", "x the script's"], rows)


def _split() -> None:
    rows = []
    for name in ("small.jpg", "large.jpg"):
        result = segment(name)
        pixels = load(Path(name))
        steps = {
            "decoding": lambda path: read_picture(path, None, Settings()),
            "segmenting": lambda _, pixels=pixels: segment(pixels),
            "writing": lambda path, result=result: result.save(path),
        }
        rows.append(
            [
                f"{pixels.size / 3e6:.2f}",
                *(f"{t * 1e3:.1f}" for t in race(steps, [name], 9).values()),
            ]
        )
    table(
        "From a JPEG to the three default files, ms",
        ["Megapixels", "Decoding", "Segmenting", "Encoding and writing"],
        rows,
    )


def _folder(paths: list[Path]) -> None:
    for folder, chosen in (("all", paths), ("two", paths[:2])):
        Path(folder).mkdir()
        for index, path in enumerate(chosen):
            Path(folder, f"{index}{path.suffix}").write_bytes(path.read_bytes())
    lines = {
        f"{folder} {jobs}": [*COMMAND, folder, "--save", "labels", "--jobs", jobs]
        for folder in ("all", "two")
        for jobs in (1, 2)
    }
    times = _medians(
        {"script": [*SCRIPT, "all"], **lines, "default": [*COMMAND, "all", "--jobs", 2]}, 3
    )
    names = {
        "script": "scikit-learn script, two processes",
        "all 1": "segment-image, one job",
        "all 2": "segment-image, two jobs",
        "default": "the same, with all the default outputs",
    }
    rows = [
        [name, f"{times[key]:.2f}", f"{times['script'] / times[key]:.1f}"]
        for key, name in names.items()
    ]
    table(f"{len(paths)} images from a folder to label files", ["Run", "s", "Times as fast"], rows)
    gain = (times["all 1"] - times["two 1"]) / (times["all 2"] - times["two 2"])
    print(f"\nStart-up aside, two jobs are {gain:.2f} times as fast as one.")


def _scaling(paths: list[Path]) -> None:
    for index, path in enumerate(paths[:50]):
        Image.fromarray(load(path, 0.005)).save(f"tiny{index}.jpg")
    rows = []
    start_up = time_and_memory([*COMMAND, "two"])[0]
    for count in (1000, 10_000):
        Path(str(count)).mkdir()
        for index in range(count):
            os.link(f"tiny{index % len(paths[:50])}.jpg", f"{count}/{index}.jpg")
        seconds, peak = time_and_memory([*COMMAND, str(count)])
        rows.append([count, f"{(seconds - start_up) / count * 1e3:.2f}", f"{peak:.0f}"])
    table(
        "Many small files, with the default outputs",
        ["Files", "ms a file, start-up aside", "Peak MB"],
        rows,
    )
